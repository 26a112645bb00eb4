"""Where the chains begin: at rough straight lines, with scatter enough to cover them. It affects only the warm-up."""

import numpy as np
import pandas as pd

from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.inference.hamiltonian import State

_JITTER = 0.15


def rough_rates(problem: Problem) -> np.ndarray:
    """Each series' median slope between readings, and from its start where that is known."""
    design, visible = problem.design, problem.visible
    series, x, y = design.series[visible], design.time[visible], design.sign * design.value[visible]
    is_anchored = (design.starts_at_zero | design.has_nominal)[series]
    pairs = [(series[is_anchored], x[is_anchored], (y + np.nan_to_num(design.nominal)[series])[is_anchored])]
    for lag in (1, 2, 3, 5, 10, 30, 100, 1000):
        same = series[lag:] == series[:-lag]
        pairs.append((series[lag:][same], (x[lag:] - x[:-lag])[same], (y[lag:] - y[:-lag])[same]))
    groups, run, rise = map(np.concatenate, zip(*pairs, strict=True))
    slopes = _medians(rise[run > 1e-6] / run[run > 1e-6], groups[run > 1e-6], len(design.names))
    typical = np.median(slopes[slopes > 0]) if np.any(slopes > 0) else problem.priors["rate"].median / 10
    return np.maximum(np.nan_to_num(slopes, nan=typical), max(typical, 1e-9) / 20)


def starting_state(
    coordinates: Coordinates, problem: Problem, rates: np.ndarray, chains: int, rng: np.random.Generator
) -> State:
    design, state, logs = problem.design, coordinates.untroubled(chains), np.log(rates)
    guesses = {"rate": np.exp(np.median(logs))} | _rough_scatter(problem, rates)
    for name, free in coordinates.scalars.items():
        centre = np.clip(free.coordinate(guesses[name]), -6, 6) if name in guesses else 0.0
        state[coordinates.stored(name)] = centre + rng.normal(0, _JITTER, (chains, 1))
    if design.sites:
        offsets = _medians(logs, design.site, len(design.sites)) - np.median(logs)
        state["site_rate"] += np.clip(offsets / (coordinates.value(state, "rate_site_spread") + 1e-6), -4, 4)
    return state


def _rough_scatter(problem: Problem, rates: np.ndarray) -> dict[str, float]:
    """Too much scatter soon shrinks, but too little would have every reading taken for an outlier."""
    design, usable = problem.design, problem.visible & (problem.design.side == 0)
    loss = rates[design.series] * design.time
    misfit = design.sign * design.value - loss
    starts = _medians(misfit[usable], design.series[usable], len(design.names))
    misfit -= np.where(design.starts_at_zero, 0, np.nan_to_num(starts))[design.series]
    usual = {
        name: problem.priors[name].median for name in ("absolute_scatter", "relative_scatter") if name in problem.priors
    }
    deviations = np.sqrt(usual["absolute_scatter"] ** 2 + (usual.get("relative_scatter", 0) * loss) ** 2 + 1e-24)
    scores = np.abs(misfit / deviations)[usable]
    scores = scores[scores > 1e-6]
    factor = 1.5 * np.quantile(scores, 0.6) if len(scores) > 2 else 1.0
    return {
        name: value * (factor if name == "absolute_scatter" else np.clip(factor, 0.3, 2))
        for name, value in usual.items()
    }


def _medians(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    return pd.Series(values).groupby(groups).median().reindex(range(count)).to_numpy()
