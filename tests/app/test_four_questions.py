"""The commands ``survey``, ``initiation``, ``extremes`` and ``chloride``."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study
from tests.app.helpers import run, warnings, within
from tests.helpers import check


def test_the_survey_example(tmp_path):
    results = run(tmp_path, "survey", "--draws", 300, "--target-error", "0.04 mm")
    assert results["mean"] == pytest.approx(10, abs=0.5)
    assert results["minimum"]["high"] <= results["lowest_reading"]
    assert pd.read_csv(tmp_path / "next_points.csv")["standard_error"][results["readings_needed"] - 1] <= 0.04
    assert bc.load(tmp_path / "posterior.nc").wall().mean == pytest.approx(results["mean"])


def test_the_papers_plate_with_a_fixed_variogram_on_a_national_grid(tmp_path, write):
    plate = write("x,y,Thickness (mil)\n5300005,4000005,102\n")
    area = 5300000, 5300010, 4000000, 4000010
    results = run(tmp_path, "survey", plate, "--area", *area, "--sill", 110, "--nugget", 50, "--range", 5)
    assert (results["mean"], results["standard_error"]) == pytest.approx((102, 9.911), abs=5e-4)
    best, saved = results["next_points"][0], pd.read_csv(tmp_path / "next_points.csv")
    assert saved.loc[0, ["x", "y"]].tolist() == pytest.approx([best["x"], best["y"]], abs=0.01)
    assert f"{best['x']:.3f}" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_heat_exchanger(tmp_path, shared):
    results = run(tmp_path, "initiation", shared / "lifetimes" / "heat_exchanger_tubes.csv", "--draws", 400)
    assert [results["maximum_likelihood"][name] for name in ("shape", "scale")] == pytest.approx([1.345515, 23.61992])
    assert within(results["shape"], 1.345515)
    assert within(results["scale"], 23.61992)
    assert {model["name"] for model in results["models"]} == {"weibull", "lognormal", "limited_weibull"}
    assert results["model"] == "weibull"


def test_units_that_never_start(tmp_path):
    path = Path(__file__).parents[1] / "failing" / "initiation_limited_population.csv"
    results = run(tmp_path, "initiation", path, "--at", "100 hours", "--at", "10 years", "--draws", 300)
    early, late = results["forecast"]
    assert (within(early, 26 / 4156), within(late, 28 / 4156), late["high"] < 0.01) == (True, True, True)
    assert results["maximum_likelihood"]["susceptible"] == pytest.approx(28 / 4156, rel=0.01)
    damaged = pd.read_csv(path).query("status == 'failed'")["time (hours)"]
    assert results["maximum_likelihood"]["shape"] == pytest.approx(stats.weibull_min.fit(damaged, floc=0)[0], rel=0.01)
    fit = bc.load(tmp_path / "posterior.nc")
    assert np.isinf(fit.time_to([0.003, 0.02])["median"]).tolist() == [False, True]
    assert check(fit, "goodness_of_fit").status == "ok"
    assert check(bc.fit(bc.initiation.Weibull(), path, draws=100), "goodness_of_fit").status == "warning"


def test_counts_under_stress(tmp_path):
    results = run(tmp_path, "initiation", bc.example_path("synthetic_pit_counts"), "--covariate", 200, "--draws", 400)
    assert (results["model"], results["shape"]["median"]) == ("poisson", pytest.approx(1.6, abs=0.2))
    assert "covariate" in warnings(results)


def test_no_event_gives_a_bound(tmp_path, write):
    results = run(tmp_path, "initiation", write("Time (years),Count\n>10,50\n"), "--model", "weibull", "--draws", 400)
    assert results["maximum_likelihood"] == {"shape": None, "scale": None}
    assert "prior decides" in results["verdict"]
    assert 10 < results["scale_lower_bound"] < results["scale"]["median"]


def test_the_tank_bottom(tmp_path, shared):
    results = run(tmp_path, "extremes", shared / "extremes" / "tank_bottom_pits.csv", "--area-ratio", 500)
    assert results["maximum_likelihood"] == pytest.approx({"location": 74.7292, "scale": 22.5966}, abs=5e-5)
    # Uncertain parameters widen what known ones would give.
    known = 74.7292 + 22.5966 * np.log(-500 / np.log([0.05, 0.95]))
    assert results["deepest"]["low"] < known[0] < known[1] < results["deepest"]["high"] < 1.3 * known[1]


def test_the_extremes_example_looks_ahead(tmp_path):
    results = run(tmp_path, "extremes", "--model", "gumbel", "--at", 15, "--at", 60, "--draws", 400)
    assert within(results["deepest"], 1.6 + 0.35 * np.log(400 / np.log(2)))
    assert [round(each["pf"]) for each in results["forecast"]] == [0, 1]


def test_cores_with_hostile_names(tmp_path, write):
    text = bc.example_path("synthetic_cores").read_text().replace("N1", "=<b>$\\x$").replace("North pier", "@<i>$\\y$")
    flags = "--cover", "60 mm", "--threshold", "0.6 % binder", "--initial", "0.04 % binder", "--draws", 400
    results = run(tmp_path, "chloride", write(text), *flags)
    core = results["cores"][0]
    assert (core["name"], core["least_squares"]["initial"]) == ("=<b>$\\x$", 0.04)
    assert core["diffusion"]["median"] * 1e12 == pytest.approx(core["least_squares"]["diffusion"] * 1e12, rel=0.25)
    assert results["diffusion"]["median"] * 3.15576e13 == pytest.approx(19, rel=0.3)
    assert np.diff(results["pf"]).min() >= 0
    assert np.interp(results["time_to_initiation"]["median"], results["time"], results["pf"]) == pytest.approx(
        0.5, 0.02
    )
    assert not re.search("=<b>|@<i>", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert pd.read_csv(tmp_path / "cores.csv").iloc[0, :2].tolist() == ["'=<b>$\\x$", "'@<i>$\\y$"]


def test_the_packaged_wastage_study_finds_its_rate():
    fixed = {"sill": 110, "nugget": 50, "range": 5}
    results = run_study(load_study("plate_wastage").model_copy(update=fixed)).results
    assert within(results["rate"], 2.5)
    assert len(results["allowance"]) == 3 * 3 * 7 * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("survey|--sill|1", "all three"),
        ("survey|--area|5|1|0|1", "X0 less than X1"),
        ("survey|--horizon|20", "two or more dates"),
        ("survey|--model|gaussian", "exponential"),
        ("survey|--target-error|0", "above zero"),
        ("initiation|--site|nowhere", "E-101"),
        ("initiation|--covariate|5", "--column covariate"),
        ("initiation|--horizon|9000 years", "at most 500"),
        ("initiation|--at|0", "a later age"),
        ("initiation|--model|weibull|--model|poisson", "one sort"),
        ("extremes|--area-ratio|0.1", "from 1 to"),
        ("extremes|--threshold|9 mm", "3 or more depths"),
        ("extremes|--limit|6", "no unit"),
        ("chloride|--threshold|0.05 % concrete", "--concrete-density"),
        ("chloride|--cover|-5 mm", "--cover"),
        ("chloride|--ageing|lime", "portland"),
    ],
)
def test_refusals(tmp_path, arguments, message):
    with pytest.raises(bc.InputError, match=message):
        run(tmp_path, *arguments.split("|"))
    assert not list(tmp_path.iterdir())
