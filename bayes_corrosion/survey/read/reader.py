"""Thickness surveys: scattered points, or a scanner's grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.survey.read.history import together
from bayes_corrosion.survey.read.lattice import Lattice, without_false_echoes
from bayes_corrosion.survey.read.points import POINTS, from_points, names_coordinates
from bayes_corrosion.survey.read.scans import from_grids
from bayes_corrosion.survey.read.spots import USUAL_CELLS, Length, Survey
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.choosing import choose_columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.sheets import Source, load_sheets
from bayes_corrosion.tables.table import find_table


def read_survey(source: Source, **options: Any) -> Survey:
    """Read scattered (x, y, thickness) points or a grid. Of several inspections in one table, the latest.

    The options are those of `read_surveys`.
    """
    return latest_of(read_surveys(source, **options), "survey.read_history reads them all.")


def latest_of(surveys: Sequence[Survey], remark: str) -> Survey:
    *earlier, latest = surveys
    message = (
        f"The table holds {len(surveys)} dates or ages, and only the latest was used. {remark} If they are all one "
        "inspection, give --column date=none (or time=none)."
    )
    return replace(latest, checks=(*latest.checks, Check("inspections", "warning", message))) if earlier else latest


def read_history(source: Source, **options: Any) -> Survey:
    """Read every inspection of one wall, to be fitted together. With one date it is `read_survey`.

    The options are those of `read_surveys`.
    """
    return together(read_surveys(source, **options))


def read_surveys(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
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
    options = POINTS.options(columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    if around not in (None, "x", "y"):
        raise unknown_choice("--around", str(around), ("x", "y"))
    if around and circumference is None:
        raise InputError("--around needs the pipe's --circumference. Give both, or neither.")
    if isinstance(source, pd.DataFrame) and all(cells.looks_numeric(cells.clean(name)) for name in source.columns):
        source = source.rename_axis("y")  # a grid, whose index is a coordinate
    sheets = load_sheets(source, options)
    if options.columns or any(map(names_coordinates, sheets)) or not any(each.rows for each in sheets):
        read = choose_columns(find_table(sheets, POINTS.roles, options), POINTS)
        surveys = [*map(_with_pitch, from_points(read, unit, length_unit, time_unit, installed, circumference, around))]
    else:
        surveys = from_grids(sheets, options, unit, length_unit, spacing, circumference, around, installed)
    return [without_false_echoes(survey) for survey in surveys]


def _with_pitch(survey: Survey) -> Survey:
    """A long list of points is often a scan."""
    lattice = Lattice.of(survey) if len(survey.table) >= USUAL_CELLS else None
    return survey if lattice is None else replace(survey, pitch=lattice.pitch)
