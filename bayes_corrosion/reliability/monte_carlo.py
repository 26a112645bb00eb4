"""Plain and scrambled Sobol sampling, a block at a time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import special, stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.result import Estimate

SCRAMBLES = 16
_FEW = 10


def _count(limit: LimitState, draw: Callable[[int], np.ndarray], samples: int, block: int) -> np.ndarray:
    """Failures, and how many of those are NaN."""
    counts = np.zeros(2, dtype=int)
    # Drawing costs as much as a cheap limit state, so the next block is drawn meanwhile.
    with ThreadPoolExecutor(1) as drawer:
        coming = drawer.submit(draw, min(block, samples))
        for done in range(block, samples + block, block):
            points = coming.result()
            if done < samples:
                coming = drawer.submit(draw, min(block, samples - done))
            values = limit(points)
            limit.tally(points[values <= 0])
            counts += np.count_nonzero(values <= 0), np.count_nonzero(values == -np.inf)
    return counts


def _binomial(method: str, counts: np.ndarray, samples: int) -> Estimate:
    failures, undefined = map(int, counts)
    interval = stats.binomtest(failures, samples).proportion_ci()
    check = Check(method, "ok", f"{failures:,} of {samples:,} samples failed.")
    if failures < _FEW:
        message = (
            f"{check.message} That shows only that Pf is below {interval.high:.2g}. Allow more calls, or use "
            "another method."
        )
        check = Check(method, "failure", message)
    return Estimate(method, failures / samples, (interval.low, interval.high), (check,), undefined / max(failures, 1))


def monte_carlo(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    counts = _count(limit, lambda count: rng.standard_normal((limit.size, count)).T, calls, limit.block)
    return _binomial("monte_carlo", counts, calls)


def sobol_normals(size: int, rng: np.random.Generator) -> Callable[[int], np.ndarray]:
    """Draws the next points of one scrambled sequence."""
    sequence = stats.qmc.Sobol(size, bits=52, seed=rng)
    return lambda count: special.ndtri(sequence.random(count) + 2.0**-53)


def half_width(deviation: Any) -> Any:
    """Of the 95% interval for the mean over the scrambles."""
    return stats.t.ppf(0.975, SCRAMBLES - 1) * deviation / np.sqrt(SCRAMBLES)


def sobol(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    """Independent scrambles give the interval. With few failures in each, the binomial one is safer."""
    each, block = (2 ** int(np.log2(count)) for count in (calls / SCRAMBLES, limit.block))
    counts = np.array([_count(limit, sobol_normals(limit.size, rng), each, block) for _ in range(SCRAMBLES)])
    found = _binomial("sobol", counts.sum(axis=0), each * SCRAMBLES)
    if min(counts[:, 0].min(), each - counts[:, 0].max()) < _FEW:
        return found
    # Counts are whole numbers, so they can all agree by chance.
    half = half_width(max(counts[:, 0].std(ddof=1), 0.5)) / each
    return Estimate("sobol", found.pf, (found.pf - half, found.pf + half), found.checks, found.undefined)
