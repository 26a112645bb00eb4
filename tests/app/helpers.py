"""Running a command, and reading its results."""

import json
from fnmatch import fnmatch
from pathlib import Path

import pytest
from click.testing import CliRunner

from bayes_corrosion.app.main import app
from bayes_corrosion.app.studies import SCHEMAS
from bayes_corrosion.core.output import manifest
from bayes_corrosion.core.output.names import HEADLINES, WEIGHTS


def run(folder, *arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--out", str(folder), "--json"], catch_exceptions=False)
    results = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (done.exit_code, results) == (0, json.loads((folder / "results.json").read_text(encoding="utf-8")))
    assert results["units"]
    assert_declared(folder, arguments)
    assert "<img" in (folder / "report.html").read_text(encoding="utf-8")
    return results


def assert_declared(folder, arguments):
    """A file that no study declares would have its clash found only after the work."""
    written = set(manifest.read(folder)) - {*HEADLINES, *WEIGHTS} - {Path(str(each)).name for each in arguments}
    declared = [schema.writes for schema in SCHEMAS.values()]
    assert any(all(any(fnmatch(name, each) for each in own) for name in written) for own in declared), written


def within(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]


def warnings(results):
    return {check["name"] for check in results["checks"] if check["status"] == "warning"}
