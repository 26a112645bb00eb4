"""The ranks of true values among posterior draws, and whether they are uniform.

The test is that of Säilynoja, Bürkner and Vehtari (2022): the empirical distribution of the ranks against a band that
holds at every rank at once. Its p-value is worked out exactly.
"""

import numpy as np
from scipy import stats

#: A truth is ranked among this many draws, so ranks run from 0 to this.
RANKED_DRAWS = 99
LEVELS = np.arange(1, RANKED_DRAWS + 1) / (RANKED_DRAWS + 1)


def evenly_thinned(count: int) -> np.ndarray:
    """The draws to rank among: far apart in the chains, so that they are nearly independent."""
    return np.linspace(0, count - 1, RANKED_DRAWS).round().astype(int)


def rank_of(truth: float, draws: np.ndarray, rng: np.random.Generator) -> int:
    """Ties are broken at random."""
    return int(np.sum(draws < truth) + rng.integers(np.sum(draws == truth) + 1))


def counts_below(ranks: np.ndarray) -> np.ndarray:
    """How many of the ranks lie below each of the `LEVELS`."""
    return np.cumsum(np.bincount(ranks, minlength=RANKED_DRAWS + 1))[:-1]


def uniformity_p_value(ranks: np.ndarray) -> float:
    """The chance that uniform ranks would stray as far, at any level."""
    tails = _tails(len(ranks))
    return _chance_outside(tails > tails[np.arange(RANKED_DRAWS), counts_below(ranks)].min() * (1 + 1e-9))


def band(replicates: int, probability: float) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest `counts_below` within which uniform ranks stay, with at least this probability."""
    tails, low, high = _tails(replicates), 1e-12, 0.5
    for _ in range(20):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if _chance_outside(tails > middle) <= 1 - probability else (low, middle)
    inside = tails > low
    return inside.argmax(axis=1), replicates - inside[:, ::-1].argmax(axis=1)


def _tails(replicates: int) -> np.ndarray:
    """The smaller tail probability of each count, as (level, count)."""
    counts, binomial = np.arange(replicates + 1), stats.binom(replicates, LEVELS[:, None])
    return np.minimum(binomial.cdf(counts), binomial.sf(counts - 1))


def _chance_outside(inside: np.ndarray) -> float:
    """The counts at each rank are Poisson variables, given their total."""
    total = inside.shape[1] - 1
    step = np.trim_zeros(stats.poisson.pmf(np.arange(total + 1), total / (RANKED_DRAWS + 1)), "b")
    chances = np.ones(1)
    for allowed in inside:
        chances = np.convolve(chances, step)[: total + 1]
        chances = chances * allowed[: len(chances)]
    ending = np.convolve(chances, step)
    staying = ending[total] / stats.poisson.pmf(total, total) if len(ending) > total else 0.0
    return float(np.clip(1 - staying, 1e-12, 1))
