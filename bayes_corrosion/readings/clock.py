"""When each reading was taken, and when its part was installed or replaced."""

import re
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import listing
from bayes_corrosion.readings import cells, dates
from bayes_corrosion.readings.layout import Layout
from bayes_corrosion.readings.measures import read_measure, refuse_negative
from bayes_corrosion.readings.table import Table
from bayes_corrosion.units import Unit

_YES = re.compile(r"y|yes|true|1|x|ja|oui|si|new|replaced|renewed|replacement|✓|✔")
_NO = re.compile(r"n|no|false|0|nein|non")
# In free text only a plain statement counts: "to be replaced" and "gauge replaced" do not.
_STATEMENT = re.compile(
    r"((part|pipe|spool|elbow|plate|section|component) )?(replaced|renewed|replacement)|new (part|spool)"
)
_MAX_AGE = 500


@dataclass(frozen=True)
class Clock:
    """Times as calendar years (``is_calendar``) or ages, shaped like the values; the rest has one per row."""

    times: np.ndarray
    installed: np.ndarray
    replaced: np.ndarray
    is_calendar: bool
    unit: Unit | None


def _date_order(table: Table, layout: Layout) -> str | None:
    dated = [layout.columns[role] for role in ("date", "installed", "replaced") if role in layout.columns]
    texts = [
        *(visit.date for visit in layout.visits),
        *(cell for index in dated for cell in table.column(index)),
    ]
    return table.options.date_order or dates.settle_order(texts)


def visit_times(table: Table, layout: Layout) -> np.ndarray:
    """The times at the heads of a wide table's columns."""
    order, times = _date_order(table, layout), []
    for visit in layout.visits:
        try:
            times.append(visit.age if visit.date is None else dates.parse_date(visit.date, order))
        except cells.CellError as problem:
            raise table.error(None, visit.index, problem) from None
    return np.array(times, dtype=float)


def parse_installed(given: str | int | date, order: str | None) -> float:
    try:
        return dates.parse_date(cells.clean(given), order or dates.settle_order([str(given)]))
    except cells.CellError as problem:
        raise InputError(f"--installed: {problem}") from None


def read_clock(
    table: Table, layout: Layout, marks: set[str], time_unit: Unit | None, installed: str | int | date | None
) -> Clock:
    order, rows, unit = _date_order(table, layout), len(table.rows), None
    is_calendar = "date" in layout.columns or any(visit.date for visit in layout.visits)
    if layout.visits:
        times = np.tile(visit_times(table, layout), (rows, 1))
    elif is_calendar:
        times = table.dates(layout.columns["date"], order)[:, None]
    else:
        index = layout.columns["time"]
        measure = read_measure(table, index, ("time",), marks, flag="--time-unit", forced=time_unit)
        refuse_negative(table, index, measure.values, "an age")
        for position in np.flatnonzero(measure.values > _MAX_AGE)[:1]:
            problem = f"an age over {_MAX_AGE} years. Check --time-unit, or give --column date=… if these are dates."
            raise table.error(position, index, problem)
        times, unit = measure.values[:, None], measure.unit
    if is_calendar and np.any(times > dates.to_year(datetime.now()) + 0.01):
        message = f"Some readings are dated in the future, up to {dates.to_date(np.nanmax(times))}. Check for a typo."
        table.checks.append(Check("future_dates", "warning", message))
    if installed is not None:
        origins = np.full(rows, parse_installed(installed, order))
    elif "installed" in layout.columns:
        origins = table.dates(layout.columns["installed"], order)
    else:
        origins = np.full(rows, np.nan)
    return Clock(times, origins, _replacements(table, layout, times, is_calendar, order), is_calendar, unit)


def _replacements(table: Table, layout: Layout, times: np.ndarray, is_calendar: bool, order: str | None) -> np.ndarray:
    """For each row the time of the replacement that it records, or NaN."""
    replaced = np.full(len(table.rows), np.nan)
    if "replaced" not in layout.columns:
        return replaced
    index = layout.columns["replaced"]
    is_free_text = re.fullmatch(r"(event|action|note|remark|comment)s?|status", table.headers[index].words)
    mentions = []
    for position, cell in enumerate(table.column(index)):
        text = cells.fold(cell)
        if cells.is_missing(cell) or _NO.fullmatch(text):
            continue
        is_mark = _STATEMENT.fullmatch(text) or (_YES.fullmatch(text) and not is_free_text)
        if is_mark and not layout.visits and not np.isnan(times[position, 0]):
            replaced[position] = times[position, 0]
        elif is_free_text:
            mentions += [table.rows[position][0]] if re.search("replac|renew", text) else []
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
    if mentions:
        message = (
            f"Column {table.headers[index].text!r} mentions a replacement in rows {listing(mentions)}, which did "
            "not restart the series. If the part was replaced, write just 'replaced' there."
        )
        table.checks.append(Check("replacement_notes", "warning", message))
    return replaced
