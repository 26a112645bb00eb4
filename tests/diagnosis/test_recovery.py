"""Known truths come back, and the methods agree."""

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.diagnosis import PitProcess, read_inspections
from bayes_corrosion.diagnosis.model.growth import learn_growth
from bayes_corrosion.pitting import LoadHistory
from tests.diagnosis.helpers import AREA, LIMIT, TRUTH, inspections, measured
from tests.helpers import check, holds, monte_carlo_error, round_trip

KNOWN = PitProcess(priors={"site_density": TRUTH["site_density"]})
QUICK = {"draws": 500, "max_simulations": 100_000}


def test_the_joint_method_has_not_the_bias_of_unseen_pits():
    readings = inspections(1, TRUTH | {"site_density": 100_000})
    model = PitProcess(priors={"site_density": 100_000, "shape": "lognormal(2, 0.4)", "scale": "lognormal(3, 0.4)"})
    joint = bc.fit(model, readings, **QUICK)
    for name in ("shape", "scale", "speed", "speed_spread"):
        assert holds(np.log(joint.draws[name]), np.log(TRUTH[name]))
    assert max(np.log(joint.draws[name]).std() for name in ("shape", "scale", "speed")) < 0.08
    assert {check(joint, name).status for name in ("predictive", "identifiability", "effective_draws")} == {"ok"}
    thesis = bc.fit(model, readings, method="two_stage", keep=(0.01, 0.2), draws=50)
    assert thesis.table.loc["shape", "low"] > TRUTH["shape"]
    assert check(thesis, "method").status == "warning"


def test_abc_and_nuts_agree_through_the_growth_surrogate(tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_corrosion.diagnosis.model.growth._ROWS", 40)  # both methods read the one surrogate
    model = PitProcess(priors=KNOWN.priors, initial_radius=0.1, normal_stress=80.0)
    readings = inspections(2, separate=True, width=lambda speed, age: 0.2 + 2 * speed * age)
    abc, nuts = bc.fit(model, readings), bc.fit(model, readings, method="nuts", draws=300)
    assert (abc.converged, nuts.converged, check(nuts, "growth_surrogate").status) == (True, True, "ok")
    for name in ("shape", "scale", "speed"):
        ours, theirs = np.log(abc.draws[name]), np.log(nuts.idata["posterior"][name].to_numpy())
        error = np.hypot(monte_carlo_error(theirs), ours.std() / np.sqrt(500))
        assert ours.mean() == pytest.approx(theirs.mean(), abs=4 * error)
        assert ours.std() == pytest.approx(theirs.std(), abs=4 * error)
        assert holds(theirs.ravel(), np.log(TRUTH[name]))
    loaded = round_trip(nuts, tmp_path)
    assert (loaded.method, loaded.model.normal_stress) == ("nuts", 80)
    forecast = loaded.forecast([4, 8], thickness="2.5 mm")
    pd.testing.assert_frame_equal(forecast, nuts.forecast([4, 8], thickness=2.5))
    assert loaded.growth.size("depth", np.log([0.2]), 0.0, 4.0) > 0.9 * 1.1  # stress deepens the semicircle


@pytest.mark.long
def test_the_surrogate_follows_the_solver_under_a_changing_load():
    history = LoadHistory(time=np.array([0, 2, 4, 8.0]), normal_stress=np.array([30, 40, 90, 60.0]))
    model = PitProcess(initial_radius=0.1, history=history)
    growth = learn_growth(model, 0.15, 4.0)[0]
    later = LoadHistory(time=np.array([0, 1, 3, 7.0]), normal_stress=np.array([35, 40, 90, 60.0]))
    run = bc.pitting.simulate(bc.pitting.Pit(speed=0.1, duration=5.0, initial_radius=0.1, history=later)).solution
    assert growth.size("depth", np.log([0.1]), 1.0, 6.0) == pytest.approx(run.depth[-1], rel=0.025)
    assert growth.size("width", np.log([0.1]), 1.0, 6.0) == pytest.approx(run.width[-1], rel=0.025)
    assert run.depth[-1] > 1.08 * 0.6


def test_early_counts_cannot_separate_the_density_from_the_scale(tmp_path):
    truth = TRUTH | {"scale": 15.0, "site_density": 400_000}
    fit = bc.fit(PitProcess(), inspections(3, truth), **QUICK)
    assert "many sites that start late" in check(fit, "identifiability").message
    assert holds(np.log(fit.draws["speed"]), np.log(0.2))
    posterior, prior = (fit.forecast(4, prior=prior).iloc[0] for prior in (False, True))
    assert (
        posterior["count_low"] < 4000 * -np.expm1(-((4 / 15) ** 2)) < posterior["count_high"] < prior["count_high"] / 3
    )
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(bc.load(tmp_path / "fit.nc").forecast(9, area="1 m2"), fit.forecast(9, area=1))


def test_pits_that_stop_growing_are_flagged():
    readings = inspections(4, width=lambda speed, age: 4 * speed * np.minimum(age, 1) ** 0.3)
    assert check(bc.fit(KNOWN, readings, **QUICK), "predictive").status == "warning"


def test_no_pits_at_all():
    blank = pd.DataFrame({"Time (years)": [2, 4], "Diameter (mm)": [0, 0]})
    fit = bc.fit(KNOWN, read_inspections(blank, area=AREA, detection_limit=LIMIT), draws=300, max_simulations=30_000)
    assert "cannot pin down" in check(fit, "identifiability").message
    assert fit.idata["posterior_predictive"]["pits"].sum("size_class").median() == 0


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({}, {"method": "nuts"}, "other metal"),
        ({}, {"method": "smc"}, "Unknown method"),
        ({}, {"chains": 2}, "Unknown option of abc"),
        ({}, {"method": "two_stage", "keep": 0.5}, "two shares"),
        ({"normal_stress": 50.0}, {}, "--initial-radius"),
        ({"priors": {"speed": 0}}, {}, "above zero"),
        ({"history": LoadHistory(time=[0, 1], normal_stress=[9, 9]), "initial_radius": 0.1}, {}, "Extend it"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.fit(PitProcess(**model), measured(0), **options)
