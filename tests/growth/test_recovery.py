"""Real sampling against known truth and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from tests.helpers import assert_pymc_agrees, check, draws, holds, monte_carlo_error, walls

GAUSSIAN = {"tail": 1e6}


def test_the_conjugate_update_matches_the_reference():
    median, sigma = bc.growth.update_rate(
        bc.lognormal(mean=2, cov=0.25), loss=27.6, standard_error=2.6, years=12
    ).parameters
    assert (np.log(median), sigma) == pytest.approx((0.81128, 0.087814), abs=1e-5)


def test_the_sampler_agrees_with_the_conjugate_update():
    exact = bc.growth.update_rate(bc.lognormal(mean=2, cov=0.25), loss=27.6, standard_error=2.6, years=12)
    priors = {
        "rate": "lognormal(mean=2 mpy, cov=0.25)",
        "relative_scatter": np.sqrt(np.log1p((2.6 / 27.6) ** 2)),
        "absolute_scatter": "0 mm",
    }
    readings = pd.DataFrame({"Age (years)": [12], "Loss (mil)": [27.6]})
    fit = bc.fit(bc.growth.Linear(priors=priors | GAUSSIAN, troubles=False), readings, draws=2000)
    logs = np.log(fit.idata["posterior"]["rate"].to_numpy()[..., 0] / 0.0254)
    median, sigma = exact.parameters
    assert abs(logs.mean() - np.log(median)) < 4 * monte_carlo_error(logs)
    squares = (logs - np.log(median)) ** 2
    assert abs(squares.mean() - sigma**2) < 4 * monte_carlo_error(squares)
    # With a lognormal rate and lognormal scatter the life is lognormal too.
    life = stats.lognorm(np.hypot(sigma, priors["relative_scatter"]), scale=50 / median)
    assert fit.forecast([20, 25], limit="50 mil")["pf"].tolist() == pytest.approx(life.cdf([20, 25]), abs=0.02)
    assert fit.remaining_life("50 mil").iloc[0, :3].tolist() == pytest.approx(life.ppf([0.5, 0.05, 0.95]) - 12, abs=0.3)


def test_power_law_on_coupons_at_several_sites():
    rng, ages = np.random.default_rng(1), np.array([1.0, 2, 4, 8, 16])
    exponents, rows = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 1.2]), []
    for site, exponent in enumerate(exponents):
        walk = np.cumsum(rng.normal(0, 0.05 * np.sqrt(np.log(2)), 5))
        for rack in range(4):
            losses = 50 * ages**exponent * np.exp(walk + rng.normal(0, 0.1, 5))
            rows += [(f"{site}-{rack}", f"site {site}", *pair) for pair in zip(ages, losses, strict=True)]
    fit = bc.fit(bc.growth.PowerLaw(), pd.DataFrame(rows, columns=["Location", "Site", "Exposure (y)", "Loss (um)"]))
    assert fit.converged
    assert holds(draws(fit, "site_exponent"), exponents)
    assert draws(fit, "site_exponent").std(axis=0).max() < 0.12
    assert holds(draws(fit, "relative_scatter"), 0.1)
    rates = fit.rate().loc[[f"{site}-0" for site in range(6)], "median"]
    assert rates.tolist() == pytest.approx(50 * exponents * 16 ** (exponents - 1), rel=0.3)
    assert_pymc_agrees(fit)


def test_coating_life():
    frame = walls([0.3] * 8, np.arange(0, 24, 3), 0.05, curve=lambda t: -12 * np.expm1(-np.maximum(t - 7, 0) / 12))
    fit = bc.fit(bc.growth.CoatingLife(), frame)
    assert fit.converged
    for name, truth in (("coating_life", 7), ("saturation_time", 12), ("rate", 0.3)):
        assert holds(draws(fit, name), truth)
    assert draws(fit, "coating_life").std() < 0.7


def test_two_phase():
    def curve(t):
        return 2 * bc.growth.TwoPhase.curve(np, t / 2, 1.0, 6.0)

    fit = bc.fit(bc.growth.TwoPhase(), walls([0.15] * 6, (0, 0.5, 1, 2, 3, 5, 8, 12), 0.02, curve=curve))
    assert fit.converged
    assert holds(draws(fit, "transition"), 2)
    assert holds(draws(fit, "early_ratio"), 6)
    assert fit.rate()["median"].tolist() == pytest.approx([0.15] * 6, rel=0.1)


def test_censored_readings_count_as_bounds():
    frame = walls([0.2] * 10, ages=range(0, 21, 2))
    frame["Thickness (mm)"] = [">11.5" if v > 11.5 else "<9.5" if v < 9.5 else v for v in frame["Thickness (mm)"]]
    fit = bc.fit(bc.growth.Linear(troubles=False), frame, draws=250)
    assert fit.converged
    assert holds(draws(fit, "typical_rate"), 0.2)
    assert draws(fit, "typical_rate").std() < 0.01


def test_gauge_error_is_kept_out_of_the_failure_probability():
    frame = walls([0.1] * 6, ages=range(0, 21, 2), noise=0.3)
    unknown, known = (
        bc.fit(bc.growth.Linear(gauge=gauge, troubles=False), frame, draws=250) for gauge in (None, "0.3 mm")
    )
    assert (check(unknown, "gauge_error").status, check(known, "gauge_error").status) == ("warning", "ok")
    # The true walls are 10 mm now: a reading of 9.55 mm is quite possible, a wall that thin is not.
    as_real, apart = (fit.forecast(20, "9.55 mm").mean(numeric_only=True) for fit in (unknown, known))
    assert as_real["pf"] > 0.06
    assert apart["pf"] < as_real["pf"] / 2.5
    assert apart["high"] - apart["low"] == pytest.approx(as_real["high"] - as_real["low"], rel=0.35)


def test_a_calibrated_gauge_is_corrected_for_its_bias():
    true = np.linspace(6, 13, 60)
    pairs = pd.DataFrame(
        {"true (mm)": true, "field (mm)": 3 + 0.8 * true + np.random.default_rng(0).normal(0, 0.05, 60)}
    )
    frame = walls([0.2] * 3, noise=0.06)
    frame["Thickness (mm)"] = 3 + 0.8 * frame["Thickness (mm)"]
    fit = bc.fit(bc.growth.Linear(gauge=bc.growth.Gauge.calibrate(pairs)), frame)
    assert fit.rate()["median"].tolist() == pytest.approx([0.2] * 3, rel=0.06)
    assert fit.remaining_life("7 mm")["median"].tolist() == pytest.approx([9] * 3, abs=1)
    assert fit.forecast(25)["median"].tolist() == pytest.approx([3 + 0.8 * 7] * 3, abs=0.2)


def test_pymc_can_sample_the_model_itself():
    frame, model = walls([0.1]), bc.growth.Linear(troubles=False)
    ours = bc.fit(model, frame, draws=1000)
    theirs = bc.fit(model, frame, sampler="pymc", chains=1, cores=1, compile_kwargs={"mode": "JAX"})
    first, second = (fit.idata["posterior"]["rate"].to_numpy()[..., 0] for fit in (ours, theirs))
    assert abs(first.mean() - second.mean()) < 4 * np.hypot(monte_carlo_error(first), monte_carlo_error(second))
    assert_pymc_agrees(theirs)
