"""When each row was read: dates, ages, and the ages that follow from a date of installation."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import Unit, expected_unit, parse_unit
from bayes_corrosion.tables import cells, contents, dates, slips
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import Installed, parse_installed
from bayes_corrosion.tables.measures import Measure, refuse_negative
from bayes_corrosion.tables.table import Table


def holds_calendar(table: Table, index: int, in_years: bool) -> bool:
    """Whether a column that is headed as ages, such as "Time" or "Year", holds dates."""
    texts = [cells.as_text(cell) for cell in contents.filled(table, index)]
    are_years = in_years and bool(texts) and all(re.fullmatch(r"(18|19|20|21)\d\d([.,]\d+)?", text) for text in texts)
    return are_years or any(not cells.is_number(text) and dates.looks_like_date(text) for text in texts)


def refuse_unclear_century(table: Table, index: int, years: np.ndarray) -> None:
    short = np.unique(years[table.columns[index].map(dates.has_short_year, bool)])
    short = short[~np.isnan(short)]
    # They would lie closer together in other centuries.
    if len(short) > 1 and np.ptp(short) > 90 and np.diff(short).max() > 101 - np.ptp(short):
        raise table.error(None, index, "the years have two digits, and their century is not clear. Write all four.")


def column_of_ages(read: Columns, index: int, unit: Unit | None, role: str = "time", censored: bool = False) -> Measure:
    slips.empty_codes(read.table, index, may_drop=False)
    opening = expected_unit(read.table.headers[index].words.split(" ")[0], ("time",))  # as in "Years in service"
    ages = read.measure_column(index, role, ("time",), "--time-unit", unit, fallback=opening, censored=censored)
    refuse_negative(read.table, index, ages.values, "a time")
    return ages


def installation(read: Columns, installed: Installed, order: str | None) -> np.ndarray:
    """Each row's date of installation, by the flag or else by its column. NaN where neither says."""
    if installed is None and "installed" in read:
        return read.table.dates(read.found["installed"], order)
    return np.full(len(read.table), np.nan if installed is None else parse_installed(installed, order))


def clock_role(read: Columns) -> str | None:
    return next((role for role in ("time", "date") if role in read), None)


def is_calendar(read: Columns, role: str, unit: str | None) -> bool:
    index = read.found[role]
    stated, texts = read.table.headers[index].unit, map(cells.as_text, contents.filled(read.table, index))
    is_serial = stated is None and unit is None and all(re.fullmatch(r"[2-5]\d{4}", text) for text in texts)
    in_years = unit is None and (stated is None or stated.factor == 1)
    return role == "date" or holds_calendar(read.table, index, in_years) or (is_serial and "installed" in read)


def _date_order(read: Columns, role: str) -> str | None:
    dated = {role, "date", "installed", "sound", "damaged"} & read.found.keys()
    return contents.date_order(read.table, [read.found[each] for each in dated])


def read_dates(read: Columns, role: str) -> np.ndarray:
    """The role's dates. Those that would be in order but for a leap of a century are put in order."""
    table, index = read.table, read.found[role]
    years = table.dates(index, _date_order(read, role))
    if (moved := dates.in_one_run(years)) is None:
        refuse_unclear_century(table, index, years)
        return years
    message = (
        f"The years in {read.header(role)!r} leap by a century, as two digits do. By the rows' order they "
        f"were read as {dates.to_date(np.nanmin(moved))} to {dates.to_date(np.nanmax(moved))}."
    )
    if (check := Check("century", "warning", message)) not in table.checks:
        table.checks.append(check)
    return moved


def read_durations(read: Columns, role: str, unit: str | None, censored: bool = False) -> Measure:
    forced = None if unit is None else parse_unit(unit, ("time",), "--time-unit")
    read.measured[role] = column_of_ages(read, read.found[role], forced, role, censored)
    return read.measured[role]


def read_ages(read: Columns, role: str, unit: str | None, installed: Installed, censored: bool = False) -> Measure:
    """Years in service, from a column of ages, or of dates and the date of installation."""
    if not is_calendar(read, role, unit):
        return read_durations(read, role, unit, censored)
    if installed is None and "installed" not in read:
        problem = "it holds dates, but ages are needed. Give --installed DATE, or add a column headed 'installed'."
        raise read.table.error(None, read.found[role], problem)
    order = _date_order(read, "installed") if installed is None else read.table.options.date_order
    origins = pd.Series(installation(read, installed, order)).ffill().to_numpy()
    ages = read_dates(read, role) - origins
    read.refuse(role, ages < -0.01, "this date is before the installation. Correct one of them.")
    return Measure(np.maximum(ages, 0), np.zeros(len(ages), dtype=int), None)


def inspection_ages(read: Columns, unit: str | None, installed: Installed) -> np.ndarray | None:
    """Each row's age, filled down; or None if there is no such column, or just one date of unknown age."""
    if (role := clock_role(read)) is None:
        return None
    is_ageless = installed is None and "installed" not in read and is_calendar(read, role, unit)
    if is_ageless and inspections(pd.Series(read_dates(read, role)), False).nunique() < 2:
        return None
    return pd.Series(read_ages(read, role, unit, installed).values).ffill().to_numpy()


def inspections(times: pd.Series, are_ages: bool) -> pd.Series:
    """Each time as the last of its inspection, which may take a month, or 2% of the age, but never a tenth of it."""
    last, latest = np.inf, {}
    for time in np.unique(times.dropna())[::-1]:
        reach = max(0.02 * last, min(dates.MONTH, 0.1 * last)) if are_ages else dates.MONTH
        latest[time] = last = last if last - time <= reach < np.inf else time
    return times.map(latest)
