"""A survey from a scanner's grid: its units, its angles, and any overlap round a pipe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import counted
from bayes_corrosion.readings import grids
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.sheets import Sheet
from bayes_corrosion.readings.survey_spots import MOST_READINGS, Length, Survey, bound_checks, parse_periods, spots_of
from bayes_corrosion.units import NO_UNIT, parse_quantity, parse_unit


def from_grid(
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
    if grid.thickness.size > MOST_READINGS:
        raise InputError(
            f"{grid.name} has {grid.thickness.size:,} cells, past the limit of {MOST_READINGS:,}. Split it."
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
        axes[at] = (grid.x, grid.y)[at] / grid.turn * max(parse_periods(circumference or 0, length, around))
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
        periods = parse_periods(circumference, length, around)
    x, y = np.meshgrid(*axes)
    frame = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "thickness": values.ravel(), "lowest": values.ravel()})
    if blanks := int(frame["thickness"].isna().sum()):
        checks.append(Check("blanks", "warning", f"Taken as unmeasured: {counted(blanks, 'blank cell')}."))
    pitch = [float(np.median(np.abs(np.diff(axis)))) if len(axis) > 1 else 0.0 for axis in axes]
    survey = spots_of(frame, grid.name, [*checks, *bound_checks(grid.bounds)], grid.unit, length, periods)
    return replace(survey, pitch=[step or max(pitch) for step in pitch] if any(pitch) else None)


def _turning_axis(grid: grids.Grid, around: str | None, circumference: Length | None) -> str:
    fitting = [name for name, axis in zip("xy", (grid.x, grid.y), strict=True) if np.ptp(axis) <= (grid.turn or 0)]
    if circumference is None or not (around or len(fitting) == 1):
        raise InputError(
            f"{grid.name} has an angle for a coordinate. Give the pipe's --circumference, and --around x if the angles "
            "run along the top, or --around y if down the side."
        )
    return around or fitting[0]
