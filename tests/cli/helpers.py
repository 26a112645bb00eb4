"""Running a command, and reading its results."""

import json

import pytest
from typer.testing import CliRunner

from bayes_corrosion.cli import app


def run(folder, *arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--out", str(folder), "--json"], catch_exceptions=False)
    results = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (done.exit_code, results) == (0, json.loads((folder / "results.json").read_text(encoding="utf-8")))
    assert results["units"]
    assert "<img" in (folder / "report.html").read_text(encoding="utf-8")
    return results


def within(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]


def warnings(results):
    return {check["name"] for check in results["checks"] if check["status"] == "warning"}
