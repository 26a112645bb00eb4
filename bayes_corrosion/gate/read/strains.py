"""Strain gauges on a gate, each reading with the two water levels of its moment."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import by_file
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.gate.read.levels import DATE_ROLE, GAUGE_ROLES
from bayes_corrosion.gate.read.stress_files import AXES, POSITION_ROLES, SIDES
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.times import read_dates

_ROLES = (
    Role("gauge", (r"(strain )?(gau?ge|sensor|channel)( (id|no|name|number))?",)),
    *POSITION_ROLES,
    Role("direction", ("direction|axis|orientation",)),
    *GAUGE_ROLES,
    Role("strain", (r"(measured )?(micro ?)?strain( .*)?|[μu][εe]|ε( .*)?",)),
)
_SCHEMA = Schema(
    (*_ROLES, DATE_ROLE, BY_NAME["time"]),
    ("strain",),
    "head|factor|resistance|excitation|stress|lockage",
    groups=("gauge",),
    most_rows=100_000,
)
_MICROSTRAIN = re.compile(r"micro|(?<![a-z])[μµu] ?(ε|e\b|strain|m/m|in/in)", re.I)
_MOST_GAUGES, _YIELDED = 200, 5000


@dataclass(frozen=True, eq=False, repr=False)
class Strains(Record):
    """``table`` has the gauge, its x, y, z and direction, upstream and downstream in mm, and strain in microstrain."""

    def __repr__(self) -> str:
        gauges = counted(self.table["gauge"].nunique(), "strain gauge")
        return f"{counted(len(self.table), 'reading')} of {gauges}, from {self.source}"


def read_strains(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    length_unit: str | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Strains:
    """Read a row for each reading: gauge, x, y, z, direction (x, y or z), upstream, downstream and microstrain.

    A gauge's place and direction need be typed only once. Stretching is positive. A gauge's rows must be in order of
    time, unless a date or time column says otherwise.
    """
    read = open_columns(
        source, _SCHEMA, columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding
    )
    for each in _ROLES:
        read.require(each.name)
    if not _MICROSTRAIN.search(read.header("strain")):
        problem = "its unit is not clear. Give microstrain, under a header such as 'strain (microstrain)'."
        raise read.table.error(None, read.found["strain"], problem)
    for role in (*SIDES, "strain"):
        read.empty_codes(role, is_signed=True)
    lengths = {role: read.measure(role, ("length",), "length_unit", length_unit) for role in (*AXES, *SIDES)}
    frame = pd.DataFrame({"gauge": read.names("gauge")} | {role: found.values for role, found in lengths.items()})
    frame["direction"] = [label and label.casefold() for label in read.table.labels(read.found["direction"])]
    read.allow_ledger_negatives("strain")
    frame["strain"] = read.numbers("strain")
    if (gauges := frame["gauge"].nunique()) > _MOST_GAUGES:
        raise InputError(f"{read.table.name} has {gauges:,} gauges, past the limit of {_MOST_GAUGES}. Keep fewer.")
    for role in (*AXES, "direction"):
        first = frame.groupby("gauge")[role].transform("first")
        read.refuse(role, first.isna(), "this gauge has no value here. Fill it in.")
        read.refuse(role, frame[role].notna() & (frame[role] != first), "the gauge has moved. Give it another name.")
        frame[role] = first
    read.refuse("direction", ~frame["direction"].isin(AXES), "the direction must be x, y or z. Correct the cell.")
    is_wild = np.abs(frame["strain"]) > _YIELDED
    read.refuse("strain", is_wild, "this is far past yield. Empty the cell if the gauge had failed.")
    frame = read.drop(frame, frame.isna().any(axis=1), "without a strain or a level")
    # Only the order in time is used, so a time needs no unit.
    if "date" in read:
        frame["order"] = pd.Series(read_dates(read, "date")).ffill()
    else:
        frame["order"] = pd.Series(read.numbers("time")).ffill() if "time" in read else 0.0
    frame = read.drop(frame, frame.duplicated(), "repeating an earlier row")
    if frame.empty:
        raise InputError(f"{read.table.name} has no row with a strain and both levels. Fill them in.")
    frame = frame.sort_values(["gauge", "order"], kind="stable", ignore_index=True)
    return Strains(frame.drop(columns="order"), read.table.name, by_file([(read.table.name, read.checks())]))
