"""Subset simulation (Au and Beck), with adaptive conditional sampling (Papaioannou et al.).

The interval comes from independent repeats. The usual formula for one run ignores the correlation between
levels, and is too narrow.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.result import Estimate, around

_CHAIN = 10  # each level is a tenth as likely as the last
_REPEATS, _LEAST_REPEATS = 12, 5
_MOST_VALUES = 5_000_000  # held at once
_WIDEST = 0.7  # relative half-width past which the repeats are too skewed for their interval to hold


class Descent(NamedTuple):
    pf: float  # an upper bound, if no failure was reached
    failures: np.ndarray
    undefined: float


def descend(limit: LimitState, rng: np.random.Generator, samples: int, calls: int) -> Descent:
    chains, last_call = max(2, min(samples, _MOST_VALUES // limit.size) // _CHAIN), limit.calls + calls
    points = rng.standard_normal((chains * _CHAIN, limit.size))
    values, probability, step = limit(points), 1.0, 0.6
    while True:
        threshold = np.partition(values, chains - 1)[chains - 1]
        if threshold == values.max():  # a plateau: go on from whatever lies below it
            threshold = values[values < threshold].max(initial=-np.inf)
        if threshold <= 0 or limit.calls + len(points) > last_call or probability < 1e-30:
            failed = values <= 0
            undefined = np.mean(values[failed] == -np.inf) if failed.any() else 0.0
            return Descent(
                probability * max(failed.mean(), 0 if failed.any() else 3 / chains), points[failed], undefined
            )
        inside = np.flatnonzero(values <= threshold)
        probability *= len(inside) / len(values)
        seeds = rng.choice(inside, chains, replace=len(inside) < chains)
        walk = [(points[seeds], values[seeds])]
        for _ in range(_CHAIN):
            here, here_values = walk[-1]
            proposed = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
            found = limit(proposed)
            accepted = found <= threshold
            walk.append((np.where(accepted[:, None], proposed, here), np.where(accepted, found, here_values)))
            step = min(1.0, step * np.exp(accepted.mean() - 0.4))
        points, values = (np.concatenate(part) for part in zip(*walk[1:], strict=True))


def subset(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    last_call = limit.calls + calls
    samples = max(20, calls // 300)
    descend(limit, rng, samples, calls // 10)  # shows how many levels there are
    levels = (limit.calls - (last_call - calls)) / samples
    samples = max(20, int((last_call - limit.calls) / _REPEATS / (levels + 0.5)))
    runs: list[Descent] = []
    while len(runs) < _REPEATS and last_call - limit.calls >= samples * (levels + 1):
        runs.append(descend(limit, rng, samples, last_call - limit.calls))
    for run in runs:
        limit.tally(run.failures, np.full(len(run.failures), run.pf * calls / max(len(run.failures), 1)))
    estimates = np.array([run.pf * bool(len(run.failures)) for run in runs])
    if len(runs) < _LEAST_REPEATS or not estimates.any():
        message = (
            "Subset simulation did not reach a failure often enough. Allow more calls, or check that the limit "
            "state can fail."
        )
        return Estimate("subset", 0.0, (0.0, 1.0), (Check("subset", "failure", message),))
    pf = float(estimates.mean())
    half = stats.t.ppf(0.975, len(runs) - 1) * stats.sem(estimates) / pf
    check = Check("subset", "ok", f"{len(runs)} repeats of {samples:,} samples a level agree to {half:.0%}.")
    if half > _WIDEST:
        check = Check("subset", "failure", f"{len(runs)} repeats scatter too widely to trust. Allow more calls.")
    undefined = float(np.average([run.undefined for run in runs], weights=estimates))
    return Estimate("subset", pf, around(pf, max(half, 1 / samples)), (check,), undefined)
