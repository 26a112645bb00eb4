"""Posteriors as inputs to every method, against conjugate closed forms."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from bayes_corrosion.reliability import failure_probability

METHODS = ["auto", "form", "sorm", "importance", "mixture", "subset", "kriging_mce"]


def as_idata(**draws):
    return compat.to_idata(
        {"posterior": xr.Dataset({k: (("chain", "draw"), v.reshape(2, -1)) for k, v in draws.items()})}
    )


@pytest.fixture(scope="module")
def unknown_scatter():
    """Twelve readings with a normal-gamma prior. Their mean's posterior is Student's t, and the draws are exact."""
    rng = np.random.default_rng(0)
    seen = rng.normal(10, 0.5, 12)
    with pm.Model() as model:
        precision = pm.Gamma("precision", 2, 0.5)
        pm.Normal("seen", pm.Normal("wall", 10, tau=precision), tau=precision, observed=seen)
    centre, rate = (10 + seen.sum()) / 13, 0.5 + (12 * seen.var() + 12 / 13 * (seen.mean() - 10) ** 2) / 2
    precisions = rng.gamma(8, 1 / rate, 1000)
    idata = as_idata(precision=precisions, wall=rng.normal(centre, (13 * precisions) ** -0.5))
    return model, idata, stats.t(16, centre, np.sqrt(rate / 8 / 13))


@pytest.mark.parametrize("method", METHODS)
def test_one_in_a_million_in_a_posteriors_own_tail(unknown_scatter, method):
    model, idata, exact = unknown_scatter
    variables = {"t": idata["posterior"]["wall"], "limit": exact.ppf(1e-6)}
    found = failure_probability("t - limit", variables, posterior=(model, idata), method=method)
    assert found.converged, found
    assert found.interval[0] < 1e-6 < found.interval[1]
    assert found.pf == pytest.approx(1e-6, rel=0.2)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_without_the_density_that_tail_fails_with_the_remedy(unknown_scatter, method):
    _, idata, exact = unknown_scatter
    variables = {"t": idata["posterior"]["wall"], "limit": exact.ppf(1e-6)}
    found = failure_probability("t - limit", variables, method=method, max_calls=20_000)
    assert any(check.status == "failure" and "posterior=" in check.message for check in found.checks)


def test_two_posteriors_and_a_load(unknown_scatter):
    model, idata, exact = unknown_scatter
    with pm.Model() as counts:
        pm.Poisson("pits", pm.Gamma("rate", 2, 1), observed=[3, 1, 4])
    rates = as_idata(rate=np.random.default_rng(1).gamma(10, 1 / 4, 600))
    variables = {"t": idata["posterior"]["wall"], "rate": rates["posterior"]["rate"], "load": stats.norm(2, 0.3)}
    found = failure_probability(
        "t - rate - load", variables, posterior=[(model, idata), (counts, rates)], method="form"
    )
    walls, loads = np.meshgrid(exact.mean() + np.linspace(-3, 3, 301), np.linspace(-1, 5, 301))
    truth = (
        0.02**2
        * (exact.pdf(walls) * stats.norm(2, 0.3).pdf(loads) * stats.gamma(10, scale=0.25).sf(walls - loads)).sum()
    )
    assert (found.converged, found.pf) == (True, pytest.approx(truth, rel=0.15))
    assert found.design_point.keys() == variables.keys()
    with pytest.raises(bc.InputError, match="t does not match"):
        failure_probability("t", {"t": 2 * idata["posterior"]["wall"]}, posterior=(model, idata))


def test_a_fit_of_ours_against_quadrature():
    times = np.random.default_rng(0).exponential(10, 15)
    model = bc.initiation.Weibull(priors={"shape": 1})
    fit = bc.fit(model, pd.DataFrame({"Time (years)": times}), draws=250, progress=False)
    logs = np.linspace(-1, 7, 8001)
    density = np.exp(stats.norm(np.log(10), 3).logpdf(logs) - 15 * logs - times.sum() * np.exp(-logs))
    truth = density[logs < np.log(3.5)].sum() / density.sum()
    found = failure_probability("scale - 3.5", {"scale": fit.idata["posterior"]["scale"]}, posterior=fit)
    assert (truth < 1e-5, found.converged, found.pf) == (True, True, pytest.approx(truth, rel=0.1))


@pytest.mark.parametrize("method", [*METHODS, "monte_carlo", "sobol"])
def test_independent_fits_with_other_numbers_of_draws(method):
    rng = np.random.default_rng(0)
    wall, rate = rng.multivariate_normal([12, 0.2], [[0.09, 0.009], [0.009, 0.0016]], 4000).T
    variables = {"wall": wall, "rate": rate, "limit": rng.normal(6, 0.3, 1500), "load": stats.norm(0, 0.8)}
    found = failure_probability("wall - 15 * rate - limit - load", variables, method=method, max_calls=200_000)
    assert found.converged, found
    assert found.interval[0] < stats.norm.sf(3 / np.sqrt(0.18 + 0.09 + 0.64)) < found.interval[1]


def test_a_funnel_is_not_smoothed_away_in_silence():
    rng = np.random.default_rng(0)
    spread = rng.lognormal(0, 0.7, 4000)
    found = failure_probability("4 - x - s", {"s": spread, "x": rng.normal(0, spread)}, method="form")
    assert any("funnel" in check.message for check in found.checks)
