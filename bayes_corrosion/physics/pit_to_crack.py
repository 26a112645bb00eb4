"""Xie et al.'s pit that becomes a stress-corrosion crack, in aluminium alloy.

The inputs keep the paper's units (m, C/s, MPa, MPa√m, V and m/s), and times are in years.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_corrosion.physics import crack_growth
from bayes_corrosion.physics.crack_growth import SECONDS_A_YEAR

_METAL, _TEMPERATURE = crack_growth.METALS["aluminium"], 293.0
_CONCENTRATION, _GEOMETRY, _SHAPE = 2.6, 2.6, np.pi / 2


@dataclass(frozen=True, kw_only=True)
class PitToCrack:
    """``coupling`` is 1 where stress speeds the pit, and 0 where it does not."""

    initial_depth: Any
    current: Any
    toughness: Any
    yield_stress: Any
    stress: Any
    crack_constant: Any
    crack_exponent: Any
    overpotential: Any
    coupling: Any

    @cached_property
    def pit_rate(self) -> Any:
        """k in a³ = a₀³ + k t, in m³ a year."""
        return 1e-9 * crack_growth.pit_volume_rate(self.current, self.coupling * self.stress, _TEMPERATURE, _METAL)

    @cached_property
    def threshold(self) -> Any:
        """K_ISCC. With the paper's printed overpotential it would be imaginary, and is taken as zero."""
        return crack_growth.stress_corrosion_threshold(self.toughness, self.yield_stress, self.overpotential, _METAL)

    @cached_property
    def transition_depth(self) -> Any:
        return np.maximum(
            self.initial_depth, (self.threshold * _SHAPE / (1.12 * _CONCENTRATION * self.stress)) ** 2 / np.pi
        )

    @cached_property
    def critical_depth(self) -> Any:
        return (self.toughness / (_GEOMETRY * self.stress)) ** 2 / np.pi

    @cached_property
    def pit_time(self) -> Any:
        return (np.minimum(self.transition_depth, self.critical_depth) ** 3 - self.initial_depth**3) / self.pit_rate

    @cached_property
    def life(self) -> Any:
        return self.pit_time + self.crack_time(np.maximum(self.critical_depth, self.transition_depth))

    def intensity(self, depth: Any) -> Any:
        return _GEOMETRY * self.stress * np.sqrt(np.pi * depth)

    def crack_time(self, depth: Any) -> Any:
        """From the transition to ``depth``, for da/dt = C (K − K_ISCC)^m."""
        start, end = (self.intensity(each) - self.threshold for each in (self.transition_depth, depth))

        def integral(power: Any) -> Any:
            """Of x^(power − 1), in a form that holds as the power passes through zero."""
            power = np.where(np.abs(power) < 1e-12, 1e-12, power)
            return start**power * np.expm1(power * np.log(end / start)) / power

        area = integral(2 - self.crack_exponent) + self.threshold * integral(1 - self.crack_exponent)
        return 2 * area / (SECONDS_A_YEAR * self.crack_constant * np.pi * (_GEOMETRY * self.stress) ** 2)

    def depth(self, time: Any) -> Any:
        """In m. It stays at the critical depth once the part has failed."""
        low = self.transition_depth + 0 * time
        high = np.maximum(self.critical_depth, low)
        for _ in range(40):
            middle = (low + high) / 2
            is_reached = self.pit_time + self.crack_time(middle) <= time
            low, high = np.where(is_reached, middle, low), np.where(is_reached, high, middle)
        return np.minimum(
            np.where(time < self.pit_time, np.cbrt(self.initial_depth**3 + self.pit_rate * time), high),
            self.critical_depth,
        )
