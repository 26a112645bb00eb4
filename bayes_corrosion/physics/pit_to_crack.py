"""Xie et al.'s pit that becomes a stress-corrosion crack, in aluminium alloy.

The inputs keep the paper's units (m, C/s, MPa, MPa√m, V and m/s), and times are in years.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

_YEAR = 365.25 * 86400
_FARADAY, _RT, _ENTHALPY = 96514.0, 8.314 * 293, 50e3
_VALENCE, _MOLAR_MASS, _DENSITY, _MOLAR_VOLUME = 3, 27.0, 2.7e6, 1e-5
_CONCENTRATION, _GEOMETRY, _ALPHA, _SHAPE = 2.6, 2.6, 1.15, np.pi / 2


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
        energy = self.coupling * _MOLAR_VOLUME * 1e6 * self.stress / 3 - _ENTHALPY
        return (
            _YEAR * 3 * _MOLAR_MASS * self.current / (2 * np.pi * _VALENCE * _FARADAY * _DENSITY) * np.exp(energy / _RT)
        )

    @cached_property
    def threshold(self) -> Any:
        """K_ISCC. With the paper's printed overpotential it would be imaginary, and is taken as zero."""
        share = self.overpotential * _DENSITY * _VALENCE * _FARADAY / (_ALPHA * _MOLAR_MASS * 1e6 * self.yield_stress)
        return self.toughness * np.sqrt(np.maximum(1 - share, 0))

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
        return 2 * area / (_YEAR * self.crack_constant * np.pi * (_GEOMETRY * self.stress) ** 2)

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
