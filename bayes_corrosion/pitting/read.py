"""Tables for the pit solver: depths over time under stress, and load histories."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import find_unit
from bayes_corrosion.tables import dates
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.times import read_dates, read_durations
from bayes_corrosion.tables.vocabulary import PIT_SHAPE

_OF_THE_METAL = r"(?!.*\b(yield|ultimate|proof|allowable|strength|intensity|ratio|rate|modulus)\b)"
# Whether these are the whole stress, and with which sign, only the user can say.
_UNCLEAR = r"(?!.*\b(compress\w*|amplitude|range|mean|min|max|mises|equivalent|residual|y|yy|z|zz)\b)"
_SHEAR = r"shear|tau|τ|torsion(al)?|[sστ]?xy|s12"
_LIKE_A_LOAD = re.compile(rf"{_OF_THE_METAL}(.* )?(stress|load|sigma|σ|{_SHEAR}|s[123]{{2}}|s[xyz]{{2}})( .*)?")
_LOAD_ROLES = (
    Role("shear_stress", (r"shear( stress)?|tau|τ|schubspannung", rf"{_OF_THE_METAL}{_UNCLEAR}(.* )?({_SHEAR})( .*)?")),
    Role(
        "normal_stress",
        (
            r"((normal|applied|tensile|axial|hoop) )?stress( level)?|normal|tension|sigma|σ|(normal)?spannung",
            rf"{_OF_THE_METAL}{_UNCLEAR}(?!.*\b({_SHEAR})\b)(.* )?(stress|load|sigma|[sσ]xx|s11)( .*)?",
        ),
    ),
    BY_NAME["date"],
    Role("time", (BY_NAME["time"].spellings[0] + r"|(t|time)( (s|min))?", *BY_NAME["time"].spellings[1:])),
)
_DEPTH_ROLES = (*_LOAD_ROLES, BY_NAME["depth"], Role("pit", BY_NAME["location"].spellings), BY_NAME["specimen"])
_ALIASES = {"stress": "normal_stress", "shear": "shear_stress", "location": "pit"}
STRESSES = ("normal_stress", "shear_stress")
_DEPTHS = Schema(
    _DEPTH_ROLES,
    ("depth",),
    PIT_SHAPE,
    groups=("specimen", "pit"),
    stem="reading|rdg|measurement",
    aliases=_ALIASES,
    most_rows=20_000,
)
_BESIDE_A_LOAD = "yield|ultimate|proof|strength|modulus|intensity|strain|force|level"
_LOADS = Schema(_LOAD_ROLES, STRESSES, _BESIDE_A_LOAD, is_one_thing=True, aliases=_ALIASES)


@dataclass(frozen=True, eq=False, repr=False)
class PitDepths(Record):
    """``table`` has the columns pit, time (years), depth (mm), normal_stress and shear_stress (MPa)."""

    def __repr__(self) -> str:
        loads = len(self.table.groupby(["normal_stress", "shear_stress"]))
        return f"{counted(len(self.table), 'pit depth')} under {counted(loads, 'load')}, from {self.source}"


def _account_for_loads(read: Columns) -> None:
    """A load that is silently left out would make a pit look safer than it is."""
    table = read.table
    for index, header in enumerate(table.headers):
        first = next((cell for cell in table.columns[index] if cell is not None), None)
        if index in read.found.values() or first is None:
            continue
        units = header.unit, find_unit(str(first).rpartition(" ")[2])
        in_stress = any(unit and unit.kind == "stress" for unit in units) and re.match(_OF_THE_METAL, header.words)
        if not (in_stress or _LIKE_A_LOAD.fullmatch(header.words)):
            continue
        if not table.options.names(*STRESSES):
            raise InputError(
                f"{table.name}: column {header.text!r} looks like a load, but its part is not clear. Name it "
                "with --column normal_stress=HEADER (tension is positive) or --column shear_stress=HEADER. To "
                f"leave it out, give {table.ignoring([index])}."
            )
        table.warn("unused_stress", f"Column {header.text!r} was not used.")


def _times(read: Columns, unit: str | None) -> np.ndarray:
    read.require("time", "date")
    if "date" not in read:
        return read_durations(read, "time", unit).values
    years = read_dates(read, "date")
    start = np.nanmin(years, initial=np.inf)
    if np.isfinite(start):
        read.table.checks.append(Check("origin", "ok", f"Time counts from the first date, {dates.to_date(start)}."))
    return years - start


def _stresses(read: Columns, unit: str | None) -> dict[str, np.ndarray]:
    if unit is not None:
        read.require(*STRESSES)
    stresses = {role: np.zeros(len(read.table)) for role in STRESSES}
    for role in (role for role in STRESSES if role in read):
        read.empty_codes(role, is_signed=True)
        read.allow_ledger_negatives(role)
        stresses[role] = read.measure(role, ("stress",), "--stress-unit", unit).values
    return stresses


def read_pit_depths(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    stress_unit: str | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> PitDepths:
    """Read a file or DataFrame with a row for each depth: its time, and optionally its pit and its stresses.

    ``columns`` maps a role (pit, specimen, time, date, depth, normal_stress, shear_stress) to its header.
    """
    read = open_columns(
        source, _DEPTHS, columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding
    )
    _account_for_loads(read)
    table = read.table
    read.require("depth")
    depths = read.lengths("depth", "--unit", unit).values
    frame = pd.DataFrame({"pit": _pit_names(read), "time": _times(read, time_unit), "depth": depths})
    for role, values in _stresses(read, stress_unit).items():
        # A stress is often typed once for a pit, or sits in a merged cell.
        frame[role] = pd.Series(values).groupby((frame["pit"] != frame["pit"].shift()).cumsum()).ffill() + 0.0
    frame = read.drop(frame, frame[["time", "depth"]].isna().any(axis=1), "without a time or a depth")
    for role in STRESSES:
        read.refuse(role, frame[role].isna(), "the stress is missing. Fill it in, with 0 for no load.")
    frame = read.drop(frame, frame["depth"] == 0, "with no pit yet")
    read.refuse_hidden_names(frame[["pit", "time", *STRESSES]])
    frame = read.drop(frame, frame.duplicated(), "repeating an earlier row")
    if not (frame["time"] > 0).any():
        raise InputError(f"{table.name} has no depth after time zero, so it shows no growth. Add later readings.")
    loads = frame.groupby("pit")[["normal_stress", "shear_stress"]].nunique().max(axis=1)
    if reused := loads.index[loads > 1].tolist():
        message = (
            f"The pits {listing(reused)} appear under more than one load. Each load was taken as another pit, "
            "loaded so from the start: a load that changes on one pit cannot be calibrated."
        )
        table.warn("pit_names", message)
    is_named = bool(read.found.keys() & {"pit", "specimen"})
    if is_named and "date" in read.found and frame.groupby("pit")["time"].min().nunique() > 1:
        message = (
            "Some pits are first read later than others, and all were taken to start on the first date. If they "
            "started later, the speed comes out too low: give each reading's exposure time in place of its date."
        )
        table.warn("start_dates", message)
    if not is_named:
        message = (
            "No column names the pits, so each depth was taken as another pit. If some are repeats on one pit, "
            "the intervals are too narrow: add a column headed 'pit'."
        )
        table.warn("pit_names", message)
    frame = frame.sort_values(["normal_stress", "shear_stress", "time", "depth", "pit"], ignore_index=True)
    return PitDepths(frame, table.name, read.checks())


def _pit_names(read: Columns) -> pd.Series:
    if "pit" not in read and "specimen" not in read:
        return pd.Series([f"row {number}" for number in read.table.row_numbers])
    return (read.names("specimen") + " " + read.names("pit")).str.strip()


def read_loads(
    source: Source, options: Mapping[str, Any], time_unit: str | None, stress_unit: str | None
) -> tuple[pd.DataFrame, tuple[Check, ...]]:
    """Time in years and the two stresses in MPa, in order of time. Two rows at one time make a jump."""
    read = open_columns(source, _LOADS, **options)
    _account_for_loads(read)
    read.require("normal_stress", "shear_stress")
    frame = pd.DataFrame({"time": _times(read, time_unit), **_stresses(read, stress_unit)})
    frame = read.drop(frame, frame.isna().any(axis=1), "with an empty cell")
    read.refuse_hidden_names(frame[["time"]])
    if frame["time"].nunique() < 2:
        raise InputError(f"{read.table.name} needs loads at two or more times. Add rows, or give a constant stress.")
    if (most := frame["time"].value_counts().max()) > 2:
        message = (
            f"Up to {most} rows share one time. All count towards a crack, but only the first and last towards "
            "growth. If the time of day is in another column, join it to the date."
        )
        read.table.warn("repeated_times", message)
    is_newest_first = frame["time"].is_monotonic_decreasing
    return frame.iloc[:: -1 if is_newest_first else 1].sort_values("time", kind="stable"), read.checks()
