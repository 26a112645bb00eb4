"""Synthetic times of first damage, and counts of pits."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Values
from bayes_corrosion.initiation.model.counts import CountProblem
from bayes_corrosion.initiation.model.lifetimes import LifetimeProblem
from bayes_corrosion.initiation.read.reader import InitiationTimes, Onsets, PitCounts

_MOST_SIMULATED = 1e9


def simulate_onsets(problem: CountProblem | LifetimeProblem, values: Values, rng: np.random.Generator) -> Onsets:
    return _counts(problem, values, rng) if isinstance(problem, CountProblem) else _times(problem, values, rng)


def _counts(problem: CountProblem, values: Values, rng: np.random.Generator) -> PitCounts:
    if (counts := problem.replicate(values, rng)[0]).max() > _MOST_SIMULATED:
        raise InputError("A simulated patch holds over a billion pits. Narrow the priors of the scale and shape.")
    return replace(problem.readings, table=problem.readings.table.assign(count=counts.astype(float)))


def _times(problem: LifetimeProblem, values: Values, rng: np.random.Generator) -> InitiationTimes:
    """Each group of like units is inspected at every time that its rows name.

    If most damage in the table was timed exactly, units are instead watched, until their group's last sound one.
    """
    is_watched, groups = problem.count @ problem.is_exact > problem.count @ problem.is_between, []
    log_scales = problem.log_scale(np, values)[0]
    for (site, covariate), rows in problem.rows.groupby(["site", "covariate"]).indices.items():
        shares = rng.uniform(size=round(problem.count[rows].sum()))
        lower = upper = problem.time_of(shares, log_scales[rows[0]], values)[0]
        if not is_watched:
            visits = np.unique([0, np.inf, *problem.lower[rows], *problem.upper[rows]])
            found = np.clip(np.searchsorted(visits, upper), 1, None)
            lower, upper = visits[found - 1], visits[found]
        elif len(ends := problem.lower[rows][np.isinf(problem.upper[rows])]):
            lower, upper = np.minimum(lower, ends.max()), np.where(upper > ends.max(), np.inf, upper)
        if np.isinf(lower).any():
            raise InputError("A unit that never starts needs a time at which it was last seen sound. Add one.")
        groups.append(pd.DataFrame({"site": site, "covariate": covariate, "lower": lower, "upper": upper}))
    return replace(problem.readings, table=pd.concat(groups, ignore_index=True).assign(count=1.0))
