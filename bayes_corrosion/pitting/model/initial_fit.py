"""The posterior's mode, where the sampler starts and where a fine grid corrects the coarse one."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import optimize

from bayes_corrosion.inference.optimum import hessian
from bayes_corrosion.pitting.model.likelihood import SOLVER_INPUTS, Correction, Likelihood, Values


class InitialFit(NamedTuple):
    mode: dict[str, float]
    basis: np.ndarray  # a square root of the covariance of the free unknowns' logarithms
    correction: Correction


def initial_fit(likelihood: Likelihood) -> InitialFit:
    table, frozen = likelihood.readings.table, {name: likelihood.priors[name].to_scipy() for name in likelihood.free}
    mode = {name: prior.median for name, prior in likelihood.priors.items()}
    later = table[table["time"] > 0]
    guesses = {"speed": 0.8 * (later["depth"] / later["time"]).median(), "initial_radius": table["depth"].min() / 2}
    ends = np.log([likelihood.priors[name].quantile([1e-12, 1 - 1e-12]) for name in likelihood.free])
    bounds = np.sort(ends + np.array([0.05, -0.05]), axis=1)
    logs = np.clip(np.log([guesses.get(name, mode[name]) for name in likelihood.free]), *bounds.T)
    anchor = mode["stress_gain"]
    correction = per_gain = np.zeros(len(table))

    @functools.lru_cache(maxsize=64)
    def coarse(*inputs: float) -> np.ndarray:
        return np.asarray(likelihood.coarse(*inputs)[0])

    def cost(logs: np.ndarray) -> float:
        values = mode | dict(zip(likelihood.free, np.exp(logs).tolist(), strict=True))
        change = min(values["stress_gain"], 2 * anchor) - anchor
        depth = coarse(*(values[name] for name in SOLVER_INPUTS)) * np.exp(correction + per_gain * change)
        prior = sum(frozen[name].logpdf(values[name]) for name in likelihood.free) + logs.sum()
        return float(np.nan_to_num(-likelihood.at(depth, values) - prior, nan=1e12, posinf=1e12))

    def measured(values: Values) -> np.ndarray:
        inputs = [values[name] for name in SOLVER_INPUTS]
        fine, is_valid = likelihood.fine(*inputs)
        return np.where(is_valid, np.log(fine / coarse(*inputs)), 0)

    for _ in range(3):
        search = optimize.minimize(cost, logs, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6, "ftol": 1e-6})
        logs = search.x
        mode |= dict(zip(likelihood.free, np.exp(logs).tolist(), strict=True))
        anchor, correction = mode["stress_gain"], measured(mode)
        if "stress_gain" in likelihood.free:
            per_gain = (correction - measured(mode | {"stress_gain": 0.7 * anchor})) / (0.3 * anchor)
    curvatures, axes = np.linalg.eigh(hessian(cost, logs, 0.01))
    return InitialFit(mode, axes / np.sqrt(np.clip(curvatures, 0.5, 1e7)), Correction(correction, per_gain, anchor))
