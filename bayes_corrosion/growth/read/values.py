"""The readings themselves: what they measure, in which unit, and their values in mm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import MILLIMETRE, Kind, Unit, find_unit
from bayes_corrosion.growth.read.clock import Clock
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.growth.read.slips import refuse_unlike_wall, without_slips
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.measures import Measure, refuse_negative
from bayes_corrosion.tables.table import Table

STEEL_DENSITY = 7850.0
KINDS: dict[str | None, tuple[Kind, ...]] = {
    "thickness": ("length", "unitless"),
    "loss": ("length", "mass per area", "unitless"),
    "depth": ("length", "unitless"),
    "mass_loss": ("mass per area", "mass"),
    "damage": ("length", "unitless"),
    None: ("length", "mass per area", "mass", "unitless"),
}
_NOT_STEEL = re.compile(r"zinc|copper|alumin|brass|bronze|titan|lead|magnes|nickel|\b(zn|cu|al|ti)\b", re.I)


@dataclass(frozen=True)
class Values:
    """``values`` has a row for each of the table's and a column for each visit.

    So has ``typed``, in which a mass has not yet become a thickness. ``row_units`` has the unit of each row's reading.
    """

    values: np.ndarray
    typed: Measure
    quantity: str
    unit: Unit
    typed_unit: Unit
    density: float | None
    row_units: Sequence[Unit | None]


def read_values(
    layout: Layout, quantity: str | None, unit: Unit | None, density: float | None, names: pd.Series, clock: Clock
) -> Values:
    table, indices = layout.table, layout.several
    quantity = quantity or layout.quantity
    labels = {visit.index: visit.unit for visit in layout.visits if visit.unit and visit.unit.kind != "time"}
    fallback = layout.unit or (find_unit("none") if quantity == "damage" else None)
    measures = [
        layout.measure_column(
            index, "reading", KINDS[quantity], "--unit", unit, fallback=labels.get(index) or fallback, censored=True
        )
        for index in indices
    ]
    typed = [measure.unit for measure in measures if measure.unit]
    if not typed:
        raise table.error(None, indices[0], "every cell is empty. Fill in the readings, or name another column.")
    if len({each.kind for each in typed}) > 1:
        raise InputError(
            f"{table.name}: the readings mix {listing(sorted({u.label for u in typed}))}. Use one kind of unit."
        )
    is_mass = typed[0].kind in ("mass", "mass per area")
    quantity = "mass_loss" if is_mass else quantity or _quantity_from_trend(table, measures, names, clock.times)
    values = as_typed = without_slips(table, indices, measures, quantity, names, clock)
    if quantity in ("thickness", "depth"):
        for column, index in enumerate(indices):
            refuse_negative(table, index, values[:, column], f"a {quantity}")
    elif np.nanmedian(values) < 0:
        raise table.error(None, indices[0], "most values are negative. Give loss as a positive number.")
    if is_mass:
        if density is None:
            _warn_if_not_steel(layout)
        density = density or STEEL_DENSITY
        values = values / _areas(layout, typed[0], ~np.isnan(values).all(axis=1))[:, None] * 1000 / density
    elif density is not None:
        raise InputError(f"{table.name} does not hold mass loss, so --density has no use. Leave it out.")
    bounds = np.column_stack([measure.bounds for measure in measures])
    row_units = [next(filter(None, units), None) for units in zip(*(each.units for each in measures), strict=True)]
    shown = MILLIMETRE if is_mass else typed[0]
    return Values(values, Measure(as_typed, bounds, typed[0]), quantity, shown, typed[0], density, row_units)


def read_wall(layout: Layout, role: str, values: Values, names: pd.Series) -> np.ndarray:
    """Each row's nominal or required thickness. Without a unit of its own it is in that of the row's reading."""
    table = layout.table
    if role not in layout:
        return np.full(len(table), np.nan)
    index = layout.found[role]
    stated = table.headers[index].unit
    if stated and (stated.kind == "unitless") != (values.unit.kind == "unitless"):
        del layout.found[role]  # a thickness in mm says nothing about a loss in percent
        return np.full(len(table), np.nan)
    fallback = None if values.density else values.unit
    by_row = None if values.density or stated else values.row_units
    measure = layout.measure(role, (values.unit.kind,), fallback=fallback, by_row=by_row)
    refuse_negative(table, index, measure.values, "a thickness")
    if values.quantity == "thickness":
        in_cell = {cell for cell, number in table.numbers(index, layout.marks).items() if number and number.unit}
        has_unit = layout.column(role).map(in_cell.__contains__, bool)
        refuse_unlike_wall(table, index, role, replace(measure, has_own_unit=has_unit), values.values, names)
    is_blank = (measure.values == 0) & (role == "nominal" or (measure.values > 0).any())
    if role == "required" and is_blank.any():
        message = (
            f"A required thickness of 0 was taken as not given, so there is no life for "
            f"{listing(names[is_blank].unique().tolist())}. Fill it in."
        )
        table.warn("required_thickness", message)
    return np.where(is_blank, np.nan, measure.values)


def _quantity_from_trend(table: Table, measures: list[Measure], names: pd.Series, times: np.ndarray) -> str:
    """Where no header says what was measured, a clear trend over the visits can."""
    values = np.column_stack([measure.values for measure in measures])
    found = pd.DataFrame(
        {"name": names.repeat(len(measures)).to_numpy(), "time": times.ravel(), "value": values.ravel()}
    )
    found["column"] = np.tile(np.arange(len(measures)), len(names))
    found = found.dropna()
    # A point that was not read at every visit would bend the trend of the others.
    is_long = (found.groupby(["name", "column"])["time"].nunique() > 1).any()
    keys = ["name", "column"] if is_long else ["name"]
    visits = found.groupby([*keys, "time"])["value"].median().groupby(keys)
    changes = (visits.last() - visits.first())[visits.size() > 1].tolist()
    falling, rising = sum(change < 0 for change in changes), sum(change > 0 for change in changes)
    # Thickness can rise by gauge noise alone, but only loss grows by a large part of itself.
    if rising > 3 * falling and np.median(changes) > 0.2 * np.nanmedian(values):
        quantity, trend = "loss", "rise"
    elif falling > rising:
        quantity, trend = "thickness", "fall"
    else:
        raise InputError(
            f"{table.name}: no header says what the readings measure. "
            "Give --quantity thickness, loss, depth, mass_loss or damage."
        )
    message = (
        f"No header says what the readings measure. They {trend} with time, so they were read as {quantity}. "
        "Confirm or change that with --quantity."
    )
    table.warn("quantity", message)
    return quantity


def _areas(layout: Layout, unit: Unit, is_read: np.ndarray) -> np.ndarray:
    table = layout.table
    if unit.kind == "mass per area":
        return np.ones(len(table))
    if "area" not in layout:
        raise InputError(
            f"{table.name}: a mass loss in {unit.label} needs the exposed area. "
            "Add a column such as 'area (cm2)', or give the loss per area (g/m2)."
        )
    areas = layout.measure("area", ("area",)).values
    layout.refuse("area", is_read & ~(areas > 0), "the exposed area must be above zero. Fill it in.")
    return areas


def _warn_if_not_steel(layout: Layout) -> None:
    if "material" not in layout:
        return
    names = {cells.as_text(cell) for cell in layout.column("material").distinct}
    if others := sorted(name for name in names if _NOT_STEEL.search(name) and not re.search("steel|iron", name, re.I)):
        message = f"Mass loss was converted with the density of steel, also for {listing(others)}. Give --density."
        layout.table.warn("density", message)
