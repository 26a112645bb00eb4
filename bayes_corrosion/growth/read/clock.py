"""When each reading was taken, and when its part was installed."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from bayes_corrosion.core.units import Unit
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.growth.read.replacements import read_replacements
from bayes_corrosion.growth.read.visits import Visit
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.times import column_of_ages, installation, refuse_unclear_century

_MAX_AGE = 500


@dataclass(frozen=True)
class Clock:
    """Times as calendar years or ages, shaped like the values; the rest has one per row."""

    times: np.ndarray
    installed: np.ndarray
    replaced: np.ndarray
    unit: Unit | None


def read_clock(layout: Layout, time_unit: Unit | None, installed: Installed) -> Clock:
    table, unit = layout.table, None
    dated = [*layout.clocks, *(layout.found[role] for role in ("installed", "replaced") if role in layout)]
    order = contents.date_order(table, dated, [visit.date for visit in layout.visits])
    columns = {}
    for index in layout.clocks:
        if layout.is_calendar:
            columns[index] = table.dates(index, order)
            refuse_unclear_century(table, index, columns[index])
        else:
            ages = _ages(layout, index, time_unit)
            columns[index], unit = ages.values, ages.unit
    times = np.column_stack(
        [
            np.full(len(table), _header_time(table, visit, order)) if visit.clock is None else columns[visit.clock]
            for visit in layout.visits
        ]
    )
    if "point" in layout and "location" in layout:  # the date is typed once for all its points
        times = pd.DataFrame(times).groupby(contents.groups(table, [layout.found["location"]])).ffill().to_numpy()
    if layout.is_calendar and np.any(times > dates.to_year(datetime.now()) + 0.01):
        message = f"Some readings are dated in the future, up to {dates.to_date(np.nanmax(times))}. Check for a typo."
        table.warn("future_dates", message)
    return Clock(times, installation(layout, installed, order), read_replacements(layout, times, order), unit)


def _ages(layout: Layout, index: int, unit: Unit | None) -> Measure:
    measure = column_of_ages(layout, index, unit)
    for position in np.flatnonzero(measure.values > _MAX_AGE)[:1]:
        problem = f"an age over {_MAX_AGE} years. Check --time-unit, or give --column date=… if these are dates."
        raise layout.table.error(position, index, problem)
    return measure


def with_other_clock(
    layout: Layout, clock: Clock, names: pd.Series, time_unit: Unit | None, installed: Installed
) -> Clock:
    """Ages beside the dates give the installation, and dates beside the ages must agree with them."""
    if (index := layout.age_beside_dates) is not None and installed is None:
        ages = _ages(layout, index, time_unit).values
        return replace(clock, installed=_installed_by_age(layout.table, index, ages, clock.times, names))
    if (index := layout.date_beside_ages) is not None and np.isnan(clock.replaced).all():
        _refuse_ages_against_dates(layout, index, clock.times[:, 0], names)
    return clock


def _installed_by_age(table: Table, index: int, ages: np.ndarray, times: np.ndarray, names: pd.Series) -> np.ndarray:
    """The installation, from an age that does not follow the dates. It is taken to hold at the latest reading."""
    latest = pd.DataFrame(times).max(axis=1)
    first = pd.DataFrame(times).min(axis=1).groupby(names).transform("min")
    origins = (latest - ages).groupby(names).transform("max")
    message = (
        f"Column {table.headers[index].text!r} does not tell the visits apart, so the dates were used, and that age "
        "was taken to hold at the latest reading. If it does not, give --installed or an 'installed' column."
    )
    table.warn("age", message)
    return np.minimum(origins, first).where(origins < first + 1).to_numpy()


def _refuse_ages_against_dates(layout: Layout, index: int, ages: np.ndarray, names: pd.Series) -> None:
    """Ages that fall as the dates rise are not counted from one start."""
    table = layout.table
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
