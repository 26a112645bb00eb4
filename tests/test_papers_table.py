"""Whatever the table of the source papers names must exist."""

import re
from pathlib import Path

import pytest

from bayes_corrosion.app.main import app

ROOT = Path(__file__).resolve().parents[1]
LINES = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8").splitlines()
HEADER, _, *BODY = ([cell.strip() for cell in line.split("|")[1:-1]] for line in LINES if line.startswith("|"))
ROWS = [dict(zip(HEADER, cells, strict=True)) for cells in BODY if any(cells[1:])]


def named(column):
    entries = {entry for row in ROWS for entry in row[column].split(", ")} - {"None"}
    assert entries
    return sorted(entry.strip("`") for entry in entries)


@pytest.mark.parametrize("module", named("Module"))
def test_modules(module):
    assert (ROOT / "bayes_corrosion" / f"{module.replace('.', '/')}.py").is_file()


@pytest.mark.parametrize("study", named("Study"))
def test_studies(study):
    if link := re.fullmatch(r"\[(\w+)\]\(\.\./(models/\1\.toml)\)", study):
        assert (ROOT / link[2]).is_file()
    else:
        assert study in app.commands


@pytest.mark.parametrize("test", named("Test"))
def test_tests(test):
    path, name = test.split("::")
    assert f"\ndef {name}(" in (ROOT / "tests" / path).read_text(encoding="utf-8")


def test_only_a_method_that_is_not_implemented_has_no_module_or_test():
    for row in ROWS:
        assert (row["Module"] == "None") == (row["Test"] == "None") == (row["Ours"] == "Not implemented")


def test_links_to_sections():
    for page, anchor in re.findall(r"\]\(([\w-]+\.md)#([\w-]+)\)", "\n".join(LINES)):
        headings = re.findall(r"^#+ (.+)", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
