"""Thickness surveys: scattered points, or a scanner's grid."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.phrases import counted, listing, number
from bayes_corrosion.readings import cells, grids
from bayes_corrosion.readings.columns import CLOCK_ROLES, SHARED, Columns, Installed, Record, inspections, table_options
from bayes_corrosion.readings.headers import Role, parse_header
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.sheets import Sheet, Source, load_sheets
from bayes_corrosion.readings.table import find_table
from bayes_corrosion.units import NO_UNIT, Unit, parse_quantity, parse_unit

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
    Role("lowest", (*SHARED["minimum"].spellings, r"min|minimum|lowest( reading)?")),
    Role("thickness", (*SHARED["thickness"].spellings, r"t|(gauged|reading|value)( \w+)?", "z")),
    Role("plate", (r"(plate|panel|component|vessel|tank|spool|pipe|site|area|grid)( (id|no|number|name))?",)),
    *CLOCK_ROLES,
)
_ALIASES = {"reading": "thickness", "z": "thickness", "site": "plate"}
_MOST_READINGS, _CODE = 1_000_000, 8
Length = str | float


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Record):
    """``table`` has a row for each spot: x, y, its mean ``thickness`` and ``lowest`` reading in mm, and ``readings``.

    Attributes
    ----------
    periods
        The circumference along x and along y, or zero where the surface does not wrap.
    pitch
        A grid's steps in x and y.
    age
        In years, if the file says.
    """

    periods: Sequence[float] = (0.0, 0.0)
    pitch: Sequence[float] | None = None
    age: float | None = None

    @property
    def points(self) -> np.ndarray:
        return self.table[["x", "y"]].to_numpy()

    def length(self, given: Length, what: str) -> float:
        """A coordinate or a distance in mm. A plain number is in the coordinates' own unit."""
        return _length(given, self.units["length"], what)

    def __repr__(self) -> str:
        return f"{counted(len(self.table), 'spot')} of a thickness survey, from {self.source}"


def _length(given: Length, unit: Unit, what: str) -> float:
    value, typed = parse_quantity(given, ("length",), what, unit)
    if typed != unit and unit == NO_UNIT:
        raise InputError(f"{what} has a unit, but the coordinates have none. Give --length-unit, or a plain number.")
    return value


def read_survey(source: Source, **options: Any) -> Survey:
    """Read scattered (x, y, thickness) points or a grid. Of several inspections in one table, the latest.

    The options are those of `read_surveys`.
    """
    *earlier, latest = read_surveys(source, **options)
    if not earlier:
        return latest
    message = (
        f"The table holds {len(earlier) + 1} dates or ages, and only the latest was used. If they are all one "
        "inspection, give --column date=none (or time=none)."
    )
    return replace(latest, checks=(*latest.checks, Check("inspections", "warning", message)))


def read_surveys(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    length_unit: str | None = None,
    time_unit: str | None = None,
    installed: Installed = None,
    circumference: Length | None = None,
    around: str | None = None,
    spacing: Length | Sequence[Length] | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Survey]:
    """One survey for each date or age in a file or DataFrame, earliest first.

    Parameters
    ----------
    columns
        Maps a role (x, y, thickness, lowest, time, date, installed, plate) to its header.
    circumference, around
        For a pipe or a shell: its circumference, and the coordinate (``"x"`` or ``"y"``) that goes round it.
    spacing
        The step of a grid that has no coordinates, or its steps in x and y.
    """
    options = table_options(columns, _ALIASES, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    if around not in (None, "x", "y"):
        raise unknown_choice("--around", str(around), ("x", "y"))
    if around and circumference is None:
        raise InputError("--around needs the pipe's --circumference. Give both, or neither.")
    if isinstance(source, pd.DataFrame) and all(cells.looks_numeric(cells.clean(name)) for name in source.columns):
        source = source.rename_axis("y")  # a grid, whose index is a coordinate
    sheets = load_sheets(source, options)
    if options.columns or any(map(_names_coordinates, sheets)) or not any(each.rows for each in sheets):
        read = Columns(find_table(sheets, _ROLES, options), _ROLES, _MOST_READINGS)
        return _from_points(read, unit, length_unit, time_unit, installed, circumference, around)
    return [_from_grid(sheets, options, unit, length_unit, spacing, circumference, around)]


def _names_coordinates(sheet: Sheet) -> bool:
    rows = ([parse_header(cell) for cell in row[:50] if isinstance(cell, str)] for _, row in sheet.rows[:100])
    return any(all(any(role.rank(header) is not None for header in row) for role in _ROLES[:2]) for row in rows)


def _from_grid(
    sheets: list[Sheet],
    options: TableOptions,
    unit: str | None,
    length_unit: str | None,
    spacing: Length | Sequence[Length] | None,
    circumference: Length | None,
    around: str | None,
) -> Survey:
    stated, steps = parse_unit(length_unit, ("length",), "--length-unit") if length_unit else None, None
    if spacing is not None:
        given = [
            parse_quantity(each, ("length",), "--spacing", stated or NO_UNIT) for each in np.ravel(spacing).tolist()
        ]
        if not 1 <= len(given) <= 2 or min(step for step, _ in given) <= 0:
            raise InputError("--spacing takes one step above zero, or two: for x and for y.")
        stated = stated or given[0][1]
        steps = given[0][0] / stated.factor, given[-1][0] / stated.factor
    grid = grids.read_grid(sheets, options, parse_unit(unit, ("length",), "--unit") if unit else None, steps)
    if grid is None:
        raise InputError(
            f"{sheets[0].name} is neither a table with the columns x, y and thickness, nor a grid with coordinates in "
            "its first row and column. Name the columns (--column x=HEADER), or give a bare grid's --spacing."
        )
    if grid.thickness.size > _MOST_READINGS:
        raise InputError(
            f"{grid.name} has {grid.thickness.size:,} cells, past the limit of {_MOST_READINGS:,}. Split it."
        )
    length = stated or grid.length_unit or NO_UNIT
    axes, values, periods, checks = (
        [grid.x * length.factor, grid.y * length.factor],
        grid.thickness,
        [0.0, 0.0],
        grid.checks,
    )
    if grid.turn:
        around = _turning_axis(grid, around, circumference)
        at = "xy".index(around)
        axes[at] = (grid.x, grid.y)[at] / grid.turn * max(_periods(circumference or 0, length, around))
    for axis, lines in enumerate(("column", "row")):
        if not any(periods) and (count := grids.overlap(values.T if axis else values)):
            periods[axis] = float(abs(axes[axis][-count] - axes[axis][0]))
            axes[axis], values = axes[axis][:-count], np.delete(values, np.s_[-count:], axis=1 - axis)
            message = (
                f"The scan's last {counted(count, lines)} repeated its first, so it was taken to go round a pipe, and "
                "the repeat was dropped."
            )
            checks.append(Check("overlap", "warning", message))
    if circumference is not None:
        around = around or ("y" if periods[1] else "x")
        periods = _periods(circumference, length, around)
    x, y = np.meshgrid(*axes)
    frame = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "thickness": values.ravel(), "lowest": values.ravel()})
    if blanks := int(frame["thickness"].isna().sum()):
        checks.append(Check("blanks", "warning", f"Taken as unmeasured: {counted(blanks, 'blank cell')}."))
    pitch = [float(np.median(np.abs(np.diff(axis)))) if len(axis) > 1 else 0.0 for axis in axes]
    survey = _survey(frame, grid.name, [*checks, *_bound_checks(grid.bounds)], grid.unit, length, periods)
    return replace(survey, pitch=[step or max(pitch) for step in pitch] if any(pitch) else None)


def _turning_axis(grid: grids.Grid, around: str | None, circumference: Length | None) -> str:
    fitting = [name for name, axis in zip("xy", (grid.x, grid.y), strict=True) if np.ptp(axis) <= (grid.turn or 0)]
    if circumference is None or not (around or len(fitting) == 1):
        raise InputError(
            f"{grid.name} has an angle for a coordinate. Give the pipe's --circumference, and --around x if the angles "
            "run along the top, or --around y if down the side."
        )
    return around or fitting[0]


def _periods(circumference: Length, unit: Unit, around: str) -> list[float]:
    if not (period := _length(circumference, unit, "--circumference")) > 0:
        raise InputError(f"--circumference is {circumference}. Give a length above zero.")
    return [period * (around == axis) for axis in "xy"]


def _bound_checks(count: int) -> list[Check]:
    message = f"Taken at face value: {counted(count, 'reading')} with '<' or '>'. The wall there may be thinner."
    return [Check("bounds", "warning", message)] * bool(count)


def _find_thickness(read: Columns) -> None:
    """The one other column of numbers is the thickness, unless it is named as metal that has gone."""
    if "lowest" in read and "thickness" not in read:
        read.found["thickness"] = read.found.pop("lowest")
    unused = read.unused()
    if "thickness" not in read and len(unused) == 1:
        header = read.table.headers[unused[0]]
        if any(SHARED[name].rank(header) is not None for name in (*grids.GONE, "nominal", "required")):
            raise read.table.error(None, unused[0], "a survey needs the remaining thickness. Add a column of that.")
        read.found["thickness"] = unused[0]
        read.warn("quantity", f"No header says thickness, so {header.text!r} was taken as the remaining thickness.")
    read.require("thickness")


def _from_points(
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
        raise read.table.error(None, read.found["plate"], problem)
    words = {axis: read.header(axis).lower() for axis in "xy"}
    turns = {axis: 12 if "clock" in text else 360 for axis, text in words.items() if grids.ANGLE.search(text)}
    for axis in turns:
        read.rewrite(axis, r"(\d\d?):(\d\d)(:00)?", lambda time: int(time[1]) + int(time[2]) / 60)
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
        periods = _periods(circumference, length, next(iter(turns), None) or around or next(iter(named), "x"))
    thickness = read.measure("thickness", ("length",), "--unit", unit, censored=True)
    read.refuse("thickness", thickness.values < 0, "a thickness cannot be negative. Correct the cell, or empty it.")
    frame = pd.DataFrame(
        {
            axis: read.numbers(axis) / turns[axis] * max(periods) if axis in turns else places[axis].values
            for axis in "xy"
        }
    ).assign(thickness=thickness.values)
    frame["lowest"] = np.fmin(thickness.values, _lowest(read, unit, thickness.unit))
    frame["age"], has_age = _visits(read, time_unit, installed)
    frame = read.drop(frame, frame.isna().any(axis=1), "without a place or a thickness")
    if thickness.unit is None or frame.empty:
        raise InputError(f"{read.table.name} has no row with x, y and a thickness. Fill them in.")
    checks = [*read.checks(), *_bound_checks(int(np.count_nonzero(thickness.bounds)))]
    return [
        replace(_survey(visit, read.table.name, checks, thickness.unit, length, periods), age=age if has_age else None)
        for age, visit in frame.groupby("age")
    ]


def _lowest(read: Columns, unit: str | None, fallback: Unit | None) -> Any:
    """Each spot's thinnest reading, where a column gives it. One that never changes is a required thickness."""
    if "lowest" not in read:
        return np.nan
    values = read.measure("lowest", ("length",), "--unit", unit, censored=True, fallback=fallback).values
    if len(values) > 1 and pd.Series(values).nunique() == 1 and not np.isnan(values).any():
        del read.found["lowest"]
        return np.nan
    return np.where(values > 0, values, np.nan)


def _visits(read: Columns, time_unit: str | None, installed: Installed) -> tuple[Any, bool]:
    """What tells the inspections apart, and whether that is their age."""
    role = next((role for role in ("time", "date") if role in read), None)
    if role is None:
        return 0.0, False
    is_dated = read.holds_dates(role, time_unit)
    has_age = not is_dated or installed is not None or "installed" in read
    times = pd.Series(read.ages(role, time_unit, installed).values if has_age else read.dates(role)).ffill()
    return inspections(times, has_age), has_age


def _survey(
    frame: pd.DataFrame, name: str, checks: list[Check], unit: Unit, length: Unit, periods: list[float]
) -> Survey:
    checks = list(checks)

    def where(rows: pd.DataFrame) -> str:
        places = [f"({x:.10g}, {y:.10g})" for x, y in rows[["x", "y"]].head(6).to_numpy() / length.factor]
        return ", ".join(places) + " …" * (len(rows) > len(places))

    if len(lost := frame[frame["thickness"] <= 0]):
        message = (
            f"Taken as lost echoes and left out: {counted(len(lost), 'reading')} of zero or less, at {where(lost)}. "
            "Echoes are often lost over a pit or a hole, so look there."
        )
        checks.append(Check("drop_outs", "warning", message))
    frame = frame[frame["thickness"] > 0].copy()
    if frame.empty:
        raise InputError(f"{name} has no thickness above zero. Check that it holds the remaining wall.")
    usual = frame["thickness"].median()
    if len(codes := frame[frame["thickness"] > _CODE * usual]):
        message = (
            f"Taken as codes for no reading and left out: {counted(len(codes), 'value')} over {_CODE} times the "
            "median, "
            f"at {where(codes)}."
        )
        checks.append(Check("drop_outs", "warning", message))
        frame = frame.drop(codes.index)
    spread = (frame["thickness"] - usual).abs().median()
    if len(high := frame[frame["thickness"] > usual + max(0.6 * usual, 10 * spread)]):
        message = (
            f"Far thicker than the rest, and kept: {counted(len(high), 'reading')}, at {where(high)}. A doubled echo "
            "or "
            "a slip of the finger would raise the mean."
        )
        checks.append(Check("thick_readings", "warning", message))
    for axis, period in zip("xy", periods, strict=True):
        if period:
            start = min(frame[axis].min(), 0) if np.ptp(frame[axis]) > period else frame[axis].min()
            frame[axis] = start + (frame[axis] - start + 1e-9 * period) % period - 1e-9 * period
            message = f"{axis} goes round a circumference of {number(period / length.factor, 4)} {length.label}".strip()
            checks.append(Check("circumference", "ok", f"{message}, so its two ends are neighbours."))
    frame[["x", "y"]] = frame[["x", "y"]].round(6) + 0.0
    summary = {"thickness": ("thickness", "mean"), "lowest": ("lowest", "min"), "readings": ("thickness", "size")}
    spots = frame.groupby(["x", "y"]).agg(**summary).reset_index()
    if len(repeated := spots[spots["readings"] > 1]):
        message = f"Read more than once, and averaged: {counted(len(repeated), 'spot')}, at {where(repeated)}."
        checks.append(Check("repeated_points", "warning", message))
    return Survey(spots, name, tuple(checks), {"thickness": unit, "length": length}, periods)
