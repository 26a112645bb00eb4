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
    def of(cls, values: np.ndarray, is_sorted: bool = False) -> Self:
        """From draws, as (draw, time). NumPy sorts them faster than it partitions them at three ranks."""
        count, ordered = len(values), values if is_sorted else np.sort(values, axis=0)
        worst = min(max(round(_SHARE * count), _FEWEST), count // 4)
        low, median, start = ordered[round(0.16 * count)], ordered[count // 2], ordered[-worst - 1]
        # Where nearly all are equal, as before a coating fails, the few others give the only scale that there is.
        spread = np.where(start > low, _DEVIATIONS * (median - low), ordered[-worst:].mean(axis=0) - start)
        base = median - np.maximum(spread, 0) - 1e-9 * (1 + np.abs(median))
        width = start - base
        return cls(worst / count, base, width, np.maximum(np.log((ordered[-worst:] - base) / width).mean(axis=0), 1e-6))

    def at(self, times: np.ndarray, known: np.ndarray) -> "Tail":
        return Tail(self.share, *(np.interp(times, known, part) for part in self[1:]))

    def depth(self, values: np.ndarray | float) -> np.ndarray:
        """How far into the tail values lie: the chance of a worse one is ``share * exp(-depth)``."""
        return np.log(np.maximum((values - self.base) / self.width, 1e-9)) / self.power

    def deepened(self, values: np.ndarray, depth: float) -> np.ndarray:
        return values + np.maximum(values - self.base, 0) * np.expm1(depth * self.power)
