import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayes_corrosion as bc
from tests.helpers import draws, holds


def test_the_laser_reference_fit(shared):
    readings = bc.read_readings(shared / "growth" / "gaas_laser.csv")
    priors = {"absolute_scatter": 0, "shape": "lognormal(100, 5)"}
    fit = bc.fit(bc.growth.GammaProcess(pooling="complete", priors=priors, troubles=False), readings, chains=2)
    assert fit.converged
    shape = draws(fit, "shape") * 250 / 8766
    scale = draws(fit, "typical_rate") / draws(fit, "shape")
    # The posterior's standard deviation is 9%, and its median lies about 1% from the maximum likelihood.
    assert (np.median(shape), np.median(scale)) == pytest.approx((7.19589, 0.070801), rel=0.025)
    # Given the parameters, the chance of passing a limit is an incomplete gamma function.
    last = readings.to_pandas().query("location == '103'")["value"].iloc[-1]
    exact = stats.gamma.sf(10 - last, 6 * shape, scale=scale).mean()
    forecast = fit.forecast("5500 hours", limit=10).set_index("location")
    assert 0.1 < exact < 0.9
    assert forecast.loc["103", "pf"] == pytest.approx(exact, abs=0.03)


def test_recovery_from_noisy_readings_that_sometimes_fall():
    rng = np.random.default_rng(2)
    losses = np.cumsum(rng.gamma(2 * 1.5, 0.1 / 1.5, (25, 8)), axis=1) + rng.normal(0, 0.1, (25, 8))
    assert (np.diff(losses) < 0).mean() > 0.05
    frame = pd.DataFrame(losses, [f"pit {n}" for n in range(25)], [f"Loss at {2 * n} years (mm)" for n in range(1, 9)])
    fit = bc.fit(bc.growth.GammaProcess(pooling="complete"), frame)
    assert fit.converged
    for name, truth in (("shape", 1.5), ("typical_rate", 0.1), ("absolute_scatter", 0.1)):
        assert holds(np.log(draws(fit, name)), np.log(truth))
        assert np.log(draws(fit, name)).std() < 0.3


@pytest.mark.parametrize("noise", [0.01, 0.1, 0.5])
def test_the_integrated_likelihood_matches_quadrature(noise):
    frame = pd.DataFrame({"Age (y)": [2, 5, 6], "Loss (mm)": [0.213, 0.561, 0.655]})
    problem, count = bc.growth.GammaProcess(troubles=False).bind(bc.read_readings(frame)), 4000
    one = {"rate": [0.1], "shape": 2.0, "absolute_scatter": noise, "tail": 5.0, "loss": [0.2, 0.5, 0.7]}
    repeated = {name: np.broadcast_to(value, (count, *np.shape(value))) for name, value in one.items()}
    estimates = np.exp(problem.log_likelihood(repeated, np.random.default_rng(0)))
    hidden = [stats.beta(4, 6, 0, 0.5), stats.beta(6, 2, 0.2, 0.5), stats.gamma(2, 0.5, 0.05)]
    for column, (value, process) in enumerate(zip(frame["Loss (mm)"], hidden, strict=True)):
        error = stats.t(15, value, np.hypot(noise, problem.design.rounding))
        exact = integrate.quad(lambda x: process.pdf(x) * error.pdf(x), 0, 2, points=[0.2, 0.5, value, 0.7])[0]  # noqa: B023
        assert estimates[:, column].mean() == pytest.approx(exact, abs=4 * estimates[:, column].std() / np.sqrt(count))
        assert estimates[:, column].std() < 0.3 * exact


def test_destructive_readings_are_each_their_own_path():
    ages = np.repeat([2.0, 4, 8, 16], 25)
    frame = pd.DataFrame({"Exposure (y)": ages, "Loss (mm)": np.random.default_rng(0).gamma(3 * ages, 0.1 / 3)})
    fit = bc.fit("gamma", frame, chains=2)
    assert holds(draws(fit, "shape"), 3)
    band = fit.forecast(8).iloc[0][["low", "high"]].tolist()
    assert band == pytest.approx(stats.gamma.ppf([0.05, 0.95], 24, scale=0.1 / 3), rel=0.1)
