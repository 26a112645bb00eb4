"""Synthetic readings with known truth, and short ways into a result."""

import numpy as np
import pandas as pd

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
