"""What a column's cells look like, before it is known how to read them."""

import re
from collections.abc import Iterable
from datetime import datetime
from itertools import filterfalse, islice

import numpy as np
import pandas as pd

from bayes_corrosion.core.units import Unit
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.cells import Cell, CellError
from bayes_corrosion.tables.table import Table

_SAMPLE = 200


def filled(table: Table, index: int) -> list[Cell]:
    """Some of the column's different cells."""
    return list(islice(filterfalse(cells.is_missing, table.columns[index].distinct), _SAMPLE))


def holds_numbers(table: Table, index: int) -> bool:
    sample = filled(table, index)
    return bool(sample) and 2 * sum(cells.is_number(c) or c == cells.UNCALCULATED for c in sample) >= len(sample)


def holds_dates(table: Table, index: int, plain: bool = False) -> bool:
    """With ``plain``, years and spreadsheets' day numbers count too."""
    is_date = dates.looks_like_date if plain else dates.is_spelt_out
    sample = filled(table, index)
    return bool(sample) and 2 * sum(map(is_date, sample)) > len(sample)


def holds_text(table: Table, index: int) -> bool:
    return not holds_numbers(table, index) and not holds_dates(table, index)


def rough_numbers(table: Table, index: int, unit: Unit | None = None) -> np.ndarray:
    """Good enough to compare columns by: NaN for what is no number, and in mm if ``unit`` or a header says how."""
    stated = table.headers[index].unit
    unit = stated if unit and stated and stated.kind == unit.kind else unit
    marks = table.decimal_marks([index])
    is_comma = "," in marks or (not marks and table.sheet.separator == ";")
    decimal = table.options.decimal or ("," if is_comma else ".")

    def number(cell: Cell) -> float:
        try:
            found = cells.parse_number(cell, decimal)
        except CellError:
            return np.nan
        return found.value * (found.unit or unit).factor if unit else found.value

    return table.columns[index].map(number, float)


def loose_numbers(table: Table, index: int) -> pd.Series:
    """The column's numbers as typed, by row. It is empty if the column is mostly something else."""
    return pd.Series(rough_numbers(table, index) if holds_numbers(table, index) else [], dtype=float).dropna()


def are_whole(table: Table, index: int) -> bool:
    return bool((loose_numbers(table, index) % 1 == 0).all())


def counts_rows(numbers: pd.Series) -> bool:
    return len(numbers) > 1 and bool((numbers % 1 == 0).all() and (numbers.diff().iloc[1:] == 1).all())


def date_order(table: Table, indices: Iterable[int], others: Iterable[Cell] = ()) -> str | None:
    """The order of day and month: the user's, or else the only one that these columns and ``others`` allow."""
    typed = (cell for index in indices for cell in table.columns[index].distinct)
    return table.options.date_order or dates.settle_order([*others, *typed])


def rough_dates(table: Table, index: int, order: str | None = None) -> np.ndarray:
    """Years, NaN for what is no date. Where nothing settles the order, the day comes first."""
    order = order or date_order(table, [index]) or "dmy"

    def year(cell: Cell) -> float:
        try:
            return dates.parse_date(cell, order)
        except CellError:
            return np.nan

    return table.columns[index].map(year, float)


def loose_dates(table: Table, index: int) -> pd.Series:
    """The dates of a column whose header does not say that it has any. It is empty if most cells are not dates."""

    def is_date(cell: Cell) -> bool:
        text = cells.as_text(cell)
        is_year = bool(re.fullmatch(r"\d{4}", text)) and 1950 <= int(text) <= datetime.now().year
        is_spelt = bool(re.search(r"\d[-/.]\d+[-/.]\d|[^\W\d]{3}.*\d\d|\d{4}[-/]\d", text))
        return (is_year or is_spelt) and dates.looks_like_date(cell)

    sample = filled(table, index)
    is_dated = sum(map(is_date, sample)) > 0.8 * len(sample)
    return pd.Series(rough_dates(table, index) if is_dated else [], dtype=float).dropna()


def folded_names(table: Table, index: int) -> pd.Series:
    """The column's cells in the form in which two spellings are equal. A blank repeats the cell above."""
    names = pd.Series(table.columns[index].map(lambda cell: None if cell is None else cells.fold(cell)), dtype="string")
    return names.ffill().fillna("")


def groups(table: Table, indices: Iterable[int]) -> pd.Series:
    """A number for each combination of these columns' cells. A blank repeats the cell above."""
    frame = pd.DataFrame({index: table.columns[index].map(cells.as_text) for index in indices}, dtype="string")
    if frame.columns.empty:
        return pd.Series(0, range(len(table)))
    return frame.mask(frame == "").ffill().groupby(list(frame), sort=False, dropna=False).ngroup()


def changing_share(table: Table, index: int, places: pd.Series) -> float:
    """The share of the locations with several rows at which the column changes. NaN if there are none."""
    column = table.columns[index]
    codes = pd.Series(column.codes).mask(column.map(cells.is_missing, bool))
    counts = codes.groupby(places, sort=False).agg(["count", "nunique"])
    return float((counts["nunique"][counts["count"] > 1] > 1).mean())


def typical_ratio(values: np.ndarray, reference: np.ndarray) -> float:
    """The median ratio row by row or, where the two never share a row, the ratio of the medians."""
    is_both = (values > 0) & (reference > 0)
    if is_both.any():
        return float(np.median(values[is_both] / reference[is_both]))
    if (values > 0).any() and (reference > 0).any():
        return float(np.median(values[values > 0]) / np.median(reference[reference > 0]))
    return np.nan
