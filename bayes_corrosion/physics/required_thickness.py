"""The wall that a pressure needs, and the pressure that a wall allows, in the style of the design codes.

Lengths are in mm, and stresses and pressures in MPa. ``strength`` is the allowable stress times every factor on it.
"""

from typing import Any

import numpy as np

INCH, FOOT, _PSI = 25.4, 304.8, 6.894757293e-3
_WATER = 2 * 2.6 * INCH * _PSI / FOOT**2  # MPa for each mm of height, as API 653's 2.6 has it
#: API 574's, for carbon steel below 205 °C, up to each outside diameter.
_STRUCTURAL = {61.0: 1.8, 90.0: 2.0, 115.0: 2.3, 458.0: 2.8, np.inf: 3.1}
LEAST_SHELL, LEAST_BOTTOM, LEAST_CONTAINED_BOTTOM = 0.1 * INCH, 0.1 * INCH, 0.05 * INCH
#: Y of B31.3 for steel below the creep range; and those that make its formula Barlow's, and VIII-1's by the inside.
STEEL, BARLOW, BY_THE_INSIDE = 0.4, 0.0, -0.6


def cylinder_wall(pressure: Any, diameter: Any, strength: Any, coefficient: Any = STEEL) -> Any:
    """t = P D / (2 (S + P Y)), which by the outside diameter is also the formula of VIII-1.

    >>> round(cylinder_wall(4, 168.3, 138), 4)
    2.4112
    """
    return pressure * diameter / (2 * (strength + pressure * coefficient))


def cylinder_pressure(wall: Any, diameter: Any, strength: Any, coefficient: Any = STEEL) -> Any:
    return 2 * strength * wall / (diameter - 2 * coefficient * wall)


def structural_minimum(diameter: Any) -> Any:
    return np.array(list(_STRUCTURAL.values()))[np.searchsorted(list(_STRUCTURAL)[:-1], diameter)]


def liquid_pressure(height: Any, gravity: Any) -> Any:
    return _WATER * gravity * np.maximum(height, 0)


def tank_shell(height: Any, diameter: Any, gravity: Any, strength: Any) -> Any:
    """For a whole course, under this ``height`` of liquid above its bottom: the wall one foot further up."""
    return cylinder_wall(liquid_pressure(height - FOOT, gravity), diameter, strength, BARLOW)


def tank_height(wall: Any, diameter: Any, gravity: Any, strength: Any) -> Any:
    return FOOT + cylinder_pressure(wall, diameter, strength, BARLOW) / (_WATER * gravity)


def tank_stress(yield_stress: Any, tensile_stress: Any, course: Any) -> Any:
    lower, upper = (np.minimum(a * yield_stress, b * tensile_stress) for a, b in ((0.8, 0.429), (0.88, 0.472)))
    return np.where(course <= 2, lower, upper)


def tank_patch_length(diameter: Any, least: Any) -> Any:
    """Over which a thin patch of a shell is averaged, for its ``least`` reading."""
    return INCH * np.minimum(3.7 * np.sqrt(diameter / FOOT * least / INCH), 40)


def flow_stress(yield_stress: Any) -> Any:
    """That of modified B31G."""
    return yield_stress + 10_000 * _PSI
