"""The worst paths, which a few thousand draws cannot show.

At each time the worst 2% of the draws are given a Pareto tail, measured from three lower deviations below the
median. That errs on the cautious side for normal, Student-t and lognormal spreads.
"""

from typing import NamedTuple, Self

import numpy as np

_SHARE, _FEWEST = 0.02, 20
_DEVIATIONS = 3


class Tail(NamedTuple):
    """``P(x > level) = share * ((level - base) / width) ** (-1 / power)`` past ``base + width``, at each time."""

    share: float
    base: np.ndarray
    width: np.ndarray
    power: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        """From draws, as (draw, time)."""
        count, ordered = len(values), np.sort(values, axis=0)
        worst = min(max(round(_SHARE * count), _FEWEST), count // 4)
        median = ordered[count // 2]
        base = median - _DEVIATIONS * (median - ordered[round(0.16 * count)]) - 1e-9 * (1 + np.abs(median))
        width = ordered[-worst - 1] - base
        return cls(worst / count, base, width, np.maximum(np.log((ordered[-worst:] - base) / width).mean(axis=0), 1e-6))

    def at(self, times: np.ndarray, known: np.ndarray) -> "Tail":
        return Tail(self.share, *(np.interp(times, known, part) for part in self[1:]))

    def depth(self, values: np.ndarray | float) -> np.ndarray:
        """How far into the tail values lie: the chance of a worse one is ``share * exp(-depth)``."""
        return np.log(np.maximum((values - self.base) / self.width, 1e-9)) / self.power

    def deepened(self, values: np.ndarray, depth: float) -> np.ndarray:
        return values + np.maximum(values - self.base, 0) * np.expm1(depth * self.power)
