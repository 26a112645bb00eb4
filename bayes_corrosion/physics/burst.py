"""The pressure at which one defect bursts a pipe, in the style of the usual methods.

Lengths share any one unit. Stresses are in MPa, and ``share`` is the depth over the wall.
"""

from typing import Any

import numpy as np

from bayes_corrosion.physics.required_thickness import flow_stress

__all__ = [
    "b31g",
    "dnv",
    "dnv_interacting",
    "dnv_part_a",
    "dnv_part_b",
    "effective_area",
    "longest_acceptable",
    "modified_b31g",
    "pcorrc",
    "slot",
    "thinned_pipe",
]

#: The deepest share for which B31G is meant. DNV's is 0.85.
DEEPEST = 0.8


def _weakened(lost: Any, bulging: Any) -> Any:
    return (1 - lost) / np.maximum(1 - lost / bulging, 1e-9)


def bulging(length: Any, diameter: Any, wall: Any) -> Any:
    """Folias's factor M, as modified B31G has it."""
    z = length**2 / (diameter * wall)
    short = np.minimum(z, 50)
    return np.where(z <= 50, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 0.032 * z + 3.3)


def b31g(share: Any, length: Any, diameter: Any, wall: Any, yield_stress: Any) -> Any:
    z = length**2 / (diameter * wall)
    return (
        2.2
        * wall
        / diameter
        * yield_stress
        * np.where(z > 20, 1 - share, _weakened(2 / 3 * share, np.sqrt(1 + 0.8 * z)))
    )


def modified_b31g(share: Any, length: Any, diameter: Any, wall: Any, yield_stress: Any) -> Any:
    """
    >>> round(float(modified_b31g(0.4, 8, 30, 0.375, 358.5)), 2)
    8.41
    """
    return 2 * wall / diameter * flow_stress(yield_stress) * _weakened(0.85 * share, bulging(length, diameter, wall))


def effective_area(stations: Any, shares: Any, diameter: float, wall: float, yield_stress: float) -> float:
    """The least over every stretch of a river-bottom profile, whose lost area is by trapezoids."""
    stations, shares = np.asarray(stations, float), np.asarray(shares, float)
    areas = np.append(0, np.cumsum(np.diff(stations) * (shares[1:] + shares[:-1]) / 2))
    start, end = np.triu_indices(len(stations), 1)
    lengths = stations[end] - stations[start]
    kept = _weakened((areas[end] - areas[start]) / lengths, bulging(lengths, diameter, wall))
    return float(2 * wall / diameter * flow_stress(yield_stress) * kept.min())


def dnv(share: Any, length: Any, diameter: Any, wall: Any, tensile_stress: Any) -> Any:
    """The tabulated formula of DNV-RP-F101. Its best estimate is 1.05 times this."""
    return (
        2
        * wall
        * tensile_stress
        / (diameter - wall)
        * _weakened(share, np.sqrt(1 + 0.31 * length**2 / (diameter * wall)))
    )


def dnv_part_a(
    share: Any, length: Any, diameter: Any, wall: Any, tensile_stress: Any, factors: tuple[float, ...]
) -> Any:
    """The allowed pressure, with the ``factors`` γm, γd and εd, and the standard deviation of the share."""
    on_model, on_depth, fractile, deviation = factors
    deeper = np.minimum(on_depth * (share + fractile * deviation), 1)
    return on_model * dnv(deeper, length, diameter, wall, tensile_stress)


def dnv_part_b(
    share: Any, length: Any, diameter: Any, wall: Any, tensile_stress: Any, design_factor: float, on_model: float = 0.9
) -> Any:
    """The allowed pressure by allowable stress. The factor ``on_model`` is as recalled."""
    return on_model * design_factor * dnv(share, length, diameter, wall, tensile_stress)


def dnv_interacting(
    starts: Any, lengths: Any, shares: Any, diameter: float, wall: float, tensile_stress: float
) -> float:
    """The least over each defect and every run of neighbours, in their order along one axial line."""
    starts, lengths = np.asarray(starts, float), np.asarray(lengths, float)
    first, last = np.triu_indices(len(starts))
    areas, spans = np.append(0, np.cumsum(lengths * shares)), starts[last] + lengths[last] - starts[first]
    return float(dnv((areas[last + 1] - areas[first]) / spans, spans, diameter, wall, tensile_stress).min())


def pcorrc(share: Any, length: Any, diameter: Any, wall: Any, tensile_stress: Any, constant: float = 0.157) -> Any:
    reach = constant * length / np.sqrt(diameter * wall * np.maximum(1 - share, 1e-9) / 2)
    return 2 * wall / diameter * tensile_stress * (1 + share * np.expm1(-reach))


def slot(length: Any, diameter: Any, wall: Any, yield_stress: Any) -> Any:
    """The pressure at which a slot through the wall runs, so that a burst is a rupture and not a large leak."""
    return 2 * wall * flow_stress(yield_stress) / (bulging(length, diameter, wall) * diameter)


def thinned_pipe(share: Any, diameter: Any, wall: Any, yield_stress: Any) -> Any:
    """Of a pipe that has lost this share everywhere. No feature that deep can be weaker."""
    return 2 * wall * (1 - share) * flow_stress(yield_stress) / diameter


def longest_acceptable(share: Any, diameter: Any, wall: Any) -> Any:
    """By B31G."""
    deep = np.maximum(share, 0.175)
    return 1.12 * np.sqrt(diameter * wall) * np.sqrt(np.clip((deep / (1.1 * deep - 0.15)) ** 2 - 1, 0, 16))
