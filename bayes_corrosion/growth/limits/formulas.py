"""Each code's required thickness, from the inputs that it asks for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import MILLIMETRE, Kind, Unit, parse_quantity
from bayes_corrosion.growth.limits.inputs import BOTTOM, PRODUCTS, Inputs, standard_pipe
from bayes_corrosion.physics import required_thickness as kernels
from bayes_corrosion.tables.cells import fold

_GAS_FACTORS, _LIQUID_FACTOR = (0.72, 0.6, 0.5, 0.4), 0.72
#: The most of the yield stress that these codes allow, so the least yield stress that an allowable one implies.
_OF_YIELD = {"b31.3": 2 / 3, "viii-1": 2 / 3, "b31.4": 0.8, "b31.8": 0.8, "api653": 0.88}


@dataclass(frozen=True, eq=False)
class Required:
    """In mm and MPa, for each location. ``allowed`` gives the pressure or the fill height that each wall could bear."""

    formula: str
    for_load: np.ndarray
    least: np.ndarray
    #: The formula's symbols, each with its values and their unit.
    symbols: dict[str, tuple[np.ndarray, str]]
    #: Pressure times radius, over the joint factor, in N/mm.
    hoop_force: np.ndarray
    yield_stress: np.ndarray
    rules: np.ndarray
    quantity: str
    rated: np.ndarray
    unit: Unit
    allowed: Callable[[np.ndarray], np.ndarray]
    checks: list[Check] = field(default_factory=list)


def _unit(inputs: Inputs, role: str, kind: Kind, usual: Unit) -> Unit:
    typed = (text for text in inputs.texts(role) if re.search("[a-zA-Z]", text))
    return next((parse_quantity(text, (kind,), role)[1] for text in typed), usual)


def schedule_walls(inputs: Inputs) -> np.ndarray:
    """NaN without a size and a schedule."""
    pairs, walls = list(zip(np.nan_to_num(inputs.values("size")), inputs.texts("schedule"), strict=True)), {}
    for size, text in dict.fromkeys(pairs):
        name = re.sub(r"^(schedule|sched|sch|s)[ .-]*", "", fold(text).replace("std", "STD")).upper()
        try:
            walls[size, text] = standard_pipe(size, name)[2] if size and text else np.nan
        except ValueError:
            problem = f"there is no schedule {text!r} in size {size:g}. Correct it, or give --column schedule=none."
            raise inputs.error(pairs.index((size, text)), "schedule", problem) from None
    return np.array([walls[pair] for pair in pairs])


def _outside(inputs: Inputs, where: Any = True) -> np.ndarray:
    diameter = np.full(len(inputs), np.nan) if "size" in inputs.given else inputs.values("diameter")
    if np.isnan(diameter).any():
        distinct, places = np.unique(sizes := np.nan_to_num(inputs.values("size")), return_inverse=True)
        by_size = np.array([standard_pipe(size)[1] if size else np.nan for size in distinct])[places]
        diameter = np.where(np.isnan(diameter) & (sizes > 0), by_size, diameter)
    role = "size" if "size" in inputs and "diameter" not in inputs else "diameter"
    inputs.require(diameter, role, where, "a nominal --size" if role == "diameter" else "")
    return diameter


def _pipe_joint(inputs: Inputs) -> tuple[np.ndarray, list[Check]]:
    message = "No joint factor is given, so the pipe is taken as seamless. For welded pipe give --joint-factor."
    checks = [] if "joint_factor" in inputs else [Check("joint_factor", "warning", message)]
    return inputs.usually("joint_factor", 1.0), checks


def _yield(inputs: Inputs, allowable: np.ndarray, code: str) -> np.ndarray:
    stated = inputs.values("yield_stress")
    inputs.refuse(stated < allowable, lambda at: "the allowable stress is over the yield stress. Correct one of them.")
    return np.where(np.isnan(stated), allowable / _OF_YIELD[code], stated)


def _cylinder(
    inputs: Inputs, code: str, formula: str, rule: str, least: Any, checks: list[Check], **symbols: np.ndarray
) -> Required:
    """S is multiplied by whichever of E, W and T there are."""
    pressure, diameter, coefficient = symbols["P"], symbols["D"], symbols.pop("coefficient")
    factors = np.prod([symbols[name] for name in "EWT" if name in symbols], axis=0)
    strength, units = symbols["S"] * factors, {"P": "MPa", "S": "MPa", "D": "mm"}
    return Required(
        formula,
        kernels.cylinder_wall(pressure, diameter, strength, coefficient),
        inputs.usually("structural_minimum", least),
        {name: (values, units.get(name, "")) for name, values in symbols.items()},
        pressure * diameter / (2 * factors),
        _yield(inputs, symbols["S"], code),
        np.full(len(inputs), rule),
        "pressure",
        pressure,
        _unit(inputs, "pressure", "stress", Unit("MPa", "stress", 1.0)),
        lambda wall: kernels.cylinder_pressure(wall, diameter, strength, coefficient),
        checks,
    )


def process_piping(inputs: Inputs, code: str, thin_limit: float) -> Required:
    (joint, checks), diameter = _pipe_joint(inputs), _outside(inputs)
    coefficient = inputs.usually("y_coefficient", kernels.STEEL)
    found = _cylinder(
        inputs, code, "B31.3, P D / (2 (S E W + P Y))", "piping", kernels.structural_minimum(diameter), checks,
        P=inputs.needed("pressure"), D=diameter, S=inputs.needed("allowable_stress"), E=joint,
        W=inputs.usually("weld_strength_factor", 1.0), Y=coefficient, coefficient=coefficient,
    )  # fmt: skip
    problem = "the wall would be over a sixth of the diameter, where this formula ends. Check the pressure and stress."
    inputs.refuse(found.for_load >= diameter / 6, lambda at: problem)
    return found


def pipeline(inputs: Inputs, code: str, thin_limit: float) -> Required:
    (joint, checks), diameter, stated = _pipe_joint(inputs), _outside(inputs), inputs.values("allowable_stress")
    is_bare = np.isnan(stated)
    factor = inputs.values("design_factor")
    if code == "b31.8":
        by_class = np.array([np.nan, *_GAS_FACTORS])[np.nan_to_num(inputs.values("location_class")).astype(int)]
        factor = np.where(np.isnan(factor), by_class, factor)
    elif "design_factor" not in inputs:
        factor = np.full(len(inputs), _LIQUID_FACTOR)
    steel = inputs.needed("yield_stress", is_bare, "the --allowable-stress")
    inputs.require(factor, "design_factor", is_bare, "the --location-class" if code == "b31.8" else "")
    allowable = np.fmin(stated, factor * steel)
    return _cylinder(
        inputs, code, f"{code.upper()}, P D / (2 S E T), where S is F times the yield stress", "piping",
        kernels.structural_minimum(diameter), checks, P=inputs.needed("pressure"), D=diameter, S=allowable,
        F=allowable / steel, E=joint, T=inputs.usually("temperature_factor", 1.0), coefficient=0 * diameter,
    )  # fmt: skip


def vessel(inputs: Inputs, code: str, thin_limit: float) -> Required:
    inside = inputs.values("inside_diameter")
    outside = _outside(inputs, np.isnan(inside))
    is_inside = ~np.isnan(inside) & ("inside_diameter" in inputs.given or np.isnan(outside))
    pressure, stress, joint = map(inputs.needed, ("pressure", "allowable_stress", "joint_factor"))
    problem = f"the pressure is over {thin_limit:g} S E, where this formula ends. Check it, or give --thin-wall-limit."
    inputs.refuse(pressure > thin_limit * stress * joint, lambda at: problem)
    diameter = np.where(is_inside, inside, outside)
    coefficient = np.where(is_inside, kernels.BY_THE_INSIDE, kernels.STEEL)
    return _cylinder(
        inputs, code, "VIII-1, P R / (S E - 0.6 P), where R is the corroded inside radius", "vessel", 0.0, [],
        P=pressure, D=diameter, S=stress, E=joint, coefficient=coefficient,
    )  # fmt: skip


def tank(inputs: Inputs, code: str, thin_limit: float) -> Required:
    course = inputs.needed("course")
    is_shell = course != BOTTOM
    diameter, fill, gravity, joint = (
        inputs.needed(role, is_shell) for role in ("diameter", "fill_height", "product", "joint_factor")
    )
    inputs.refuse(diameter < 1000, lambda at: f"a tank cannot be {diameter[at]:g} mm across. Correct the unit.")
    stress, steel, tensile = map(inputs.values, ("allowable_stress", "yield_stress", "tensile_stress"))
    stress = np.where(np.isnan(stress), kernels.tank_stress(steel, tensile, course), stress)
    inputs.require(stress, "allowable_stress", is_shell, "both --yield-stress and --tensile-stress")
    below = np.where(course > 1, (course - 1) * inputs.needed("course_height", course > 1), 0)
    floor = np.where(inputs.values("containment") == 1, kernels.LEAST_CONTAINED_BOTTOM, kernels.LEAST_BOTTOM)
    named = sorted(
        {f"{fold(text)} as {PRODUCTS[fold(text)]:g}" for text in inputs.texts("product") if fold(text) in PRODUCTS}
    )
    message = f"The specific gravity is assumed: {listing(named)}. Give your own in place of the product's name."
    symbols = {
        "H": (fill - below, "mm"),
        "D": (diameter, "mm"),
        "G": (gravity, ""),
        "S": (stress, "MPa"),
        "E": (joint, ""),
    }
    return Required(
        "API 653, 2.6 (H - 1) D G / (S E) in feet, inches and psi",
        np.where(is_shell, kernels.tank_shell(fill - below, diameter, gravity, stress * joint), 0),
        inputs.usually("structural_minimum", np.where(is_shell, kernels.LEAST_SHELL, floor)),
        {name: (np.where(is_shell, values, np.nan), unit) for name, (values, unit) in symbols.items()},
        np.where(is_shell, kernels.liquid_pressure(fill - below, gravity) * diameter / (2 * joint), 0),
        np.where(is_shell, _yield(inputs, stress, code), np.nan),
        np.where(is_shell, "tank_shell", "tank_bottom"),
        "height",
        np.where(is_shell, fill, np.nan),
        _unit(inputs, "fill_height", "length", MILLIMETRE),
        lambda wall: np.where(is_shell, below + kernels.tank_height(wall, diameter, gravity, stress * joint), np.nan),
        [Check("product", "warning", message)] if named else [],
    )


FORMULAS = {"b31.3": process_piping, "b31.4": pipeline, "b31.8": pipeline, "viii-1": vessel, "api653": tank}
