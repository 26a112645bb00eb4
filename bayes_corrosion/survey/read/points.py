"""A survey from a table with a row for each point."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import NO_UNIT, Unit
from bayes_corrosion.survey.read import grids
from bayes_corrosion.survey.read.grid_angles import CLOCK, hours
from bayes_corrosion.survey.read.spots import MOST_READINGS, Length, Survey, bound_checks, parse_periods, spots_of
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.contents import loose_numbers
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.headers import Role, parse_header
from bayes_corrosion.tables.roles import BY_NAME, CLOCK_ROLES
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Sheet
from bayes_corrosion.tables.times import clock_role, inspections, is_calendar, read_ages, read_dates
from bayes_corrosion.tables.vocabulary import PLACE, says

_PLACE = r"(pos|position|coord|coordinate|distance|offset|location|axis)"
_ROUND = r"circumferential|circumference|circ|hoop|arc|angle|theta|degrees|(o ?)?clock"
_ROLES = (
    *(
        Role(name, tuple(rf"({_PLACE} )?({words})( ?{_PLACE})?( deg| degrees)?" for words in spellings), literal=True)
        for name, spellings in (
            ("x", ("x", "easting|east|axial|longitudinal|along|scan|horizontal", "column|col")),
            ("y", ("y", f"northing|north|transverse|across|vertical|elevation|{_ROUND}", "row")),
        )
    ),
    Role("lowest", (*BY_NAME["minimum"].spellings, r"(min|minimum|lowest)( (reading|value|measured))?")),
    Role("thickness", (*BY_NAME["thickness"].spellings, r"t|(gauged|reading|value)( \w+)?", "z")),
    Role("plate", (r"(plate|panel|component|vessel|tank|spool|pipe|site|area|grid)( (id|no|number|name))?",)),
    *CLOCK_ROLES,
)
POINTS = Schema(
    _ROLES,
    ("thickness", "lowest"),
    f"{PLACE}|loss|wastage|diminution|max|maximum|mean|average|avg|diameter|od|radius",
    groups=("plate",),
    is_one_thing=True,
    stem=r"(wall )?(thickness|thk|wt)|wall|t|ut|(ut )?reading|rdg|r|gauged|value|measurement|point|pt|quadrant",
    aliases={"reading": "thickness", "z": "thickness", "site": "plate"},
    most_rows=MOST_READINGS,
)


def names_coordinates(sheet: Sheet) -> bool:
    rows = ([parse_header(cell) for cell in row[:50] if isinstance(cell, str)] for _, row in sheet.rows[:100])
    return any(all(any(role.rank(header) is not None for header in row) for role in _ROLES[:2]) for row in rows)


def _find_thickness(read: Columns) -> None:
    """The one other column of numbers is the thickness, unless it is named as metal that has gone."""
    if "lowest" in read and "thickness" not in read:
        read.found["thickness"] = read.found.pop("lowest")
    unused = read.unused()
    if "thickness" not in read and len(unused) == 1:
        header = read.table.headers[unused[0]]
        if any(BY_NAME[name].rank(header) is not None for name in (*grids.GONE, "nominal", "required")):
            raise read.table.error(None, unused[0], "a survey needs the remaining thickness. Add a column of that.")
        read.found["thickness"] = unused[0]
        read.table.warn(
            "quantity", f"No header says thickness, so {header.text!r} was taken as the remaining thickness."
        )
    read.require("thickness")


def from_points(
    read: Columns,
    unit: str | None,
    length_unit: str | None,
    time_unit: str | None,
    installed: Installed,
    circumference: Length | None,
    around: str | None,
) -> list[Survey]:
    read.require("x")
    read.require("y")
    _find_thickness(read)
    if len(plates := read.names("plate").unique()) > 1:
        problem = (
            f"a survey is of one surface, but this names {listing(list(plates))}. Split the file, or give --column "
            "plate=none if they share one set of coordinates."
        )
        if read.found["plate"] in read.table.added:
            problem = (
                f"a survey is of one surface, but these are {listing(list(plates), len(plates))}. Choose one with "
                f"--sheet, or give {read.table.ignoring([read.found['plate']])} if they share one set of coordinates."
            )
        raise read.table.error(None, read.found["plate"], problem)
    words = {axis: read.header(axis).lower() for axis in "xy"}
    turns = {axis: 12 if "clock" in text else 360 for axis, text in words.items() if grids.ANGLE.search(text)}
    turns |= {axis: 12 for axis in "xy" if read.rewrite(axis, CLOCK.pattern, hours)}
    for axis in turns:
        read.rewrite(axis, r"(.+?) ?(°|deg)", lambda angle: angle[1])
    read.rewrite("thickness", grids.NO_ECHO.pattern, lambda _: None)
    places = {
        axis: read.measure(axis, ("length",), "--length-unit", length_unit, fallback=NO_UNIT)
        for axis in "xy"
        if axis not in turns
    }
    units = [place.unit for place in places.values() if place.unit]
    if len(turns) > 1 or (turns and circumference is None):
        raise read.table.error(
            None, read.found[next(iter(turns))], "an angle needs a length beside it, and the pipe's --circumference."
        )
    if NO_UNIT in units and len(set(units)) > 1:
        raise InputError(f"{read.table.name}: only one of x and y has a unit. Give both one, or give --length-unit.")
    length, periods = next(iter(units), NO_UNIT), [0.0, 0.0]
    if circumference is not None:
        named = [*turns, *(axis for axis, text in words.items() if re.search(_ROUND, text))]
        periods = parse_periods(circumference, length, next(iter(turns), None) or around or next(iter(named), "x"))
    thickness = read.lengths("thickness", "--unit", unit, "least", censored=True)
    _refuse_unread_loss(read, thickness.values)
    frame = pd.DataFrame(
        {
            axis: read.numbers(axis) / turns[axis] * max(periods) if axis in turns else places[axis].values
            for axis in "xy"
        }
    ).assign(thickness=thickness.values)
    frame["lowest"] = np.fmin(thickness.values, _lowest(read, unit, thickness.unit))
    frame["visit"], has_age, dates = _visits(read, time_unit, installed)
    frame = read.drop(frame, frame.isna().any(axis=1), "without a place or a thickness")
    if thickness.unit is None or frame.empty:
        raise InputError(f"{read.table.name} has no row with x, y and a thickness. Fill them in.")
    read.refuse_hidden_names(frame[["x", "y", "visit"]])
    checks = [*read.checks(), *bound_checks(int(np.count_nonzero(thickness.bounds)))]
    surveys = [
        replace(
            spots_of(visit, read.table.name, checks, thickness.unit, length, periods),
            age=time if has_age else None,
            date=None if dates is None else float(dates[visit.index].max()),
        )
        for time, visit in frame.groupby("visit")
    ]
    return sorted(surveys, key=lambda each: each.date or 0)  # a renewed plate is later, though younger


def _refuse_unread_loss(read: Columns, thickness: np.ndarray) -> None:
    """The depth of a pit comes off the wall beside it, and so does a loss beside a wall that is only nominal."""
    if "thickness" in read.table.options.columns:
        return
    for index in read.spare():
        header, numbers = read.table.headers[index], loose_numbers(read.table, index)
        is_loss = BY_NAME["loss"].rank(header) is not None and numbers.nunique() > 2 * pd.Series(thickness).nunique()
        if is_loss or (says(header, "pit|pitting|depth") and not says(header, "water") and numbers.any()):
            problem = (
                f"this may have to come off {read.header('thickness')!r}. Give one column of the remaining thickness, "
                f"or {read.table.ignoring([index])} if that is what it holds."
            )
            raise read.table.error(None, index, problem)


def _lowest(read: Columns, unit: str | None, fallback: Unit | None) -> Any:
    """Each spot's thinnest reading, where a column gives it. One that never changes is a required thickness."""
    if "lowest" not in read:
        return np.nan
    read.rewrite("lowest", grids.NO_ECHO.pattern, lambda _: None)
    values = read.measure("lowest", ("length",), "--unit", unit, censored=True, fallback=fallback).values
    if len(values) > 1 and pd.Series(values).nunique() == 1 and not np.isnan(values).any():
        read.set_aside("lowest")
        return np.nan
    return np.where(values > 0, values, np.nan)


def _visits(read: Columns, time_unit: str | None, installed: Installed) -> tuple[Any, bool, pd.Series | None]:
    """What tells the inspections apart, whether that is their age, and each row's date."""
    if (role := clock_role(read)) is None:
        return 0.0, False, None
    dates = pd.Series(read_dates(read, role)).ffill() if is_calendar(read, role, time_unit) else None
    if dates is not None and installed is None and "installed" not in read:
        return inspections(dates, False), False, dates
    return inspections(pd.Series(read_ages(read, role, time_unit, installed).values).ffill(), True), True, dates
