"""Tables for the pit solver: depths over time under stress, and load histories."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import find_unit
from bayes_corrosion.tables import dates
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.measures import refuse_negative
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.simple.columns import SHARED, Columns, table_options
from bayes_corrosion.tables.simple.scope import PIT_SHAPE, Scope
from bayes_corrosion.tables.table import open_table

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
    SHARED["date"],
    Role("time", (SHARED["time"].spellings[0] + r"|(t|time)( (s|min))?", *SHARED["time"].spellings[1:])),
)
_DEPTH_ROLES = (*_LOAD_ROLES, SHARED["depth"], Role("pit", SHARED["location"].spellings), SHARED["specimen"])
_ALIASES = {"stress": "normal_stress", "shear": "shear_stress", "location": "pit"}
STRESSES = ("normal_stress", "shear_stress")
_DEPTH_SCOPE = Scope(("depth",), PIT_SHAPE, ("specimen", "pit"), stem=r"reading|rdg|measurement")
_LOAD_SCOPE = Scope(STRESSES, "yield|ultimate|proof|strength|modulus|intensity|strain|force|level", is_one_thing=True)
_MOST_DEPTHS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class PitDepths(Record):
    """``table`` has the columns pit, time (years), depth (mm), normal_stress and shear_stress (MPa)."""

    def __repr__(self) -> str:
        loads = len(self.table.groupby(["normal_stress", "shear_stress"]))
        return f"{counted(len(self.table), 'pit depth')} under {counted(loads, 'load')}, from {self.source}"


class _Columns(Columns):
    def __init__(
        self,
        source: Source,
        roles: Sequence[Role],
        scope: Scope,
        columns: Mapping[str, Any] | None = None,
        most_rows: int | None = None,
        **options: Any,
    ) -> None:
        table = open_table(source, roles, table_options(columns, _ALIASES, **options))
        super().__init__(table, roles, scope, most_rows)
        self._account_for_loads(is_told=bool(table.options.columns.keys() & set(STRESSES)))

    def _account_for_loads(self, is_told: bool) -> None:
        """A load that is silently left out would make a pit look safer than it is."""
        for index, header in enumerate(self.table.headers):
            cells = [cell for cell in self.table.column(index) if cell is not None]
            units = header.unit, *(find_unit(str(cell).rpartition(" ")[2]) for cell in cells[:1])
            in_stress = any(unit and unit.kind == "stress" for unit in units) and re.match(_OF_THE_METAL, header.words)
            if index in self.found.values() or not cells or not (in_stress or _LIKE_A_LOAD.fullmatch(header.words)):
                continue
            if not is_told:
                raise InputError(
                    f"{self.table.name}: column {header.text!r} looks like a load, but its part is not clear. Name it "
                    "with --column normal_stress=HEADER (tension is positive) or --column shear_stress=HEADER. To "
                    f"leave it out, give {self.table.ignoring([index])}."
                )
            self.table.checks.append(Check("unused_stress", "warning", f"Column {header.text!r} was not used."))

    def times(self, unit: str | None) -> np.ndarray:
        self.require("time", "date")
        if "date" not in self.found:
            self.empty_codes("time", may_drop=False)
            times = self.measure("time", ("time",), "--time-unit", unit).values
            refuse_negative(self.table, self.found["time"], times, "a time")
            return times
        years = self.dates("date")
        start = np.nanmin(years, initial=np.inf)
        if np.isfinite(start):
            self.table.checks.append(Check("origin", "ok", f"Time counts from the first date, {dates.to_date(start)}."))
        return years - start

    def stresses(self, unit: str | None) -> dict[str, np.ndarray]:
        if unit is not None:
            self.require(*STRESSES)
        for role in sorted(self.found.keys() & set(STRESSES)):
            self.empty_codes(role, is_signed=True)
            self.allow_ledger_negatives(role)
        return {
            role: self.measure(role, ("stress",), "--stress-unit", unit).values
            if role in self.found
            else np.zeros(len(self.table.rows))
            for role in STRESSES
        }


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
    read = _Columns(
        source,
        _DEPTH_ROLES,
        _DEPTH_SCOPE,
        columns,
        _MOST_DEPTHS,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    table = read.table
    read.require("depth")
    depths = read.lengths("depth", "--unit", unit).values
    frame = pd.DataFrame({"pit": _pit_names(read), "time": read.times(time_unit), "depth": depths})
    for role, values in read.stresses(stress_unit).items():
        # A stress is often typed once for a pit, or sits in a merged cell.
        frame[role] = pd.Series(values).groupby((frame["pit"] != frame["pit"].shift()).cumsum()).ffill() + 0.0
    frame = read.drop(frame, frame[["time", "depth"]].isna().any(axis=1), "without a time or a depth")
    for role in STRESSES:
        for position in frame.index[frame[role].isna()][:1]:
            raise table.error(position, read.found[role], "the stress is missing. Fill it in, with 0 for no load.")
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
        table.checks.append(Check("pit_names", "warning", message))
    is_named = bool(read.found.keys() & {"pit", "specimen"})
    if is_named and "date" in read.found and frame.groupby("pit")["time"].min().nunique() > 1:
        message = (
            "Some pits are first read later than others, and all were taken to start on the first date. If they "
            "started later, the speed comes out too low: give each reading's exposure time in place of its date."
        )
        table.checks.append(Check("start_dates", "warning", message))
    if not is_named:
        message = (
            "No column names the pits, so each depth was taken as another pit. If some are repeats on one pit, "
            "the intervals are too narrow: add a column headed 'pit'."
        )
        table.checks.append(Check("pit_names", "warning", message))
    frame = frame.sort_values(["normal_stress", "shear_stress", "time", "depth", "pit"], ignore_index=True)
    return PitDepths(frame, table.name, read.checks())


def _pit_names(read: _Columns) -> pd.Series:
    if "pit" not in read and "specimen" not in read:
        return pd.Series([f"row {number}" for number, _ in read.table.rows])
    return (read.names("specimen") + " " + read.names("pit")).str.strip()


def read_loads(
    source: Source, options: Mapping[str, Any], time_unit: str | None, stress_unit: str | None
) -> tuple[pd.DataFrame, tuple[Check, ...]]:
    """Time in years and the two stresses in MPa, in order of time. Two rows at one time make a jump."""
    read = _Columns(source, _LOAD_ROLES, _LOAD_SCOPE, **options)
    read.require("normal_stress", "shear_stress")
    frame = pd.DataFrame({"time": read.times(time_unit), **read.stresses(stress_unit)})
    frame = read.drop(frame, frame.isna().any(axis=1), "with an empty cell")
    read.refuse_hidden_names(frame[["time"]])
    if frame["time"].nunique() < 2:
        raise InputError(f"{read.table.name} needs loads at two or more times. Add rows, or give a constant stress.")
    if (most := frame["time"].value_counts().max()) > 2:
        message = (
            f"Up to {most} rows share one time. All count towards a crack, but only the first and last towards "
            "growth. If the time of day is in another column, join it to the date."
        )
        read.table.checks.append(Check("repeated_times", "warning", message))
    is_newest_first = frame["time"].is_monotonic_decreasing
    return frame.iloc[:: -1 if is_newest_first else 1].sort_values("time", kind="stable"), read.checks()
