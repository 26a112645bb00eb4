"""How fast a crack deepens, in mm/y, by stress corrosion or by fatigue. Stress intensities are in MPa√m."""

from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = [
    "METALS",
    "Metal",
    "paris_rate",
    "pit_volume_rate",
    "rainflow",
    "stress_corrosion_rate",
    "stress_corrosion_threshold",
]

SECONDS_A_YEAR = 365.25 * 86400
_FARADAY, _GAS_CONSTANT, _ALPHA = 96514.0, 8.314, 1.15  # as Xie et al. print them


@dataclass(frozen=True)
class Metal:
    """``molar_mass`` is in g/mol, ``density`` in kg/m³, and the activation ``enthalpy`` of dissolution in J/mol."""

    valence: float
    molar_mass: float
    density: float
    enthalpy: float = 50e3

    @property
    def molar_volume(self) -> float:
        """In m³/mol."""
        return self.molar_mass / (1000 * self.density)


#: The enthalpy is Xie et al.'s for aluminium. Give your own for another metal.
METALS = {"aluminium": Metal(3, 27.0, 2700.0), "iron": Metal(2, 55.85, 7870.0), "nickel": Metal(2, 58.69, 8900.0)}


def pit_volume_rate(current: Any, stress: Any, temperature: Any, metal: Metal) -> Any:
    """Xie et al.'s k in a³ = a₀³ + k t for a hemisphere, in mm³ a year.

    ``current`` is the pre-exponential one in A, ``stress`` is in MPa and ``temperature`` in kelvin.
    """
    energy = metal.molar_volume * 1e6 * stress / 3 - metal.enthalpy
    by_faraday = 3 * metal.molar_volume * current / (2 * np.pi * metal.valence * _FARADAY)
    return 1e9 * SECONDS_A_YEAR * by_faraday * np.exp(energy / (_GAS_CONSTANT * temperature))


def stress_corrosion_threshold(toughness: Any, yield_stress: Any, overpotential: Any, metal: Metal) -> Any:
    """Xie et al.'s K_ISCC, for an ``overpotential`` in volts. Where it would be imaginary it is zero."""
    share = overpotential * metal.valence * _FARADAY / (_ALPHA * metal.molar_volume * 1e6 * yield_stress)
    return toughness * np.sqrt(np.maximum(1 - share, 0))


def stress_corrosion_rate(
    intensity: Any,
    constant: Any,
    exponent: Any,
    threshold: Any = 0.0,
    activation_energy: Any = 0.0,
    temperature: Any = 293.0,
    reference_temperature: Any = 293.0,
) -> Any:
    """Xie et al.'s da/dt = C (K − K_ISCC)^m, with the ``constant`` C in m/s at the reference temperature.

    An ``activation_energy`` in J/mol carries it to another ``temperature`` in kelvin, by Arrhenius's law.

    >>> round(float(stress_corrosion_rate(20, 1e-11, 1, threshold=10)), 3)
    3.156
    """
    warming = np.exp(activation_energy / _GAS_CONSTANT * (1 / reference_temperature - 1 / temperature))
    excess = np.maximum(intensity - threshold, 0)
    return 1000 * SECONDS_A_YEAR * constant * warming * np.where(excess > 0, excess**exponent, 0)


def paris_rate(intensity_range: Any, cycles_a_year: Any, constant: Any, exponent: Any, threshold: Any = 0.0) -> Any:
    """Paris's da/dN = C ΔK^m above a ``threshold`` of ΔK, with the ``constant`` C in metres a cycle.

    >>> round(float(paris_rate(10, 1e5, 1e-11, 3)), 3)
    1.0
    """
    return 1000 * cycles_a_year * constant * np.where(intensity_range > threshold, intensity_range**exponent, 0)


def rainflow(stresses: Any, *, repeats: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The distinct stress ranges of a history, and the cycles of each, by the three-point rule of ASTM E1049.

    What does not close counts as half cycles. In a history that ``repeats``, every cycle closes.

    >>> rainflow([0, 5, 2, 4, 0])
    (array([2., 5.]), array([1., 1.]))
    """
    values = np.ravel(stresses).astype(float)
    if repeats and len(values):
        values = np.append(np.roll(values, -values.argmax()), values.max())
    values = values[np.diff(values, prepend=np.nan) != 0]
    is_turn = np.ones(len(values), bool)
    is_turn[1:-1] = np.diff(np.sign(np.diff(values))) != 0
    stack, cycles = list[float](), list[tuple[float, float]]()
    for value in values[is_turn].tolist():
        stack.append(value)
        while len(stack) > 2 and abs(stack[-1] - stack[-2]) >= (span := abs(stack[-2] - stack[-3])):
            cycles.append((span, 0.5 if len(stack) == 3 else 1.0))
            del stack[-3 : -2 if len(stack) == 3 else -1]
    spans, counts = np.reshape([*cycles, *((span, 0.5) for span in np.abs(np.diff(stack)))], (-1, 2)).T
    ranges, place = np.unique(spans, return_inverse=True)
    return ranges, np.bincount(place, counts, len(ranges))
