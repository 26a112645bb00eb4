"""Synthetic readings with known truth, and short ways into a result."""

import numpy as np
import pandas as pd

from bayes_corrosion.growth import GammaProcess
from bayes_corrosion.inference import compat


def walls(rates, ages=(0, 4, 8, 12, 16), noise=0.1, seed=0, curve=lambda t: t, **columns):
    """Synthetic repeat readings of 12 mm walls named L0, L1, …"""
    rng, ages = np.random.default_rng(seed), np.array(ages, dtype=float)
    thickness = 12 - np.outer(rates, curve(ages)) + rng.normal(0, noise, (len(rates), len(ages)))
    return pd.DataFrame(
        {
            "CML": np.repeat([f"L{number}" for number in range(len(rates))], len(ages)),
            "Age (years)": np.tile(ages, len(rates)),
            "Thickness (mm)": thickness.ravel().round(3),
            **{name: np.repeat(np.broadcast_to(value, len(rates)), len(ages)) for name, value in columns.items()},
        }
    )


def check(result, name):
    return next(each for each in result.checks if each.name == name)


def draws(fit, name):
    values = fit.idata["posterior"][name].to_numpy()
    return values.reshape(-1, *values.shape[2:])


def monte_carlo_error(values):
    """The standard error of the mean of (chain, draw) values."""
    return values.std() / np.sqrt(float(compat.arviz().ess(np.asarray(values), method="mean")))


def holds(values, truth, deviations=3.5):
    """Whether the truth lies where the posterior's draws say that it could."""
    return np.all(np.abs(values.mean(axis=0) - truth) < deviations * values.std(axis=0))


def agrees_with_quadrature(fit, log_density, **axes):
    """Whether each unknown's mean and variance are those of a density summed over evenly spaced ``axes``.

    An axis named ``log_x`` is the logarithm of the unknown x, and ``log_density`` is a density over the axes.
    """
    grids = np.meshgrid(*axes.values(), indexing="ij")
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(log_density(*grids), nan=-np.inf)
    weights, misses = np.exp(heights - heights.max()), []
    for name, grid in zip(axes, grids, strict=True):
        found = fit.idata["posterior"][name.removeprefix("log_")].to_numpy()
        found, mean = np.log(found) if name.startswith("log_") else found, np.average(grid, weights=weights)
        squares, variance = (found - mean) ** 2, np.average((grid - mean) ** 2, weights=weights)
        misses += [
            (found.mean() - mean) / monte_carlo_error(found),
            (squares.mean() - variance) / monte_carlo_error(squares),
        ]
    return np.abs(misses).max() < 4


def assert_pymc_agrees(fit, most=25):
    """PyMC's own functions give the fit's deterministics, scores and predictions, from ``most`` draws a chain."""
    import pymc as pm

    groups = {
        name: group.isel(draw=slice(most), missing_dims="ignore") for name, group in compat.groups_of(fit.idata).items()
    }
    idata, posterior, (name,) = compat.to_idata(groups), groups["posterior"], groups["observed_data"]
    with compat.graph_work():
        model = fit.model.to_pymc(fit.readings)
        quiet = {"model": model, "progressbar": False}
        assert {each.name for each in (*model.free_RVs, *model.deterministics)} == set(posterior)
        for key, values in pm.compute_deterministics(posterior, **quiet).items():
            np.testing.assert_allclose(values, posterior[key], rtol=1e-9)
        scores = pm.compute_log_likelihood(idata, extend_inferencedata=False, **quiet)[name]
        drawn = pm.sample_posterior_predictive(idata, random_seed=0, **quiet)["posterior_predictive"][name]
    stored = groups["log_likelihood"][name]
    assert scores["reading"].equals(stored["reading"])
    if isinstance(fit.model, GammaProcess):  # its scores are Monte Carlo integrals
        assert float(abs(scores - stored).median()) < 0.15
    else:
        np.testing.assert_allclose(scores, stored, rtol=1e-4, atol=1e-3)
    # Draw by draw the two are exchangeable. So neither is more often the larger, nor the further from their middle.
    ours, theirs = groups["posterior_predictive"][name].to_numpy(), drawn.to_numpy()
    middle = np.median([ours, theirs], axis=(0, 1, 2))
    for signs in (np.sign(theirs - ours), np.sign(abs(theirs - middle) - abs(ours - middle))):
        by_draw = signs.sum(axis=-1)
        assert abs(by_draw.sum()) < 4 * np.sqrt(signs.size + np.var(by_draw) * by_draw.size / 2)


def round_trip(result, folder):
    """The result saved and loaded, once it is seen to be whole and to work in ArviZ and PyMC."""
    import bayes_corrosion as bc

    result.save(folder / "result.nc")
    loaded = bc.load(folder / "result.nc")
    assert (type(loaded), loaded.checks) == (type(result), result.checks)
    pd.testing.assert_frame_equal(loaded.table, result.table)
    pd.testing.assert_frame_equal(loaded.readings.table, result.readings.table, check_dtype=False)
    idata = getattr(loaded, "best", loaded).idata
    assert {"prior", "posterior_predictive", "log_likelihood", "observed_data"} <= compat.groups_of(idata).keys()
    for group in ("posterior", "prior_predictive", "observed_data"):
        assert all(each.attrs["units"] for each in compat.groups_of(idata)[group].values())
    assert np.isfinite(compat.pointwise_loo(idata)[0]).all()
    assert len(compat.arviz().summary(idata)) > 1
    if hasattr((fit := getattr(loaded, "best", loaded)).model, "to_pymc"):
        assert_pymc_agrees(fit)
    return loaded
