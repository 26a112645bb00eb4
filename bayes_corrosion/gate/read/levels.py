"""Histories of water levels, at one gauge or on both sides of a gate."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, duration, listing
from bayes_corrosion.gate.read import rdb
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.choosing import choose_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import TIME_OF_DAY
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source, load_sheets
from bayes_corrosion.tables.slips import report_codes
from bayes_corrosion.tables.table import Table, find_table
from bayes_corrosion.tables.times import is_calendar, read_dates

GAUGES = ("upstream", "downstream", "level")
_NOT_A_LEVEL = r"(?!.*\b(flow|discharge|temp\w*|flag|code|cd|quality|qualifier|min\w*|max\w*|diff\w*)\b)"
GAUGE_ROLES = (
    Role("upstream", (rf"{_NOT_A_LEVEL}(.* )?(upstream|head ?water|upper|pool|hw|us|oberwasser)( .*)?",)),
    Role("downstream", (rf"{_NOT_A_LEVEL}(.* )?(downstream|tail ?water|lower|tw|ds|unterwasser)( .*)?",)),
)
DATE_ROLE = Role("date", (r"date ?time|time ?stamp", *BY_NAME["date"].spellings))
_ROLES = (
    *GAUGE_ROLES,
    Role("level", ("level", rf"{_NOT_A_LEVEL}(.* )?(level|stage|gau?ge height|elevation|pegel|wasserstand)( .*)?")),
    DATE_ROLE,
    BY_NAME["time"],
)
_SCHEMA = Schema(
    _ROLES, GAUGES, r"diff\w*|head|lift|datum|opening|storage|volume|day|month|year|week", is_one_thing=True
)
_FLAG = re.compile(r"(.* )?(flags?|quality|qualifiers?)( .*)?")
_NO_READING = r"ice|eqp|ssn|bkw|dis|dry|fld|mnt|rat|zfl|pr|\*+|-9{3,}([.,]0*)?"  # USGS codes, and -9999
_FEWEST, _SPIKE = 30, 8
_HOUR = 1 / 8766


@dataclass(frozen=True, eq=False, repr=False)
class Levels(Record):
    """``table`` has a rising ``time`` in years (2000.0 is the start of 2000, if the file has dates), and
    ``upstream`` and ``downstream`` or one ``level``, in mm above the file's own datum and NaN where missing."""

    @property
    def gauges(self) -> list[str]:
        return [name for name in GAUGES if name in self.table]

    def __repr__(self) -> str:
        span = duration(np.ptp(self.table["time"]))
        return f"{counted(len(self.table), 'reading')} of {' and '.join(self.gauges)} over {span}, from {self.source}"


def read_levels(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Levels:
    """Read a USGS RDB download, or a file or DataFrame with a date or time and one or two levels.

    ``columns`` maps a role (date, time, upstream, downstream, level) to its header.
    """
    options = _SCHEMA.options(columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    sheets = load_sheets(source, options)
    is_rdb = bool(sheets) and rdb.is_rdb(sheets[0])
    table = rdb.rdb_table(sheets[0], options) if is_rdb else find_table(sheets, _ROLES, options)
    _join_time_of_day(table)
    read = choose_columns(table, _SCHEMA)
    read.require(*GAUGES[::-1])
    read.require("date", "time")
    gauges = [name for name in GAUGES[:2] if name in read] or ["level"]
    if gauges != ["level"]:
        read.found.pop("level", None)  # perhaps the other side, so it must be accounted for
    read.settled.update(index for index in read.spare() if is_rdb or _FLAG.fullmatch(table.headers[index].words))
    frame, units = pd.DataFrame({"time": _times(read, time_unit)}), {}
    for gauge in gauges:
        _empty_codes(read, gauge)
        found = read.measure(gauge, ("length",), "--unit", unit)
        if found.unit is None:
            raise table.error(None, read.found[gauge], "it holds no readings. Choose another with --column.")
        frame[gauge], units[gauge] = found.values, found.unit
    frame = read.drop(frame, frame["time"].isna() | frame[gauges].isna().all(axis=1), "without a time or a level")
    read.refuse_hidden_names(frame[["time"]])
    if repeats := int(frame["time"].duplicated().sum()):
        message = f"{counted(repeats, 'row')} repeat a time, and were averaged. Is the time of day missing?"
        read.table.warn("repeated_times", message)
    for gauge in gauges:
        _check_gauge(read, frame.sort_values("time")[gauge].dropna(), gauge)
    _report_flags(table)
    return Levels(frame.groupby("time", as_index=False).mean(), table.name, read.checks(), units)


def _join_time_of_day(table: Table) -> None:
    found = table.candidates(_ROLES)
    if "date" not in found or "time" not in found:
        return
    (date, *_), (clock, *_) = found["date"], found["time"]
    if not TIME_OF_DAY.fullmatch(cells.fold(next(filter(None, table.columns[clock]), ""))):
        return
    joined = [
        (f"{day.date() if isinstance(day, datetime) else cells.as_text(day)} {cells.as_text(hour)}", None)
        if day and hour
        else (day, hour)
        for day, hour in zip(table.columns[date], table.columns[clock], strict=True)
    ]
    table.columns[date], table.columns[clock] = map(cells.Column, zip(*joined, strict=True))
    table.options = replace(table.options, columns={**table.options.columns, "time": "none"})


def _times(read: Columns, unit: str | None) -> np.ndarray:
    role = "date" if "date" in read else "time"
    if not is_calendar(read, role, unit):
        return read.measure(role, ("time",), "--time-unit", unit).values
    names = [header.text for header in read.table.headers]
    if "tz_cd" not in names:
        return read_dates(read, role)
    # An RDB file keeps local time, which repeats an hour each autumn.
    is_summer = np.array([cells.as_text(zone).endswith("DT") for zone in read.table.columns[names.index("tz_cd")]])
    return read_dates(read, role) - _HOUR * is_summer


def _empty_codes(read: Columns, gauge: str) -> None:
    report_codes(read.table, read.found[gauge], read.rewrite(gauge, _NO_READING, lambda _: None))
    read.empty_codes(gauge, is_signed=True)


def _check_gauge(read: Columns, values: pd.Series, gauge: str) -> None:
    if len(values) < _FEWEST:
        found = counted(len(values), "reading")
        raise InputError(f"{read.table.name} has {found} of the {gauge}. A history needs at least {_FEWEST}.")
    low, high = values.quantile([0.05, 0.95])
    leaps = (values - values.rolling(5, center=True, min_periods=1).median()).abs()
    if high > low and len(spikes := values.index[leaps > _SPIKE * (high - low)]):
        rows = listing(read.table.rows_at(spikes))
        message = f"The {gauge} leaps far from its neighbours in rows {rows}. They were kept: empty any that is wrong."
        read.table.warn("spikes", message)


def _report_flags(table: Table) -> None:
    for index, header in enumerate(table.headers):
        if _FLAG.fullmatch(header.words) and (flags := Counter(map(cells.as_text, filter(None, table.columns[index])))):
            found = listing([f"{count:,} {flag!r}" for flag, count in flags.most_common()])
            message = f"Column {header.text!r} holds {found}. All readings were kept: empty any that it rules out."
            table.warn("flags", message)
