"""Known constants come back by NUTS through the solver. The data are from a grid four times as fine."""

import json

import arviz as az
import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.physics import phase_field
from bayes_corrosion.pitting.study.solver import CalibratePitStudy

pytestmark = pytest.mark.long

TRUTH = {"speed": 0.3, "stress_gain": 2.0, "initial_radius": 0.1, "scatter": 0.02, "pit_spread": 0.05}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, frame = tmp_path_factory.mktemp("calibration"), pd.read_csv(bc.example_path("synthetic_pit_depths"))
    frame[frame["Stress (MPa)"] >= 0].to_csv(folder / "in.csv", index=False)
    run_study(CalibratePitStudy(file=folder / "in.csv", draws=100, title="<i>Lab</i>")).write(folder)
    return folder


def test_the_truth_is_recovered(folder):
    fit = bc.load(folder / "posterior.nc")
    assert fit.converged
    for name, truth in TRUTH.items():
        draws = np.log(fit.draws[name])
        assert abs(draws.mean() - np.log(truth)) < 3 * draws.std(), name
    assert np.log(fit.draws["speed"]).std() < 0.04  # from 2 in the prior
    assert np.log(fit.draws["stress_gain"]).std() < 0.25  # from 1
    assert {check.status for check in fit.checks if check.name in ("solve", "grid", "growth_shape", "outliers")} == {
        "ok"
    }


def test_the_results_agree_with_the_saved_fit(folder):
    results, fit = json.loads((folder / "results.json").read_text()), bc.load(folder / "posterior.nc")
    assert results["speed"] == pytest.approx(fit.table.loc["speed", ["median", "low", "high"]].to_dict())
    assert len(az.summary(fit.idata)) == 5
    assert fit.model.bind(fit.readings).levels == 2
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;Lab" in report
    assert report.count("<img") == 2


def test_a_forecast_under_a_higher_load_is_as_deep_as_a_fine_run(folder):
    fit = bc.load(folder / "posterior.nc")
    typical = fit.model.pit(duration=1.0, normal_stress=100.0, **fit.table["median"].iloc[:3])
    expected = phase_field.depths(typical, phase_field.choose_grid(typical), [1.0])[0][0]
    # With every draw at the medians there is no Monte Carlo error, and only the grids can differ.
    vars(fit)["draws"] = {name: np.median(each, keepdims=True) for name, each in fit.draws.items()}
    assert fit.forecast([1.0], normal_stress=100.0)["median"][0] == pytest.approx(float(expected), rel=0.02)


def test_a_pit_is_measured_before_it_may_reach_its_limit(folder):
    plan = bc.load(folder / "posterior.nc").plan("0.4 mm", horizon=1.5)
    # At the true 0.3 mm/y a typical pit takes a year, and one pit in a thousand is some 20% faster.
    assert 0.6 < plan.locations["next_inspection"].iloc[0] < 0.9
