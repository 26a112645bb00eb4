"""The new pits on each patch between two inspections, from totals or from counts of new ones."""

import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.times import read_ages


def patch_counts(
    read: Columns, frame: pd.DataFrame, unit: str | None, installed: Installed, area: str | None
) -> pd.DataFrame:
    read.require("pits", "new_pits", "count")
    read.require("time", "date")
    role = next(role for role in ("pits", "new_pits", "count") if role in read)
    read.empty_codes(role)
    times = read_ages(read, "time" if "time" in read else "date", unit, installed).values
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
        frame = frame.assign(patch=[f"row {read.table.row_numbers[position]}" for position in frame.index])
        read.table.warn(
            "patches",
            "Times repeat and no column names the patches, so each row was taken as another patch, counted once. If "
            "not, add a column headed 'patch'.",
        )
    frame = frame.sort_values("upper")
    patches = frame.groupby(patch, dropna=False)
    if role != "new_pits":
        totals = patches["count"].cummax()
        if fallen := read.table.rows_at(frame.index[totals > frame["count"]]):
            read.table.warn(
                "falling_counts",
                f"Counts are taken as totals so far, but they fall in rows {listing(fallen)}, where the earlier total "
                "was kept. If they are new pits, give --column new_pits=HEADER.",
            )
        frame = frame.assign(count=totals - totals.groupby(patches.ngroup()).shift(fill_value=0))
    return frame.assign(lower=patches["upper"].shift(fill_value=0.0))
