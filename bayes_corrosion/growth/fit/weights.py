"""The weights of a mix of growth models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.growth.model.batches import Batches
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.posterior import Posterior
from bayes_corrosion.inference.scoring import Scores, tabulate
from bayes_corrosion.inference.stacking import plausibility, stack

#: The group of a compared fit's ``idata`` that has the log density of each hidden last reading.
HELD_OUT = "held_out"
_FILE_WORTH = 2.0  # what the whole file's weights count for at one site, in visits


def weigh(
    fits: Mapping[str, Posterior], scores: Mapping[str, Scores], problem: Problem, seed: int
) -> tuple[pd.DataFrame, list[Check]]:
    """The comparison's table and checks. ``problem`` is any one of the models'."""
    names, loo = list(scores), np.array([score.loo for score in scores.values()])
    hidden = [score.last for score in scores.values() if score.last is not None]
    # The prior on the weights is worth one visit a model, shared out by LOO. Among coupons it is shared evenly:
    # a specimen left out is foretold by the rest of its batch, whatever the curve.
    by_loo = len(names) * plausibility(loo, np.random.default_rng(seed)) if len(names) > 1 else np.ones(1)
    pseudo_points = np.ones(len(names)) if hidden and problem.readings.destructive else by_loo
    points = np.array(hidden) if hidden else loo
    weights = pd.Series(stack(points, pseudo_points, _worth(problem, bool(hidden))) if len(names) > 1 else 1.0, names)
    checks = [_weights_check(scores, hidden)] if len(names) > 1 else []
    table, merged = tabulate(fits, scores, weights)
    table.insert(len(table.columns) - 1, "elpd_last", pd.Series([last.sum() for last in hidden] or np.nan, names))
    return table, [*checks, *merged]


def by_circuit(weights: np.ndarray, idatas: Sequence[Any], problem: Problem) -> np.ndarray:
    """Sites may follow different laws, so each stacks its own hidden readings, starting from the file's ``weights``.

    The result is by (model, circuit), and its last column is the file's.
    """
    design, groups = problem.design, [compat.groups_of(idata) for idata in idatas]
    found = np.tile(weights[:, None], len(design.circuits) + 1)
    if len(design.circuits) > 1 and all(HELD_OUT in each for each in groups):
        points, worth = np.array([each[HELD_OUT]["value"] for each in groups]), _worth(problem, True)
        circuit = design.site[design.series[problem.readings.last_visits()[design.used]]]
        for number, own in pd.Series(circuit).groupby(circuit).indices.items():
            counts = weights > 0
            found[counts, number] = stack(points[counts][:, own], _FILE_WORTH * weights[counts], worth[own])
    return found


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
