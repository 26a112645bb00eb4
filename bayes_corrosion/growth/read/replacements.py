"""The marks that say when a part was replaced."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.table import Table, row_listing
from bayes_corrosion.tables.verdicts import NO, YES

_YES = re.compile(f"{YES}|new")
# In free text only a plain statement counts: "to be replaced" and "gauge replaced" do not.
_STATEMENT = re.compile(
    r"((part|pipe|spool|elbow|plate|section|component) )?(replaced|renewed|replacement)|new (part|spool)"
)
_FREE_TEXT = re.compile(r"(event|action|note|remark|comment)s?|status")
_OF_THE_FUTURE = re.compile(r"recommend|next|plan|required|proposed|due")


def read_replacements(layout: Layout, times: np.ndarray, order: str | None) -> np.ndarray:
    """For each row the time of the replacement that it records, or NaN."""
    table = layout.table
    has_own_date = layout.clocks and all(visit.clock is not None for visit in layout.visits)
    latest = pd.DataFrame(times).max(axis=1).to_numpy() if has_own_date else np.full(len(times), np.nan)
    replaced, marked = np.full(len(times), np.nan), layout.found.get("replaced")
    for index, header in enumerate(table.headers):
        is_unused = index not in layout.used and index not in table.added and "replaced" not in table.options.columns
        if index == marked and not _FREE_TEXT.fullmatch(header.words):
            replaced = np.fmax(replaced, _marks(table, index, latest, layout.is_calendar, order))
        elif index == marked or (is_unused and not _OF_THE_FUTURE.search(header.words)):
            stated = _statements(table, index, latest)
            replaced = np.where(np.isnan(replaced), stated, replaced)
            if not np.isnan(stated).all():
                layout.found.setdefault("replaced", index)
    return replaced


def _marks(table: Table, index: int, latest: np.ndarray, is_calendar: bool, order: str | None) -> np.ndarray:
    table.refuse_uncalculated(index)
    column, stated = table.columns[index], dict[cells.Cell, float]()
    is_yes = column.map(_is_yes, bool)
    for position in np.flatnonzero(~column.map(_is_no, bool) & ~(is_yes & ~np.isnan(latest))).tolist():
        if (cell := column[position]) in stated:
            continue
        if not (is_calendar and dates.looks_like_date(cell)):
            problem = (
                f"{cells.as_text(cell)!r} does not say when the part was replaced. "
                "Write the date, or 'yes' in the row of the first reading on the new part."
            )
            raise table.error(position, index, problem)
        try:
            stated[cell] = dates.parse_date(cell, order)
        except cells.CellError as error:
            raise table.error(position, index, error) from None
    return np.where(is_yes, latest, column.map(lambda cell: stated.get(cell, np.nan), float))


def _is_yes(cell: cells.Cell) -> bool:
    return bool(_STATEMENT.fullmatch(text := cells.fold(cell)) or _YES.fullmatch(text))


def _is_no(cell: cells.Cell) -> bool:
    return cells.is_missing(cell) or bool(re.fullmatch(NO, cells.fold(cell)))


def _statements(table: Table, index: int, latest: np.ndarray) -> np.ndarray:
    """The replacements that a column of notes states plainly. Other mentions of one get a warning."""
    if contents.holds_numbers(table, index):
        return np.full(len(latest), np.nan)
    column = table.columns[index]
    replaced = np.where(column.map(lambda cell: bool(_STATEMENT.fullmatch(cells.fold(cell))), bool), latest, np.nan)
    is_mention = column.map(lambda cell: bool(re.search("replac|renew", cells.fold(cell))), bool)
    if unclear := table.rows_at(np.flatnonzero(is_mention & np.isnan(replaced))):
        message = (
            f"Column {table.headers[index].text!r} mentions a replacement in {row_listing(unclear)}, which did not "
            "restart the series. If the part was replaced, write just 'replaced' there, or its "
            "date in a column of that name."
        )
        table.warn("replacement_notes", message)
    return replaced
