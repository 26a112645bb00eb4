"""The two times between which each unit was damaged, however a table says so."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import counted
from bayes_corrosion.initiation.read.status import find_status, read_sides, refuse_unread_counts
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.times import read_ages

_LIFE_TABLE = re.compile(r"((number|no) (of )?)?(inspected|tested|at risk|survivors|failures)")


def unit_times(
    read: Columns, frame: pd.DataFrame, unit: str | None, installed: Installed, yes_is_sound: bool
) -> pd.DataFrame:
    read.require("time", "date", "sound", "damaged")
    for index, header in enumerate(read.table.headers):
        is_counted = all(re.fullmatch(r"\d{0,4}", cells.as_text(cell)) for cell in read.table.columns[index])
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
    find_status(read)
    refuse_unread_counts(read)
    if "damaged" in read:
        read.rewrite("damaged", r"\+?inf(inity)?|∞|never|not yet", lambda _: None)
    if "time" in read:
        read.rewrite("time", r"(\d.*?) ?\+", lambda still: f">{still[1]}")
    lower, upper = np.full((2, len(frame)), np.nan)
    has_bounds = "sound" in read or "damaged" in read
    if "damaged" in read and "sound" not in read:
        read.table.warn(
            "censoring",
            "No column says when units were last seen sound, so each may have been damaged at any time before it was "
            "seen. For exact times give --column time=HEADER.",
        )
    for role in [role for role in ("time", "date", "sound", "damaged") if role in read]:
        if role == "date" and has_bounds:
            continue
        found = read_ages(read, role, unit, installed, censored=True)
        side = {"sound": 1, "damaged": -1}.get(role, 0) or (
            read_sides(read, found.values, yes_is_sound) if "status" in read else 0
        )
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
        is_missing = (read_sides(read, np.full(len(frame), np.nan), yes_is_sound) <= 0) & np.isinf(frame["upper"])
        read.refuse("status", is_missing, "the unit is damaged, but no time says by when. Fill that in.")
    frame = read.drop(frame, (frame["lower"] == 0) & np.isinf(frame["upper"]), "without a time")
    if "patch" in read and "count" not in read:
        frame = _one_row_a_unit(read, frame)
    if "count" in read:
        frame = frame.assign(count=pd.Series(read.counts("count")))
        read.refuse("count", frame["count"].isna(), "the count is missing. Fill it in, with 1 for a single unit.")
        ordered = frame.sort_values("upper")["count"]
        if not has_bounds and len(frame) > 2 and ordered.is_monotonic_increasing and ordered.nunique() > 2:
            read.table.warn(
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
        read.table.warn("log", f"{message} If each row is a unit of its own, give --column patch=none.")
        return units.drop(columns="unit")
    message = (
        f"Names repeat in {read.header('patch')!r}, but not as in a log of inspections, so each row was taken as a "
        "unit."
    )
    read.table.warn("log", f"{message} If they name sites, give --column site=HEADER.")
    return frame.drop(columns="unit")
