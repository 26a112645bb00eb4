"""A leak or burst, which comes only when a wall is well past its limit."""

from typing import NamedTuple

import numpy as np
from scipy import special

_GONE = 1e-9  # mm
_GOLDEN = (5**0.5 - 1) / 2


class Reserve(NamedTuple):
    """The ``required`` wall, and the lognormal wall at which the part bursts. At zero it leaks."""

    required: float
    burst_wall: float
    spread: float

    def chance(self, excess: np.ndarray) -> np.ndarray:
        """For walls that are this far past their limit."""
        walls = np.maximum(self.required - excess, _GONE / 1000)
        return special.ndtr(np.log(max(self.burst_wall, _GONE) / walls) / max(self.spread, 1e-6))

    def excesses(self, count: int) -> np.ndarray:
        """At which each of so many paths bursts. Neighbouring paths get very different strengths."""
        scores = special.ndtri((0.5 + _GOLDEN * np.arange(count)) % 1)
        return self.required - self.burst_wall * np.exp(self.spread * scores)
