"""From a pit's start to failure. A crack starts at the first depth at which it would outgrow the pit."""

from collections.abc import Sequence

import numpy as np

from bayes_corrosion.lifetime.model.cracks import Rate
from bayes_corrosion.lifetime.model.pit_laws import Deepening
from bayes_corrosion.lifetime.model.section import Loaded

_SHALLOWEST, _SEARCHED, _HALVINGS, _STEP = 1e-3, 24, 14, 1.001
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Growing:
    """Arrays are as (draw, site). A site's pit is ``deeper``, and its crack ``faster``, than the usual by a factor."""

    def __init__(
        self, section: Loaded, pit: Deepening, cracks: Sequence[Rate], deeper: np.ndarray, faster: np.ndarray
    ) -> None:
        self._section, self._pit, self._cracks, self._deeper, self._faster = section, pit, cracks, deeper, faster
        self.failing_depth = section.failing_depth + 0 * deeper
        self.crack_depth = self._first_outgrown()
        self.has_crack = self.crack_depth < self.failing_depth
        self.is_fracture = self.failing_depth < section.thickness
        self._pitting = self._pit_time(self.crack_depth)
        self.crack_time = np.where(self.has_crack, self._pitting, np.inf)
        self.failure_time = self.time_to(self.failing_depth)

    @property
    def is_beyond_known(self) -> np.ndarray:
        return self.crack_depth / self._deeper > self._pit.known

    def _pit_time(self, depth: np.ndarray) -> np.ndarray:
        return self._pit.time_to(depth / self._deeper)

    def _rates(self, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pit's and the crack's."""
        taken = self._pit_time(depth * _STEP) - self._pit_time(depth / _STEP)
        intensity = self._section.intensity(depth)
        crack = self._faster * sum(rate(intensity) for rate in self._cracks)
        return depth * (_STEP - 1 / _STEP) / taken.clip(1e-100), crack

    def _first_outgrown(self) -> np.ndarray:
        """Or the failing depth, where it never is."""
        first = np.minimum(np.maximum(self._pit.start * self._deeper * _STEP, _SHALLOWEST), self.failing_depth)
        low, high, is_found = first, self.failing_depth, np.zeros(first.shape, bool)
        if not self._cracks:
            return high
        for share in np.linspace(0, 1, _SEARCHED):
            depth = first ** (1 - share) * self.failing_depth**share
            is_first = ~is_found & np.less(*self._rates(depth))
            high, is_found = np.where(is_first, depth, high), is_found | is_first
            low = np.where(is_found, low, depth)
        for _ in range(_HALVINGS):
            is_past = np.less(*self._rates(middle := np.sqrt(low * high)))
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.where(is_found, high, self.failing_depth)

    def time_to(self, depth: np.ndarray | float) -> np.ndarray:
        """In years from the pit's start. Once there is a crack, the faster of the two leads."""
        depth = np.minimum(depth, self.failing_depth)
        time, span = self._pit_time(np.minimum(depth, self.crack_depth)), np.log(depth / self.crack_depth).clip(0)
        # The rate changes fastest just past a threshold, so the nodes crowd towards the crack's start.
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True) if span.any() else ():
            at = self.crack_depth * np.exp(span * node**2)
            time = time + weight * node * span * at / np.maximum(*self._rates(at)).clip(1e-100)
        return time
