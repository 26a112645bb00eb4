"""What a column's cells look like, before it is known how to read them."""

import re
from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from bayes_corrosion.core.units import Unit
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.cells import Cell, CellError
from bayes_corrosion.tables.table import Table

_SAMPLE = 200


def filled(table: Table, index: int) -> list[Cell]:
    """Some of the column's different cells."""
    return [cell for cell in dict.fromkeys(table.column(index)) if not cells.is_missing(cell)][:_SAMPLE]


def holds_numbers(table: Table, index: int) -> bool:
    sample = filled(table, index)
    return bool(sample) and 2 * sum(cells.is_number(c) or c == cells.UNCALCULATED for c in sample) >= len(sample)


def holds_dates(table: Table, index: int, plain: bool = False) -> bool:
    """With ``plain``, years and spreadsheets' day numbers count too."""

    def is_date(cell: Cell) -> bool:
        is_spelt_out = isinstance(cell, datetime) or len(re.findall(r"\d+|[^\W\d]+", cells.as_text(cell))) > 2
        return (plain or is_spelt_out) and dates.looks_like_date(cell)

    sample = filled(table, index)
    return bool(sample) and 2 * sum(map(is_date, sample)) > len(sample)


def rough_numbers(table: Table, index: int, unit: Unit | None = None) -> np.ndarray:
    """Good enough to compare columns by: NaN for what is no number, and in mm if ``unit`` or a header says how."""
    stated = table.headers[index].unit
    unit = stated if unit and stated and stated.kind == unit.kind else unit

    def number(cell: Cell) -> float:
        try:
            found = cells.parse_number(cell, "," if isinstance(cell, str) and "." not in cell else ".")
        except CellError:
            return np.nan
        return found.value * (found.unit or unit).factor if unit else found.value

    column = table.column(index)
    known = {cell: number(cell) for cell in set(column)}
    return np.array([known[cell] for cell in column])


def groups(table: Table, indices: Iterable[int]) -> pd.Series:
    """A number for each combination of these columns' cells. A blank repeats the cell above."""
    frame = pd.DataFrame({index: table.column(index) for index in indices}, range(len(table.rows)), dtype=object)
    if frame.columns.empty:
        return pd.Series(0, frame.index)
    return frame.ffill().astype(str).groupby(list(frame), sort=False, dropna=False).ngroup()


def changing_share(table: Table, index: int, places: pd.Series) -> float:
    """The share of the locations with several rows at which the column changes. NaN if there are none."""
    column = pd.Series([None if cells.is_missing(cell) else cell for cell in table.column(index)], dtype=object)
    counts = column.groupby(places).agg(["count", "nunique"]).query("count > 1")
    return float((counts["nunique"] > 1).mean())


def typical_ratio(values: np.ndarray, reference: np.ndarray) -> float:
    """The median ratio row by row or, where the two never share a row, the ratio of the medians."""
    is_both = (values > 0) & (reference > 0)
    if is_both.any():
        return float(np.median(values[is_both] / reference[is_both]))
    if (values > 0).any() and (reference > 0).any():
        return float(np.median(values[values > 0]) / np.median(reference[reference > 0]))
    return np.nan
