"""The weights of a mix of growth models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.growth.model.drift import Batches
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.inference.posterior import Posterior
from bayes_corrosion.inference.scoring import Scores, from_best, tabulate
from bayes_corrosion.inference.stacking import plausibility, stack

_DECISIVE = 4  # standard errors of a difference in LOO


def weigh(
    fits: Mapping[str, Posterior], scores: Mapping[str, Scores], problem: Problem, seed: int
) -> tuple[pd.DataFrame, list[Check]]:
    """The comparison's table and checks. ``problem`` is any one of the models'."""
    names, loo = list(scores), np.array([score.loo for score in scores.values()])
    hidden = [score.last for score in scores.values() if score.last is not None]
    # The prior on the weights is worth one visit a model, shared out by LOO. Among coupons it is shared evenly:
    # a specimen left out is foretold by the rest of its batch, whatever the curve.
    by_loo = len(names) * plausibility(loo, np.random.default_rng(seed))
    pseudo_points = np.ones(len(names)) if hidden and problem.readings.destructive else by_loo
    difference, error = from_best(loo)
    points = np.array(hidden) if hidden else loo
    # Stacking rewards a model for a few readings that others miss, but its weight then counts at every location.
    is_beaten = difference.sum(axis=1) < -_DECISIVE * np.maximum(error, 1)
    is_beaten &= points.sum(axis=1) < points[~is_beaten].sum(axis=1).max()
    weights = pd.Series(0.0, names)
    weights[~is_beaten] = stack(points[~is_beaten], pseudo_points[~is_beaten], _worth(problem, bool(hidden)))
    checks = [_weights_check(scores, hidden)] if len(names) > 1 else []
    table, merged = tabulate(fits, scores, weights)
    table.insert(len(table.columns) - 1, "elpd_last", pd.Series([last.sum() for last in hidden] or np.nan, names))
    return table, [*checks, *merged]


def occasions(problem: Problem) -> np.ndarray:
    """Each reading's visit to a spot, or its batch of specimens. Readings of one occasion err together."""
    readings, design = problem.readings, problem.design
    if readings.destructive:
        return Batches(readings, design).of_reading
    return np.unique(np.column_stack([design.series, design.time]), axis=0, return_inverse=True)[1]


def _worth(problem: Problem, last_only: bool) -> np.ndarray:
    """Readings of one occasion count as one between them."""
    groups = occasions(problem)
    groups = groups[problem.readings.last_visits()[problem.design.used]] if last_only else groups
    return 1 / np.bincount(groups)[groups]


def _weights_check(scores: Mapping[str, Scores], hidden: list[np.ndarray]) -> Check:
    if not hidden:
        message = "No series has three visits, so the weights rest on LOO, which tests interpolation and not forecasts."
        return Check("weights", "warning", message)
    message = f"Models are weighted by how well they forecast {counted(len(hidden[0]), 'hidden last reading')}."
    if rough := [name for name, score in scores.items() if not score.last_converged]:
        return Check(
            "weights",
            "warning",
            f"{message} The weights are rough: that refit mixed poorly for {', '.join(rough)}.",
        )
    return Check("weights", "ok", message)
