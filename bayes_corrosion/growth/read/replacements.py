"""The marks that say when a part was replaced."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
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


def read_replacements(table: Table, layout: Layout, times: np.ndarray, order: str | None) -> np.ndarray:
    """For each row the time of the replacement that it records, or NaN."""
    has_own_date = layout.clocks and all(visit.clock is not None for visit in layout.visits)
    latest = pd.DataFrame(times).max(axis=1).to_numpy() if has_own_date else np.full(len(times), np.nan)
    replaced, marked = np.full(len(times), np.nan), layout.columns.get("replaced")
    for index, header in enumerate(table.headers):
        is_unused = index not in layout.used and index not in table.added and "replaced" not in table.options.columns
        if index == marked and not _FREE_TEXT.fullmatch(header.words):
            replaced = np.fmax(replaced, _marks(table, index, latest, layout.is_calendar, order))
        elif index == marked or (is_unused and not _OF_THE_FUTURE.search(header.words)):
            stated = _statements(table, index, latest)
            replaced = np.where(np.isnan(replaced), stated, replaced)
            if not np.isnan(stated).all():
                layout.columns.setdefault("replaced", index)
    return replaced


def _marks(table: Table, index: int, latest: np.ndarray, is_calendar: bool, order: str | None) -> np.ndarray:
    table.refuse_uncalculated(index)
    replaced = np.full(len(latest), np.nan)
    for position, cell in enumerate(table.column(index)):
        text = cells.fold(cell)
        if cells.is_missing(cell) or re.fullmatch(NO, text):
            continue
        if (_STATEMENT.fullmatch(text) or _YES.fullmatch(text)) and not np.isnan(latest[position]):
            replaced[position] = latest[position]
        elif is_calendar and dates.looks_like_date(cell):
            try:
                replaced[position] = dates.parse_date(cell, order)
            except cells.CellError as problem:
                raise table.error(position, index, problem) from None
        else:
            raise table.error(
                position,
                index,
                f"{cells.as_text(cell)!r} does not say when the part was replaced. "
                "Write the date, or 'yes' in the row of the first reading on the new part.",
            )
    return replaced


def _statements(table: Table, index: int, latest: np.ndarray) -> np.ndarray:
    """The replacements that a column of notes states plainly. Other mentions of one get a warning."""
    if contents.holds_numbers(table, index):
        return np.full(len(latest), np.nan)
    column = table.column(index)
    texts: dict[cells.Cell, str] = {cell: cells.fold(cell) for cell in set(column) if isinstance(cell, str)}
    mentions = {
        cell: bool(_STATEMENT.fullmatch(text)) for cell, text in texts.items() if re.search("replac|renew|^new ", text)
    }
    replaced = np.where([mentions.get(cell, False) for cell in column], latest, np.nan)
    unclear = [
        number
        for (number, _), cell, time in zip(table.rows, column, replaced, strict=True)
        if cell in mentions and np.isnan(time) and re.search("replac|renew", texts[cell])
    ]
    if unclear:
        message = (
            f"Column {table.headers[index].text!r} mentions a replacement in {row_listing(unclear)}, which did not "
            "restart the series. If the part was replaced, write just 'replaced' there, or its "
            "date in a column of that name."
        )
        table.checks.append(Check("replacement_notes", "warning", message))
    return replaced
