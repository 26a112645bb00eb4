"""When each reading was taken, and when its part was installed."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import Unit, expected_unit
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.growth.read.replacements import read_replacements
from bayes_corrosion.growth.read.visits import Visit
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.dates import parse_installed
from bayes_corrosion.tables.measures import Measure, read_measure, refuse_negative
from bayes_corrosion.tables.table import Table

_MAX_AGE = 500


@dataclass(frozen=True)
class Clock:
    """Times as calendar years or ages, shaped like the values; the rest has one per row."""

    times: np.ndarray
    installed: np.ndarray
    replaced: np.ndarray
    unit: Unit | None


def _date_order(table: Table, layout: Layout) -> str | None:
    dated = [*layout.clocks, *(layout.columns[role] for role in ("installed", "replaced") if role in layout.columns)]
    texts = [*(visit.date for visit in layout.visits), *(cell for index in dated for cell in table.column(index))]
    return table.options.date_order or dates.settle_order(texts)


def read_clock(
    table: Table, layout: Layout, marks: set[str], time_unit: Unit | None, installed: str | int | date | None
) -> Clock:
    order, rows, unit = _date_order(table, layout), len(table.rows), None
    columns = {}
    for index in layout.clocks:
        if layout.is_calendar:
            columns[index] = table.dates(index, order)
        else:
            ages = read_ages(table, index, marks, time_unit)
            columns[index], unit = ages.values, ages.unit
    times = np.column_stack(
        [
            np.full(rows, _header_time(table, visit, order)) if visit.clock is None else columns[visit.clock]
            for visit in layout.visits
        ]
    )
    if "point" in layout.columns and "location" in layout.columns:  # the date is typed once for all its points
        times = pd.DataFrame(times).groupby(contents.groups(table, [layout.columns["location"]])).ffill().to_numpy()
    if layout.is_calendar and np.any(times > dates.to_year(datetime.now()) + 0.01):
        message = f"Some readings are dated in the future, up to {dates.to_date(np.nanmax(times))}. Check for a typo."
        table.checks.append(Check("future_dates", "warning", message))
    if installed is not None:
        origins = np.full(rows, parse_installed(installed, order))
    elif "installed" in layout.columns:
        origins = table.dates(layout.columns["installed"], order)
    else:
        origins = np.full(rows, np.nan)
    return Clock(times, origins, read_replacements(table, layout, times, order), unit)


def read_ages(table: Table, index: int, marks: set[str], unit: Unit | None) -> Measure:
    opening = expected_unit(table.headers[index].words.split(" ")[0], ("time",))  # as in "Years in service"
    measure = read_measure(table, index, ("time",), marks, flag="--time-unit", forced=unit, fallback=opening)
    refuse_negative(table, index, measure.values, "an age")
    for position in np.flatnonzero(measure.values > _MAX_AGE)[:1]:
        problem = f"an age over {_MAX_AGE} years. Check --time-unit, or give --column date=… if these are dates."
        raise table.error(position, index, problem)
    return measure


def installed_by_age(table: Table, index: int, ages: np.ndarray, times: np.ndarray, names: pd.Series) -> np.ndarray:
    """The installation, from an age that does not follow the dates. It is taken to hold at the latest reading."""
    latest = pd.DataFrame(times).max(axis=1)
    first = pd.DataFrame(times).min(axis=1).groupby(names).transform("min")
    origins = (latest - ages).groupby(names).transform("max")
    message = (
        f"Column {table.headers[index].text!r} does not tell the visits apart, so the dates were used, and that age "
        "was taken to hold at the latest reading. If it does not, give --installed or an 'installed' column."
    )
    table.checks.append(Check("age", "warning", message))
    return np.minimum(origins, first).where(origins < first + 1).to_numpy()


def refuse_ages_against_dates(table: Table, layout: Layout, ages: np.ndarray, names: pd.Series) -> None:
    """Ages that fall as the dates rise are not counted from one start."""
    index = layout.columns["date beside age"]
    if layout.quantity != "thickness" or not contents.holds_dates(table, index, plain=True):
        return
    frame = (
        pd.DataFrame({"date": contents.rough_dates(table, index), "age": ages}).dropna().sort_values(["date", "age"])
    )
    for position in frame.index[frame["age"].groupby(names).diff() < 0][:1]:
        date_header, age_header = (table.headers[each].text for each in (index, layout.clocks[0]))
        problem = (
            f"this age is less than at an earlier date. If the part was replaced, add its date of installation. "
            f'Otherwise choose with --column date="{date_header}" or --column time="{age_header}".'
        )
        raise table.error(position, layout.clocks[0], problem)


def _header_time(table: Table, visit: Visit, order: str | None) -> float | None:
    try:
        return visit.age if visit.date is None else dates.parse_date(visit.date, order)
    except cells.CellError as problem:
        raise table.error(None, visit.index, problem) from None
