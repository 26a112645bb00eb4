"""The command line, in a process of its own where its streams or its start matter."""

import json
import subprocess
import sys

import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.main import main

WALL = "CML;Year;WT (in)\nA;2005;0,480\nA;2020;0,432\nA;2025;0,400\n"


def run(*arguments, cwd):
    command = [sys.executable, "-m", "bayes_corrosion", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)


@pytest.fixture
def run_here(tmp_path, monkeypatch, capsys):
    """As `run`, without the seconds that a new process spends on imports."""

    def run_here(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["bayes-corrosion", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run_here


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_packaged_example(tmp_path):
    done = run("assess", "--limit", "1 mm", "--horizon", "30 years", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "packaged example" in done.stdout
    assert "100%" in done.stderr
    assert "is deteriorating at" in done.stdout.splitlines()[0]
    assert not {"R-hat", "Pareto", "[ok]"} & set((done.stdout + done.stderr).split())
    assert "Warning" not in done.stderr
    results = strict((tmp_path / "results" / "results.json").read_text())
    (location,) = results["locations"]
    assert (location["readings"], results["units"]["value"]) == (45, "µm")
    assert (location["long_term_rate"], location["short_term_rate"]) == pytest.approx(
        (353 / 4.21, (353 - 264.222) / 1.18), rel=1e-4
    )
    assert location["forecast"][0]["low"] < 353 < location["forecast"][0]["high"]
    assert location["remaining_life"]["low"] < location["hand_life"] < location["remaining_life"]["median"]
    assert sum(model["weight"] for model in results["models"]) == pytest.approx(1)
    reloaded = bc.load(tmp_path / "results" / "posterior.nc").remaining_life("1 mm", 30)
    assert reloaded["median"].iloc[0] == pytest.approx(location["remaining_life"]["median"])


def test_json_is_in_the_files_own_unit_and_repeats_with_the_seed(write, run_here, tmp_path):
    arguments = (
        "assess",
        write(WALL),
        "--limit",
        "7.112 mm",
        "--at",
        30,
        "--at",
        200,
        "--model",
        "linear",
        "--seed",
        4,
        "--json",
    )
    done = run_here(*arguments, "--horizon", "20 y")
    assert done.returncode == 0, done.stderr
    results = strict(done.stdout)
    (location,) = results["locations"]
    assert (location["long_term_rate"], location["short_term_rate"], location["hand_life"]) == pytest.approx(
        (0.004, 0.0064, 18.75)
    )
    assert location["rate"]["low"] < 0.004 < location["rate"]["high"]
    assert location["remaining_life"]["high"] is None
    assert [point["time"] for point in location["forecast"]] == [30, 200]
    assert location["forecast"][0]["median"] == pytest.approx(0.37, abs=0.015)
    assert location["forecast"][1]["pf"] > 0.95
    assert {"name": "time_origin", "status": "warning"}.items() <= next(
        c for c in results["checks"] if c["name"] == "time_origin"
    ).items()
    assert run(*arguments, "--horizon", "20 y", cwd=tmp_path).stdout == done.stdout


def test_without_a_limit_there_is_a_line_on_how_to_give_one(write, run_here, tmp_path):
    done = run_here("assess", write(WALL), "--model", "linear", "--backtest")
    assert done.returncode == 0, done.stderr
    assert "--limit" in done.stderr
    results = strict((tmp_path / "results" / "results.json").read_text())
    assert results["locations"][0]["remaining_life"] is results["locations"][0]["forecast"][0]["pf"] is None
    assert results["backtest"]["long_term_error"] == pytest.approx(0.04)


def test_chains_that_have_not_mixed_give_exit_3_and_no_verdict(write, run_here, tmp_path):
    rows = "".join(f"L{n},{age},{12 - 0.1 * age + 0.01 * (n * age % 7)}\n" for n in range(20) for age in (0, 5, 10))
    done = run_here("assess", write("CML,Age (y),WT (mm)\n" + rows), "--model", "linear", "--draws", 8)
    assert done.returncode == 3
    assert "No verdict" in done.stdout
    assert "No verdict" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["assess", "missing.csv"], "Cannot read missing.csv"),
        (["assess", "--limit", "7"], "no unit"),
        (["assess", "--model", "cubic"], "power_law"),
        (["assess", "--prior", "speed=1"], "Choose from: rate"),
        (["assess", "--column", "thickness"], "needs a name"),
        (["assess", "--draws", "0"], "draws must be"),
        (["assess", "--out", "readings.csv"], "not a folder"),
        (["run", "nothing"], "taylors_beach"),
    ],
)
def test_bad_input_gives_exit_2_and_one_message(write, run_here, tmp_path, arguments, says):
    write(WALL)
    done = run_here(*arguments, "--json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert says in done.stderr
    assert not (tmp_path / "results").exists()


def test_help_imports_no_science():
    code = (
        "import sys; from bayes_corrosion.app.main import app;"
        "[app([name, '--help'], standalone_mode=False) for name in app.commands];"
        "sys.exit(bool({'numpy', 'pandas', 'pymc', 'jax'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_public_file_as_it_is(shared, run_here):
    path = shared / "growth" / "atmospheric_steel_loss.csv"
    done = run_here("assess", path, "--model", "power_law", "--limit", "2 mm", "--chains", 2, "--json")
    assert done.returncode == 0, done.stderr
    results = strict(done.stdout)
    assert (len(results["locations"]), len(results["circuits"])) == (38, 7)
    assert results["locations"][0]["site"] == results["circuits"][0]["name"] == "万宁"  # the station that accelerates
