"""What follows from a calibration's draws: predictions, ArviZ's groups and the checks."""

from typing import Any

import jax
import numpy as np
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.inference.draws import all_draws, draw_priors, one_chain
from bayes_corrosion.inference.sampler import Trace
from bayes_corrosion.inference.sensitivity import log_priors, sensitivity_check
from bayes_corrosion.pitting.checks import fit as fit_checks
from bayes_corrosion.pitting.model.likelihood import Correction, Likelihood
from bayes_corrosion.pitting.model.predictor import LOADS

Draws = dict[str, np.ndarray]


def one_draw(draws: Draws, index: int) -> dict[str, float]:
    return {name: values[index] for name, values in draws.items()}


_PRIOR_DRAWS = 100


def _before_the_readings(likelihood: Likelihood, correction: Any, seed: int) -> dict[str, xr.Dataset]:
    """Each draw takes a solve. A pit that outgrows the fit's grid is NaN."""
    rng = np.random.default_rng([seed, 7])
    prior = draw_priors(likelihood.priors, _PRIOR_DRAWS, rng)
    solved = [likelihood.depth(one_draw(prior, index), correction) for index in range(_PRIOR_DRAWS)]
    depth, is_valid = (np.array(each) for each in zip(*solved, strict=True))
    _, loading, variance = map(np.asarray, jax.vmap(likelihood.parts)(np.where(is_valid, depth, 1), prior))
    foreseen = np.where(is_valid, depth * np.exp(likelihood.draw_residuals(loading, variance, rng)), np.nan)
    return {
        "prior": one_chain({name: prior[name] for name in likelihood.free}),
        "prior_predictive": one_chain({"depth": foreseen}, "reading").assign_coords(reading=np.arange(depth.shape[1])),
    }


def examine(
    likelihood: Likelihood, correction: Correction, trace: Trace, seed: int
) -> tuple[dict[str, xr.Dataset], list[Check]]:
    draws = all_draws(trace.posterior, likelihood.priors)
    table = likelihood.readings.table
    rng = np.random.default_rng([seed, 1])
    solved = [likelihood.depth(one_draw(draws, index), correction) for index in range(len(draws["speed"]))]
    depth, is_valid = (np.array(each) for each in zip(*solved, strict=True))
    residual, loading, variance = map(np.asarray, jax.vmap(likelihood.parts)(depth, draws))
    replicate = likelihood.draw_residuals(loading, variance, rng)
    coords = {name: trace.posterior[name] for name in ("chain", "draw")} | {"reading": np.arange(len(table))}

    def by_reading(values: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
        return ("chain", "draw", "reading"), values.reshape(len(coords["chain"]), -1, len(table)).astype(np.float32)

    reading = {"reading": coords["reading"]}
    groups = {
        "posterior": trace.posterior,
        "sample_stats": trace.sample_stats,
        **_before_the_readings(likelihood, correction, seed),
        "log_likelihood": xr.Dataset(
            {"depth": by_reading(np.asarray(jax.vmap(likelihood.pointwise)(depth, draws)))}, coords
        ),
        "posterior_predictive": xr.Dataset(
            {"depth": by_reading(depth * np.exp(replicate)), "typical_depth": by_reading(depth)}, coords
        ),
        "observed_data": xr.Dataset({"depth": ("reading", table["depth"].to_numpy())}, reading),
        "constant_data": xr.Dataset({name: ("reading", table[name].to_numpy()) for name in ("time", *LOADS)}, reading),
    }
    answers = [name for name in ("speed", "stress_gain") if name in likelihood.free]
    checks = [
        fit_checks.solve_check(np.asarray(is_valid.all(axis=1))),
        fit_checks.grid_check(likelihood, draws, depth),
        fit_checks.shape_check(table, residual, replicate),
        fit_checks.outlier_check(likelihood, residual, loading, variance),
    ]
    if answers:
        logs = np.log([draws[name] for name in answers]).T
        checks.append(
            sensitivity_check(
                logs,
                log_priors(draws, likelihood.priors),
                " and ".join(f"the {name}" for name in answers).replace("_", " "),
            )
        )
    return groups, checks
