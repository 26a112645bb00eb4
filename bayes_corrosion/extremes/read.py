"""Depths of pits on sampled patches, for extreme-value analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME, CLOCK_ROLES
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.times import inspection_ages, inspections
from bayes_corrosion.tables.vocabulary import PIT_SHAPE

_ROLES = (
    Role(
        "depth",
        (
            r"(max|maximum|deepest) (pit )?(depth|pit|penetration)|(patch )?maxim(um|a)|deepest|max",
            *BY_NAME["depth"].spellings,
            *BY_NAME["loss"].spellings,
        ),
    ),
    *CLOCK_ROLES,
    Role("count", (r"counts?|frequency|(number|no) of (pits|patches)",)),
    Role("area", (r"((exposed|surface|inspected|patch|coupon) )*area",)),
    Role("patch", (r"(patch|block|panel|plate|tube|coupon|specimen|sample|location)( (id|no|number|name))?",)),
    BY_NAME["site"],
)
_MOST_ROWS = 20_000
_SCHEMA = Schema(
    _ROLES,
    ("depth",),
    f"{PIT_SHAPE}|mean|average|avg|min|minimum",
    stem=r"((max|maximum|deepest) )?(pit depth|depth|pit|d|reading|rdg|r|measurement)",
    aliases={"location": "patch"},
    narrow=True,
    most_rows=_MOST_ROWS,
)


@dataclass(frozen=True, eq=False, repr=False)
class DeepPits(Record):
    """``table`` has the columns patch (empty if unnamed), time (years, or NaN), depth (mm), bound and area.

    ``bound`` is -1 where the depth is less than stated and 1 where more. ``area`` is relative to the mean patch.
    """

    def __repr__(self) -> str:
        return f"{counted(len(self.table), 'pit depth')}, from {self.source}"


def read_deep_pits(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    installed: Installed = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> DeepPits:
    """Read a file or DataFrame with a row for each patch's deepest pit, or for every pit.

    ``columns`` maps a role (depth, count, patch, area, time, date, installed, site) to its header.
    """
    read = open_columns(
        source, _SCHEMA, columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding
    )
    read.require("depth")
    depth, ages = read.lengths("depth", "--unit", unit, censored=True), inspection_ages(read, time_unit, installed)
    sites, patches = read.names("site"), read.names("patch")
    frame = pd.DataFrame(
        {
            "patch": (sites + " " + patches).str.strip() if "patch" in read else "",
            "time": np.nan if ages is None else inspections(pd.Series(ages), True),
            "depth": depth.values,
            "bound": depth.bounds,
            "area": 1.0,
        }
    )
    frame = read.drop(frame, frame["depth"].isna(), "without a depth")
    if ages is not None:
        frame = read.drop(frame, ~(frame["time"] > 0), "without a time after zero")
    if "area" in read:
        frame = frame.assign(area=pd.Series(read.measure("area", ("area",)).values).ffill())
        read.refuse("area", ~(frame["area"] > 0), "the area must be above zero. Fill it in.")
        frame["area"] /= (frame.groupby("patch")["area"].first() if "patch" in read else frame["area"]).mean()
    if "count" in read and "patch" not in read:  # beside a patch it is that patch's pits, not repeats of the row
        frame = read.repeated(frame, pd.Series(read.counts("count"))[frame.index], "depth", _MOST_ROWS)
        frame = frame.reset_index(drop=True)
    else:
        read.set_aside("count")
    exact = frame["depth"][(frame["bound"] == 0) & (frame["depth"] > 0)]
    if depth.unit is None or exact.nunique() < 3:
        raise InputError(
            f"{read.table.name} has fewer than three different depths, which show no scatter. Measure more patches, or "
            "more finely."
        )
    if (is_zero := frame["depth"] == 0).any():
        frame.loc[is_zero, ["depth", "bound"]] = exact.min(), -1
        read.table.warn(
            "no_pit", f"Taken as shallower than any pit measured: {counted(int(is_zero.sum()), 'depth')} of zero."
        )
    if sites.nunique() > 1:
        read.table.warn(
            "sites",
            f"The sites {listing(sites.unique().tolist())} were taken to pit alike. If they do not, analyse each "
            "alone.",
        )
    frame = frame.sort_values(["time", "depth", "bound", "area", "patch"], ignore_index=True)
    return DeepPits(frame, read.table.name, read.checks(), {"depth": depth.unit})
