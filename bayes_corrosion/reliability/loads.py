"""A stationary Gaussian load."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special, stats

from bayes_corrosion.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class GaussianLoad:
    """A load with this ``mean`` and ``deviation``, whose power is spread as ``spectrum(ω)`` up to ``cutoff``.

    Frequencies are in radians per unit of time, and the spectrum's scale has no effect. Paths are sums over
    ``frequencies`` equal bands, so they repeat after 2π × frequencies / cutoff.
    """

    spectrum: Callable[[np.ndarray], np.ndarray]
    cutoff: float
    mean: float = 0.0
    deviation: float = 1.0
    frequencies: int = 64

    def __post_init__(self) -> None:
        if not (0 < self.cutoff < np.inf and 0 < self.deviation < np.inf and 1 <= self.frequencies <= 10_000):
            raise InputError("A load needs a cutoff and a deviation above zero, and from 1 to 10,000 frequencies.")
        self._bands(self.frequencies)

    def _bands(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        centres = (np.arange(count) + 0.5) * self.cutoff / count
        power = np.broadcast_to(np.asarray(self.spectrum(centres), dtype=float), centres.shape)
        if not (np.isfinite(power).all() and power.min() >= 0 and power.any()):
            raise InputError("The spectrum must be finite, never negative, and not all zero. Correct it.")
        return centres, power / power.sum()

    @property
    def period(self) -> float:
        return 2 * np.pi * self.frequencies / self.cutoff

    @cached_property
    def central_frequency(self) -> float:
        centres, shares = self._bands(20_000)
        return float(np.sqrt(shares @ centres**2))

    @property
    def is_resolved(self) -> bool:
        """Whether the paths cross a level as often as the spectrum says that they should."""
        centres, shares = self._bands(self.frequencies)
        return bool(abs(np.sqrt(shares @ centres**2) / self.central_frequency - 1) < 0.03)

    def paths(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """As (path, time)."""
        centres, shares = self._bands(self.frequencies)
        waves = np.vstack([np.sqrt(shares)[:, None] * wave(np.outer(centres, times)) for wave in (np.cos, np.sin)])
        return self.mean + rng.standard_normal((count, len(waves))) @ (self.deviation * waves)

    def chance_above(self, barrier: np.ndarray) -> np.ndarray:
        return special.ndtr((self.mean - barrier) / self.deviation)

    def up_crossing_rate(self, barrier: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Rice's rate through a barrier that moves at ``slope``."""
        moving = slope / self.deviation / self.central_frequency
        rising = stats.norm.pdf(moving) - moving * special.ndtr(-moving)
        return self.central_frequency * stats.norm.pdf((barrier - self.mean) / self.deviation) * rising
