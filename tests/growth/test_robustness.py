"""One fleet with everything that goes wrong in a real one, and a few lone cases."""

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from tests.helpers import assert_pymc_agrees, check, draws, walls

RATES = 0.05 * np.exp(0.15 * np.random.default_rng(0).normal(size=30))
ODD = {
    "fast": {11: 12.0, 16: 9.5},
    "sparse": {15: 11.2, 16: 11.3},
    "typo": {0: 12.0, 4: 11.8, 8: 16.1, 12: 11.4, 16: 11.2},
    "dip": {0: 12.0, 4: 11.8, 8: 8.6, 12: 11.4, 16: 11.2},
    "sudden": {0: 12.0, 4: 11.8, 8: 11.6, 12: 11.4, 16: 9.0},
    "renewed": {0: 12.0, 4: 11.0, 8: 10.0, 12: 12.1, 16: 11.1},
}


@pytest.fixture(scope="module", params=["linear", "gamma_process"])
def fit(request):
    frame = walls(RATES)
    odd = [(name, age, value) for name, history in ODD.items() for age, value in history.items()]
    return bc.fit(request.param, pd.concat([frame, pd.DataFrame(odd, columns=frame.columns)]), draws=300, tune=200)


def test_the_rest_of_the_fleet_is_unharmed(fit):
    assert fit.converged
    assert np.median(draws(fit, "absolute_scatter")) == pytest.approx(0.1, abs=0.03)
    rates = fit.rate().loc[[f"L{number}" for number in range(30)]]
    assert ((rates["low"] < RATES) & (rates["high"] > RATES)).sum() >= 23  # binomial(30, 0.9) at 1%
    assert (rates["high"] / rates["low"]).median() < 2.2


def test_a_fast_location_is_not_shrunk_into_safety(fit):
    assert fit.rate().loc["fast", "median"] == pytest.approx(0.5, rel=0.15)
    life = fit.remaining_life("7 mm").loc["fast"]  # 5 years in truth, and 50 at the fleet's rate
    assert life["low"] < 5 < life["high"]  # either of its two readings may be a slip
    assert life["median"] == pytest.approx(5, rel=0.25)


def test_two_close_readings_borrow_strength_though_the_wall_seems_to_grow(fit):
    rate = fit.rate().loc["sparse"]
    assert rate["long_term_rate"] < 0
    assert 0.02 < rate["low"] < rate["high"] < 0.11


def test_wild_readings_are_named_and_discounted(fit):
    assert fit.rate().loc[["typo", "dip"], "median"].tolist() == pytest.approx([0.05, 0.05], abs=0.01)
    assert all(name in check(fit, "outliers").message for name in ("typo (row", "dip (row"))


def test_a_bad_latest_reading_stays_possible(fit):
    answers = fit.assess("7 mm").locations
    assert answers.index[0] == "sudden"
    assert answers.loc["sudden", "life_low"] < answers.loc["sudden", "hand_life"]
    assert answers.loc["sudden", "life_median"] < 2 * answers.loc["sudden", "hand_life"]
    assert "sudden" in check(fit, "latest_reading").message


def test_an_unmarked_replacement_is_named(fit):
    assert "At renewed, between 8." in check(fit, "suspected_replacement").message
    assert fit.rate().loc["renewed", "median"] == pytest.approx(0.25, rel=0.2)


def test_pymc_gives_the_same_answers(fit):
    assert_pymc_agrees(fit, most=10)


def test_one_wild_reading_does_not_wreck_a_lone_series():
    frame = walls([0.1], ages=range(0, 18, 3), noise=0.05)
    frame.loc[3, "Thickness (mm)"] = 1.1
    rate = bc.fit("linear", frame).rate().iloc[0]
    assert 0.08 < rate["low"] < 0.1 < rate["high"] < 0.12


def test_readings_that_never_change():
    fit = bc.fit("linear", walls([0, 0, 0], noise=0))
    assert fit.converged
    assert np.isinf(fit.remaining_life("7 mm")["low"]).all()


def test_the_checks_can_fail():
    frame = walls([0.02] * 40, curve=lambda t: t**3 / 16)
    priors = {"rate": "lognormal(0.001, 0.1)", "rate_spread": 0.3}
    fit = bc.fit(bc.growth.Linear(priors=priors, troubles=False), frame, draws=200)
    assert check(fit, "prior_predictive").status == check(fit, "posterior_predictive").status == "warning"


def test_which_jumps_look_like_replacements():
    replaced = [[12, 10, 8, 12, 10], [12, 11, 10, 9, 12], [12, 11, 12, 11, 10]]
    others = [[12, 11.8, 11.9, 11.5], [12, 11.8, 8, 11.4, 11.2], [12, 11.8, 15, 11.4, 11.2]]
    rows = [(f"odd {n}", 4 * at, each) for n, own in enumerate(replaced + others) for at, each in enumerate(own)]
    frame = walls(RATES[:12])
    fit = bc.fit("linear", pd.concat([frame, pd.DataFrame(rows, columns=frame.columns)]), draws=250)
    chances = fit.assess().locations["replaced"][[f"odd {n}" for n in range(6)]].to_numpy()
    assert (chances[:3] > 0.5).all()
    assert (chances[3:] < 0.1).all()


def test_a_sudden_loss_among_few_readings_is_not_taken_for_scatter():
    rows = [("A", 17, 11.7), ("A", 20, 9.0), ("B", 17, 11.2), ("B", 20, 11.0)]
    frame = pd.DataFrame(rows, columns=["CML", "Age (years)", "Thickness (mm)"]).assign(Nominal=12)
    life = bc.fit("linear", frame, tune=150).remaining_life("7 mm")
    assert life.loc["A", "low"] < 2 / 0.9 < life.loc["A", "high"]
    assert life.loc["A", "median"] < 20 < life.loc["B", "median"]  # either of A's readings may be a slip
