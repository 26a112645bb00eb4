import re
from pathlib import Path

import pytest

from bayes_corrosion import read_readings
from bayes_corrosion.app.toml_files import load_study

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run_and_hold(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    assert names["fit"].converged if "fit" in names else "\nassert " in code


@pytest.mark.parametrize("table", [block for block in blocks("text") if block.id.startswith("readings")])
def test_example_tables(table, write):
    assert read_readings(write(table)).table["value"].tolist() == [11.2, 10.1]


def test_the_example_reliability_study(write):
    (block,) = [block for block in blocks("toml") if block.id.startswith("reliability")]
    assert 0.01 < load_study(str(write(block.values[0], "study.toml"))).run().results["pf"][-1] < 0.05


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^):#]+)\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
