import re
import shlex
from pathlib import Path

import pytest

from bayes_corrosion import read_readings
from bayes_corrosion.app.main import app
from bayes_corrosion.app.studies import run_study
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
    assert read_readings(write(table)).to_pandas().query("location == 'A-1'")["value"].tolist() == [11.2, 10.1]


def test_the_example_reliability_study(write):
    (block,) = [block for block in blocks("toml") if block.id.startswith("reliability")]
    assert 0.01 < run_study(load_study(str(write(block.values[0], "study.toml")))).results["pf"][-1] < 0.05


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^):#]+)\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("script", blocks("sh"))
def test_commands_and_their_flags_exist(script):
    commands = app.commands
    for line in re.findall(r"bayes-corrosion (.*)", script.replace("\\\n", " ")):
        name, *words = shlex.split(line, comments=True)
        known = {flag for each in commands[name].params for flag in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= {*known, "--help"}


def test_the_gallery_shows_every_command():
    shown = re.findall(r"\(pictures/([\w-]+)\.png\)", (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8"))
    assert set(app.commands) <= set(shown)


def test_the_tutorial_shows_the_packaged_table():
    table, *_ = (block.values[0] for block in blocks("text") if block.id.startswith("tutorial"))
    assert (ROOT / "data" / "synthetic_piping.csv").read_text(encoding="utf-8").startswith(table)
