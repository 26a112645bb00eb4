"""A survey from a scanner's grid: its units, its angles, and any overlap round a pipe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import NO_UNIT, Unit, parse_quantity, parse_unit, parse_years
from bayes_corrosion.survey.read import grids
from bayes_corrosion.survey.read.named_columns import read_parts
from bayes_corrosion.survey.read.spots import MOST_READINGS, Length, Survey, bound_checks, parse_periods, spots_of
from bayes_corrosion.tables import dates
from bayes_corrosion.tables.cells import CellError
from bayes_corrosion.tables.dates import Installed, parse_installed
from bayes_corrosion.tables.named_times import as_time
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.sheets import Sheet


def from_grids(
    sheets: list[Sheet],
    options: TableOptions,
    unit: str | None,
    length_unit: str | None,
    spacing: Length | Sequence[Length] | None,
    circumference: Length | None,
    around: str | None,
    installed: Installed,
) -> list[Survey]:
    """One survey, or one for each sheet that is named by its date or age, earliest first."""
    stated, steps = parse_unit(length_unit, ("length",), "--length-unit") if length_unit else None, None
    if spacing is not None:
        given = [
            parse_quantity(each, ("length",), "--spacing", stated or NO_UNIT) for each in np.ravel(spacing).tolist()
        ]
        if not 1 <= len(given) <= 2 or min(step for step, _ in given) <= 0:
            raise InputError("--spacing takes one step above zero, or two: for x and for y.")
        stated = stated or given[0][1]
        steps = given[0][0] / stated.factor, given[-1][0] / stated.factor
    typed = parse_unit(unit, ("length",), "--unit") if unit else None
    found = {
        each.title or "": grid for each in sheets if (grid := read_parts(each, options, typed, steps and steps[1]))
    }
    if found and circumference is not None:
        raise InputError("The columns are separate parts, which do not go round. Leave out --circumference.")
    others = [each for each in sheets if (each.title or "") not in found]
    found |= grids.read_grids(others, options, typed, None if found else steps)
    if not found:
        raise InputError(
            f"{sheets[0].name} is neither a table with the columns x, y and thickness, nor a grid with coordinates in "
            "its first row and column. Name the columns (--column x=HEADER), or give a bare grid's --spacing."
        )
    surveys = [_survey(grid, stated, circumference, around) for grid in found.values()]
    if len(surveys) == 1:
        return surveys
    times = _sheet_times(list(found), options, installed)
    dated = [replace(survey, age=age, date=date) for survey, (age, date) in zip(surveys, times, strict=True)]
    return sorted(dated, key=lambda each: each.date or each.age or 0)


def _sheet_times(
    titles: list[str], options: TableOptions, installed: Installed
) -> Sequence[tuple[float | None, float | None]]:
    """Each sheet's age and date, of which one at least is known."""
    named = [time for title in titles if (time := as_time(title))]
    if len(set(named)) < len(titles) or len({role for role, _ in named}) > 1:
        raise InputError(
            f"The sheets {listing([repr(title) for title in titles], len(titles))} each hold a grid, and a survey is "
            "of one surface. Choose one with --sheet. If they are inspections of one surface, name each by its date."
        )
    texts = [text for _, text in named]
    if named[0][0] == "time":
        return [(parse_years(text, "A sheet's name"), None) for text in texts]
    try:
        years = np.array([dates.parse_date(text, options.date_order or dates.settle_order(texts)) for text in texts])
    except CellError as problem:
        raise InputError(f"A sheet's name: {problem}") from None
    if installed is None:
        return [(None, year) for year in years.tolist()]
    if (ages := years - parse_installed(installed, options.date_order)).min() < 0:
        raise InputError(f"Sheet {titles[ages.argmin()]!r} is dated before --installed. Correct one of them.")
    return list(zip(ages.tolist(), years.tolist(), strict=True))


def _survey(grid: grids.Grid, stated: Unit | None, circumference: Length | None, around: str | None) -> Survey:
    if (filled := np.count_nonzero(~np.isnan(grid.thickness))) > MOST_READINGS:
        raise InputError(f"{grid.name} has {filled:,} readings, past the limit of {MOST_READINGS:,}. Split it.")
    length = (grid.parts and grid.length_unit) or stated or grid.length_unit or NO_UNIT
    if grid.turn and grid.around:
        circumference, length = _girth(grid, circumference, length)
    axes, values, periods, checks = (
        [grid.x * length.factor, grid.y * length.factor],
        grid.thickness,
        [0.0, 0.0],
        grid.checks,
    )
    if grid.turn:
        around = _turning_axis(grid, around, circumference)
        at = "xy".index(around)
        axes[at] = (grid.x, grid.y)[at] / grid.turn * max(parse_periods(circumference or 0, length, around))
    for axis, lines in enumerate(("column", "row")):
        if not (any(periods) or grid.parts) and (count := grids.overlap(values.T if axis else values)):
            periods[axis] = float(abs(axes[axis][-count] - axes[axis][0]))
            axes[axis], values = axes[axis][:-count], np.delete(values, np.s_[-count:], axis=1 - axis)
            message = (
                f"The scan's last {counted(count, lines)} repeated its first, so it was taken to go round a pipe, and "
                "the repeat was dropped."
            )
            checks.append(Check("overlap", "warning", message))
    if circumference is not None:
        around = around or ("y" if periods[1] else "x")
        periods = parse_periods(circumference, length, around)
        _refuse_unmarked_angles(grid, around, max(periods) / length.factor)
    x, y = np.meshgrid(*axes)
    frame = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "thickness": values.ravel(), "lowest": values.ravel()})
    is_entered = ~np.isnan(values)
    if grid.parts:  # each ends where its entries do
        is_entered |= (is_entered.cumsum(axis=0) == 0) | (is_entered[::-1].cumsum(axis=0)[::-1] == 0)
    if blanks := int((~is_entered).sum()):
        checks.append(Check("blanks", "warning", f"Taken as unmeasured: {counted(blanks, 'blank cell')}."))
    pitch = [float(np.median(np.abs(np.diff(axis)))) if len(axis) > 1 else 0.0 for axis in axes]
    survey = spots_of(frame, grid.name, [*checks, *bound_checks(grid.bounds)], grid.unit, length, periods)
    return replace(survey, pitch=[step or max(pitch) for step in pitch] if any(pitch) else None, parts=grid.parts)


def _girth(grid: grids.Grid, given: Length | None, length: Unit) -> tuple[Length, Unit]:
    """The circumference and the coordinates' unit, of a grid by clock position or angle."""
    if given is not None:
        typed = parse_quantity(given, ("length",), "--circumference", length)[1]
        if length == NO_UNIT != typed:
            message = f"The positions along the pipe have no unit, and were taken in {typed.label}. See --length-unit."
            grid.checks.append(Check("length_unit", "warning", message))
            return given, typed
        return given, length
    # Each direction has a range of its own, so the answers hardly depend on the scale of one.
    around, along = (grid.x, grid.y) if grid.around == "x" else (grid.y, grid.x)
    girth = len(around) * (float(np.median(np.abs(np.diff(along)))) if len(along) > 1 else 1.0)
    message = (
        f"No circumference is given, so the grid's cells were taken as square, which makes it {girth:g}. Positions "
        "and ranges round the pipe are only relative. Give --circumference, above all with --isotropic or --range."
    )
    grid.checks.append(Check("circumference", "warning", message))
    return girth, length


def _refuse_unmarked_angles(grid: grids.Grid, around: str, period: float) -> None:
    labels = np.sort(grid.x if around == "x" else grid.y)
    if grid.turn or grid.length_unit or len(labels) < 4 or not 0 < labels[-1] < 0.75 * period:
        return
    if any(np.allclose(labels, np.linspace(0, 360, len(labels), endpoint=is_closed)) for is_closed in (False, True)):
        raise InputError(
            f"The {around} of {grid.name} go evenly round 360, so they may be degrees or lengths. Write 'deg' in the "
            "grid's corner, or the lengths' unit, as in 'y/x (mm)'."
        )


def _turning_axis(grid: grids.Grid, around: str | None, circumference: Length | None) -> str:
    if grid.around and around not in (None, grid.around):
        raise InputError(f"The angles of {grid.name} run along {grid.around}, not {around}. Leave out --around.")
    around = around or grid.around
    fitting = [name for name, axis in zip("xy", (grid.x, grid.y), strict=True) if np.ptp(axis) <= (grid.turn or 0)]
    if circumference is None or not (around or len(fitting) == 1):
        raise InputError(
            f"{grid.name} has an angle for a coordinate. Give the pipe's --circumference, and --around x if the angles "
            "run along the top, or --around y if down the side."
        )
    return around or fitting[0]
