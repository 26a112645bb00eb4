"""The wall that a pit grows into, and its load."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain, amount
from bayes_corrosion.physics import crack_growth, fracture

_MOST_RANGES = 32


class Loaded(NamedTuple):
    """Draws of a section. ``ranges`` and ``cycles`` a year are as (draw, class of range)."""

    thickness: np.ndarray
    stress: np.ndarray
    peak: np.ndarray
    toughness: np.ndarray
    geometry: np.ndarray | None
    ranges: np.ndarray
    cycles: np.ndarray
    temperature: float

    def intensity(self, depth: np.ndarray) -> np.ndarray:
        """For each MPa of stress."""
        if self.geometry is not None:
            return self.geometry * np.sqrt(np.pi * depth / 1000)
        thickness: Any = self.thickness
        return fracture.stress_intensity(depth, 1.0, 0.0, thickness, fracture.HEMISPHERE)

    @property
    def failing_depth(self) -> np.ndarray:
        """The thickness, or the lesser depth at which the peak stress breaks the section."""
        low, high = np.zeros_like(self.thickness), self.thickness
        for _ in range(50):
            is_broken = self.peak * self.intensity(middle := (low + high) / 2) >= self.toughness
            low, high = np.where(is_broken, low, middle), np.where(is_broken, middle, high)
        return high


@dataclass(frozen=True, eq=False)
class Section:
    """It leaks when a pit or crack is through its ``thickness``, and breaks when K reaches its ``toughness``.

    Attributes
    ----------
    stress
        The steady tension.
    stress_range, frequency
        Of a cycle about that stress, and how many there are in a year.
    history, period
        Or stresses in MPa, in order, that are added to it. They take that time, and then repeat.
    geometry
        Y in K = Y σ √(π a). By default that of a semicircular flaw, which rises as it nears the back of the wall.
    temperature
        In kelvin.
    """

    thickness: Uncertain
    stress: Uncertain = 0
    toughness: Uncertain | None = None
    stress_range: Uncertain | None = None
    frequency: Uncertain | None = None
    history: Any = None
    period: str | float | None = None
    geometry: Uncertain | None = None
    temperature: float = 298.15

    def __post_init__(self) -> None:
        if (self.stress_range is None) != (self.frequency is None) or (self.history is None) != (self.period is None):
            raise InputError("A stress range needs its frequency, and a history its period. Give both, or neither.")
        if self.history is not None and self.stress_range is not None:
            raise InputError("The load cycles by a stress range or by a history, not both. Leave one out.")
        if not 150 < self.temperature < 1500:
            raise InputError(f"The temperature is {self.temperature:g}. Give it in kelvin, from 150 to 1,500.")

    @property
    def is_cycled(self) -> bool:
        return self.history is not None or self.stress_range is not None

    @cached_property
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """The history's ranges and their cycles a year. Many are pooled into classes of the same mean cube."""
        stresses, period = np.asarray(self.history, dtype=float), amount(self.period or 0, "time", "The period")
        if stresses.ndim != 1 or not (np.isfinite(stresses).all() and len(np.unique(stresses)) > 1 and period > 0):
            raise InputError("A history is a row of finite stresses that are not all alike, over a period above zero.")
        ranges, cycles = crack_growth.rainflow(stresses, repeats=True)
        if len(ranges) > _MOST_RANGES:
            classes = np.unique(np.ceil(_MOST_RANGES * ranges / ranges.max()), return_inverse=True)[1]
            cubes, cycles = np.bincount(classes, cycles * ranges**3), np.bincount(classes, cycles)
            ranges = np.cbrt(cubes / cycles)
        return ranges[None], cycles[None] / period

    def draw(self, drawer: Drawer) -> Loaded:
        stress, none = drawer(self.stress, "stress", "The stress", True), np.zeros((1, 0))
        ranges, cycles, peak = none, none, stress
        if self.history is not None:
            (ranges, cycles), peak = self._spectrum, stress + np.max(self.history)
            stress = np.maximum(stress + np.mean(self.history), 0)
        elif self.stress_range is not None:
            ranges = drawer(self.stress_range, "stress", "The stress range")
            cycles, peak = drawer(self.frequency, "unitless", "The cycles a year"), stress + ranges / 2
        return Loaded(
            drawer(self.thickness, "length", "The thickness"),
            stress,
            peak,
            stress + np.inf if self.toughness is None else drawer(self.toughness, "stress intensity", "The toughness"),
            None if self.geometry is None else drawer(self.geometry, "unitless", "The geometry factor"),
            ranges,
            cycles,
            self.temperature,
        )
