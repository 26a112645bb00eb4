"""When pits start: the times of single units, or counts of pits at inspections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import counted, listing
from bayes_corrosion.readings import cells
from bayes_corrosion.readings.columns import SHARED, Columns, Installed, Record, table_options
from bayes_corrosion.readings.headers import Role
from bayes_corrosion.readings.sheets import Source
from bayes_corrosion.readings.table import open_table
from bayes_corrosion.units import parse_quantity

_SOUND = r"sound|good|ok|intact|clear|undamaged|unpitted|surviv(ed|ing|or)|suspended|suspension|running"
_DAMAGED = r"damaged|damage|pitted|cracked|failed|failure|corroded|leaking|initiated"
_EVENT = r"(first )?(pit|pitting|crack|cracking|failure|initiation|onset|event)"
_ID = r"( (id|no|number|name))?"
_ROLES = (
    Role(
        "sound",
        (
            rf"(last )((seen|known|found) )?({_SOUND})( (at|on|time|date|age))?|({_SOUND}) (at|until)",
            r"(lower|left)( (bound|limit|end))?|from",
        ),
    ),
    Role(
        "damaged",
        (
            rf"(first )((seen|known|found) )?({_DAMAGED})( (at|on|time|date|age))?|({_DAMAGED}) by",
            r"(upper|right)( (bound|limit|end))?|to",
        ),
    ),
    SHARED["installed"],
    SHARED["date"],
    Role(
        "time",
        (
            rf"(time|years|months|days|hours) to {_EVENT}|{_EVENT} (time|age)|life|lifetime",
            *SHARED["time"].spellings,
            "inspection time",
        ),
    ),
    Role(
        "status",
        (
            rf"(right |not |un)?censor(ed|ing)?( (flag|type|indicator|code))?"
            rf"|status|state|event|observed|outcome|{_DAMAGED}",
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
    Role("site", SHARED["site"].spellings),
    Role("covariate", (r"covariate|((applied|tensile|normal|hoop) )?stress( level)?",)),
)
_ALIASES = {
    "last_seen_sound": "sound",
    "first_seen_damaged": "damaged",
    "stress": "covariate",
    "event": "status",
    "censored": "status",
}
_LIFE_TABLE = re.compile(r"((number|no) (of )?)?(inspected|tested|at risk|survivors|failures)")
_MOST_ROWS, _MOST_SITES = 50_000, 500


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
    columns: Mapping[str, str] | None = None,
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
        Maps a role to its header: time, sound, damaged, status, count, site, covariate, installed; and for counts,
        pits (all seen so far), new_pits, area, detection and patch.
    pit_counts
        Whether the table counts pits. By default it does if it has a column of pits, or of counts and areas.
    area
        Of every patch, such as ``"0.25 m2"``.
    """
    options = table_options(columns, _ALIASES, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    read = Columns(open_table(source, _ROLES, options, narrow=True), _ROLES, _MOST_ROWS)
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
    frame = (
        _counts(read, frame, time_unit, installed, area) if pit_counts else _times(read, frame, time_unit, installed)
    )
    if frame.empty:
        raise InputError(f"{read.table.name} has no row with a time after zero. Add the inspections.")
    if "covariate" in read:
        read.refuse("covariate", frame["covariate"].isna(), "the value is missing. Fill it in.")
    covariate = read.header("covariate") if frame["covariate"].nunique() > 1 else None
    units = {"area": parse_quantity("1 m2", ("area",), "")[1]} if pit_counts and (area or "area" in read) else {}
    frame = frame.sort_values(list(frame.columns), ignore_index=True)
    return (PitCounts if pit_counts else InitiationTimes)(frame, read.table.name, read.checks(), units, covariate)


def _times(read: Columns, frame: pd.DataFrame, unit: str | None, installed: Installed) -> pd.DataFrame:
    read.require("time", "date", "sound", "damaged")
    for index, header in enumerate(read.table.headers):
        is_counted = all(re.fullmatch(r"\d{0,4}", cells.as_text(cell)) for cell in read.table.column(index))
        if (
            _LIFE_TABLE.fullmatch(header.words)
            and is_counted
            and cells.fold(header.text) not in map(cells.fold, read.table.options.columns.values())
        ):
            problem = (
                "give the damaged units and the sound ones a row each, with the columns 'last seen sound', 'first "
                "seen damaged' and 'count'."
            )
            raise read.table.error(None, index, problem)
    if "damaged" in read:
        read.rewrite("damaged", r"\+?inf(inity)?|∞|never|not yet", lambda _: None)
    if "time" in read:
        read.rewrite("time", r"(\d.*?) ?\+", lambda still: f">{still[1]}")
    lower, upper = np.full((2, len(frame)), np.nan)
    has_bounds = "sound" in read or "damaged" in read
    if "damaged" in read and "sound" not in read:
        read.warn(
            "censoring",
            "No column says when units were last seen sound, so each may have been damaged at any time before it was "
            "seen. For exact times give --column time=HEADER.",
        )
    for role in [role for role in ("time", "date", "sound", "damaged") if role in read]:
        if role == "date" and has_bounds:
            continue
        found = read.ages(role, unit, installed, censored=True)
        side = {"sound": 1, "damaged": -1}.get(role, 0) or (_sides(read, found.values) if "status" in read else 0)
        side = np.where(found.bounds, found.bounds, side)
        lower = np.where(np.isnan(found.values) | (side < 0), lower, found.values)
        upper = np.where(np.isnan(found.values) | (side > 0), upper, found.values)
        last = role
    frame = frame.assign(lower=np.nan_to_num(lower), upper=np.nan_to_num(upper, nan=np.inf), count=1.0)
    read.refuse(
        last,
        frame["upper"] < frame["lower"],
        "damage is seen before the unit was last seen sound. Correct one of them.",
    )
    read.refuse(
        last,
        frame["upper"] == 0,
        "nothing can start at time zero. Give the time at which it was seen, or empty the row.",
    )
    if has_bounds and "status" in read:
        is_missing = (_sides(read, np.full(len(frame), np.nan)) <= 0) & np.isinf(frame["upper"])
        read.refuse("status", is_missing, "the unit is damaged, but no time says by when. Fill that in.")
    frame = read.drop(frame, (frame["lower"] == 0) & np.isinf(frame["upper"]), "without a time")
    if "patch" in read and "count" not in read:
        frame = _one_row_a_unit(read, frame)
    if "count" in read:
        frame = frame.assign(count=pd.Series(read.counts("count")))
        read.refuse("count", frame["count"].isna(), "the count is missing. Fill it in, with 1 for a single unit.")
        ordered = frame.sort_values("upper")["count"]
        if not has_bounds and len(frame) > 2 and ordered.is_monotonic_increasing and ordered.nunique() > 2:
            read.warn(
                "counts",
                "The counts only rise with time. They were taken as units damaged at exactly those times; if they are "
                "running totals of pits, give --model poisson.",
            )
    return frame[frame["count"] > 0]


def _one_row_a_unit(read: Columns, frame: pd.DataFrame) -> pd.DataFrame:
    """A log has a row for every look at a unit, which was damaged between its last sound look and the next."""
    frame, unit = frame.assign(unit=read.names("patch")), ["site", "covariate", "unit"]
    if not frame.duplicated(unit).any():
        return frame.drop(columns="unit")
    looks = frame.assign(lower=frame["lower"].where(frame["lower"] < frame["upper"], 0.0))
    units = looks.groupby(unit, as_index=False, dropna=False).agg({"lower": "max", "upper": "min", "count": "first"})
    is_log = np.isinf(frame["upper"]).any() and (units["lower"] < units["upper"]).all()
    if is_log and not frame.duplicated([*unit, "lower", "upper"]).any():
        message = (
            f"{len(frame):,} rows were taken as looks at {counted(len(units), 'unit')}, named by "
            f"{read.header('patch')!r}."
        )
        read.warn("log", f"{message} If each row is a unit of its own, give --column patch=none.")
        return units.drop(columns="unit")
    message = (
        f"Names repeat in {read.header('patch')!r}, but not as in a log of inspections, so each row was taken as a "
        "unit."
    )
    read.warn("log", f"{message} If they name sites, give --column site=HEADER.")
    return frame.drop(columns="unit")


def _sides(read: Columns, times: np.ndarray) -> np.ndarray:
    """For each row: 1 if still sound at its time, -1 if damaged some time before, 0 if damaged then."""
    yes = int(bool(re.search(r"(?<!not )(?<!not_)(?<!un)censor|suspended|survived", read.header("status").lower())))
    meanings = {
        "1|yes|y|true|t|x": yes,
        "0|no|n|false" + "|f" * yes: 1 - yes,
        rf"(still )?({_SOUND})|s|c|censored|right([ -]?censored)?|(no|not) (pits?|{_DAMAGED})": 1,
        rf"{_DAMAGED}|f|pit|event|exact|observed|uncensored": 0,
        "pass(ed)?": 1,
        "fail": 0,
        "left([ -]?censored)?|interval": -1,
    }
    texts = [cells.fold(cell) for cell in read.table.column(read.found["status"])]
    known = {
        text: next((side for words, side in meanings.items() if re.fullmatch(words, text)), np.nan)
        for text in set(texts)
    }
    sides = np.array([known[text] for text in texts])
    read.refuse(
        "status",
        np.isnan(sides) & ~np.isnan(times),
        "this does not say whether the unit was damaged. Write 'damaged' or 'sound'.",
    )
    if {"0", "1"} & known.keys():
        meaning = "still sound" if yes else "damaged"
        read.table.checks.append(Check("status", "ok", f"In {read.header('status')!r}, 1 was taken to mean {meaning}."))
    return sides


def _counts(
    read: Columns, frame: pd.DataFrame, unit: str | None, installed: Installed, area: str | None
) -> pd.DataFrame:
    read.require("pits", "new_pits", "count")
    read.require("time", "date")
    role = next(role for role in ("pits", "new_pits", "count") if role in read)
    times = read.ages("time" if "time" in read else "date", unit, installed).values
    frame = frame.assign(patch=read.names("patch"), upper=times, count=read.counts(role), area=1.0, detection=1.0)
    if area is not None:
        if not (size := parse_quantity(area, ("area",), "--patch-area")[0]) > 0:
            raise InputError(f"--patch-area is {area}. Give an area above zero.")
        frame["area"] = size
    elif "area" in read:
        frame["area"] = pd.Series(read.measure("area", ("area",), "--patch-area", None).values).ffill()
    if "detection" in read:
        chances = pd.Series(read.numbers("detection")).ffill()
        frame["detection"] = chances / (100 if "%" in read.header("detection") or chances.max() > 1 else 1)
    frame = read.drop(frame, frame[["upper", "count"]].isna().any(axis=1), "without a time or a count")
    read.refuse("area", ~(frame["area"] > 0), "the area must be above zero. Fill it in.")
    read.refuse("detection", ~frame["detection"].between(1e-6, 1), "give a probability above 0, and at most 1.")
    read.refuse(
        role,
        (frame["upper"] == 0) & (frame["count"] > 0),
        "pits at time zero did not start in service. Take them off every count.",
    )
    frame = frame[frame["upper"] > 0]
    patch = ["site", "patch", "covariate", "area", "detection"]
    if "patch" in read:
        frame = read.drop(frame, frame.duplicated(), "repeating an earlier row")
        read.refuse(
            role, frame.duplicated(["site", "patch", "upper"]), "this patch has another count at this time. Keep one."
        )
        changes = frame.groupby(["site", "patch"])[patch[2:]].transform("nunique").max(axis=1) > 1
        read.refuse("patch", changes, "a patch must keep its area, covariate and detection. Name each patch apart.")
    elif frame.duplicated([*patch, "upper"]).any():
        frame = frame.assign(patch=[f"row {read.table.rows[position][0]}" for position in frame.index])
        read.warn(
            "patches",
            "Times repeat and no column names the patches, so each row was taken as another patch, counted once. If "
            "not, add a column headed 'patch'.",
        )
    frame = frame.sort_values("upper")
    patches = frame.groupby(patch, dropna=False)
    if role != "new_pits":
        totals = patches["count"].cummax()
        if fallen := [read.table.rows[position][0] for position in frame.index[totals > frame["count"]]]:
            read.warn(
                "falling_counts",
                f"Counts are taken as totals so far, but they fall in rows {listing(fallen)}, where the earlier total "
                "was kept. If they are new pits, give --column new_pits=HEADER.",
            )
        frame = frame.assign(count=totals - totals.groupby(patches.ngroup()).shift(fill_value=0))
    return frame.assign(lower=patches["upper"].shift(fill_value=0.0))
