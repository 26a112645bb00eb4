"""When pits start: the times of single units, or counts of pits at inspections."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.initiation.read.counts import patch_counts
from bayes_corrosion.initiation.read.status import DAMAGED, SOUND
from bayes_corrosion.initiation.read.times import unit_times
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME, role_name
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source

_EVENT = r"(first )?(pit|pitting|crack|cracking|failure|initiation|onset|event)"
_ID = r"( (id|no|number|name))?"
_ROLES = (
    Role(
        "sound",
        (
            rf"(last )((seen|known|found) )?({SOUND})( (at|on|time|date|age))?|({SOUND}) (at|until)",
            r"(lower|left)( (bound|limit|end))?|from",
        ),
    ),
    Role(
        "damaged",
        (
            rf"(first )((seen|known|found) )?({DAMAGED})( (at|on|time|date|age))?|({DAMAGED}) by",
            r"(upper|right)( (bound|limit|end))?|to",
        ),
    ),
    BY_NAME["installed"],
    BY_NAME["date"],
    Role(
        "time",
        (
            rf"(time|years|months|days|hours) to {_EVENT}|{_EVENT} (time|age)|life|lifetime",
            *BY_NAME["time"].spellings,
            "inspection time",
        ),
    ),
    Role(
        "status",
        (
            rf"(right |not |un)?censor(ed|ing)?( (flag|type|indicator|code))?"
            rf"|status|state|event|observed|outcome|{DAMAGED}",
            "result|condition|suspended|survived",
        ),
    ),
    Role("new_pits", (r"(number of )?new pits( (found|seen|count))?|new pit count",)),
    Role("pits", (r"((total|cumulative|number|no|n|count) (of )?)?pits( (found|seen|counted|detected))?|pit counts?",)),
    Role(
        "count", (r"counts?|n|number|quantity|qty|frequency|units|tubes|specimens", r"(number|no|count) of \w+( \w+)?")
    ),
    Role("area", (r"((exposed|surface|inspected|patch|coupon) )*area( inspected)?",)),
    Role("detection", (r"pod|(probability of )?detection( probability)?",)),
    Role("patch", (rf"(patch|panel|plate|coupon|specimen|sample|location|tube|unit){_ID}|id",)),
    Role("site", BY_NAME["site"].spellings),
    Role("covariate", (r"covariate|((applied|tensile|normal|hoop) )?stress( level)?",)),
)
_ALIASES = {
    "last_seen_sound": "sound",
    "first_seen_damaged": "damaged",
    "stress": "covariate",
    "event": "status",
    "censored": "status",
}
_TIMES = Schema(
    _ROLES,
    ("time", "date", "sound", "damaged"),
    "stress|load|diameter|thickness|depth|length|width",
    groups=("site",),
    aliases=_ALIASES,
    narrow=True,
    most_rows=50_000,
)
_COUNTS = replace(_TIMES, readings=("pits", "new_pits", "count"))
_MOST_SITES = 500


@dataclass(frozen=True, eq=False, repr=False)
class Onsets(Record):
    """``table`` has the columns site, covariate (as typed), and the ``count`` that fell from ``lower`` to ``upper``.

    Times are in years. ``covariate`` is that column's header, if there is one.
    """

    covariate: str | None = None


class InitiationTimes(Onsets):
    """Units that were damaged between two times: equal for an exact time, and infinite for one still sound."""

    def __repr__(self) -> str:
        count = self.table["count"]
        damaged = int(count[np.isfinite(self.table["upper"])].sum())
        return f"{counted(int(count.sum()), 'unit')}, {damaged:,} of them damaged, from {self.source}"


class PitCounts(Onsets):
    """New pits found between inspections. ``table`` also has patch, area (m², or 1 for a patch) and detection."""

    def __repr__(self) -> str:
        pits = counted(int(self.table["count"].sum()), "pit")
        return f"{pits} at {counted(len(self.table), 'inspection')}, from {self.source}"


def read_initiation(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    pit_counts: bool | None = None,
    area: str | None = None,
    time_unit: str | None = None,
    installed: Installed = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> InitiationTimes | PitCounts:
    """Read the times at which units were damaged, or the pits counted at inspections.

    Parameters
    ----------
    columns
        Maps a role to its header: time, sound, damaged, status (or censored, where 1 means still sound), count, site,
        covariate, installed; and for counts, pits (all seen so far), new_pits, area, detection and patch.
    pit_counts
        Whether the table counts pits. By default it does if it has a column of pits, or of counts and areas.
    area
        Of every patch, such as ``"0.25 m2"``.
    """
    read = open_columns(source, _TIMES, columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    if pit_counts is None:
        has_area = ("area" in read or area is not None) and "count" in read
        pit_counts = bool({"pits", "new_pits"} & {*read.found, *read.empty}) or (
            has_area and not {"sound", "damaged", "status"} & read.found.keys()
        )
    if area is not None and not pit_counts:
        raise InputError("--patch-area is for counts of pits, and this table holds times. Leave it out.")
    frame = pd.DataFrame({"site": read.names("site"), "covariate": 0.0})
    if frame["site"].nunique() > _MOST_SITES:
        raise InputError(f"{read.table.name} has more than the limit of {_MOST_SITES} sites. Give --column site=none.")
    if "covariate" in read:
        frame["covariate"] = pd.Series(read.numbers("covariate")).groupby(frame["site"]).ffill()
    if pit_counts:
        read.schema = _COUNTS
        frame = patch_counts(read, frame, time_unit, installed, area)
    else:
        frame = unit_times(read, frame, time_unit, installed, "censored" in map(role_name, columns or ()))
    if frame.empty:
        raise InputError(f"{read.table.name} has no row with a time after zero. Add the inspections.")
    if "covariate" in read:
        read.refuse("covariate", frame["covariate"].isna(), "the value is missing. Fill it in.")
    covariate = read.header("covariate") if frame["covariate"].nunique() > 1 else None
    units = {"area": parse_quantity("1 m2", ("area",), "")[1]} if pit_counts and (area or "area" in read) else {}
    frame = frame.sort_values(list(frame.columns), ignore_index=True)
    return (PitCounts if pit_counts else InitiationTimes)(frame, read.table.name, read.checks(), units, covariate)
