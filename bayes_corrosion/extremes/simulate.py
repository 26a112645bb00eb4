"""Synthetic depths of pits."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.extremes.model.maxima import MaximaProblem
from bayes_corrosion.extremes.model.pareto import ParetoProblem
from bayes_corrosion.extremes.read import DeepPits
from bayes_corrosion.inference.model import Values

_MOST_SIMULATED = 20_000


def simulate_pits(problem: MaximaProblem | ParetoProblem, values: Values, rng: np.random.Generator) -> DeepPits:
    if isinstance(problem, MaximaProblem):
        table = _maxima(problem, values, rng)
    else:
        table = _past_threshold(problem, values, rng)
    if not table["depth"].between(0, np.inf, inclusive="left").all():
        raise InputError("A simulated depth is negative. Narrow the priors of the location and the scale.")
    return replace(problem.readings, table=table.assign(bound=0).sort_values(["time", "depth"], ignore_index=True))


def _maxima(problem: MaximaProblem, values: Values, rng: np.random.Generator) -> pd.DataFrame:
    """A patch that is read again shows the same pit, grown."""
    count, names = len(problem.rows), problem.rows["patch"]
    patch = np.where(names == "", count + np.arange(count), pd.factorize(names)[0])
    pits = rng.exponential(size=2 * count)[patch] / problem.areas
    return problem.rows.assign(depth=problem.depth_exceeded_by(values, pits, problem.times)[0])


def _past_threshold(problem: ParetoProblem, values: Values, rng: np.random.Generator) -> pd.DataFrame:
    """A patch that is read again shows the same pits, grown. A row at the threshold says that it was inspected."""
    seen, parts = problem.seen, [problem.seen.assign(depth=problem.threshold)]
    for _, visits in seen.groupby(["patch", seen["time"].where(seen["patch"] == "")], dropna=False):
        most = problem.deeper(np, values, problem.threshold, visits["time"].to_numpy()).max()
        if not most * seen["area"].sum() < _MOST_SIMULATED:
            raise InputError(f"Over {_MOST_SIMULATED:,} pits would pass the threshold. Narrow the rate's prior.")
        pits = rng.uniform(0, most, rng.poisson(most * visits["area"].max()))
        depths = problem.depth_exceeded_by(values, pits[None], visits["time"].to_numpy()[:, None])
        rows = visits.loc[visits.index.repeat(len(pits))]
        parts.append(rows.assign(depth=depths.ravel())[depths.ravel() > problem.threshold])
    return pd.concat(parts)
