"""Tables that list inspection images with their times, or the pits that were measured at those times."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, duration, listing
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import CLOCK_ROLES
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.times import read_ages
from bayes_corrosion.tables.vocabulary import PLACE

IMAGE = Role(
    "image",
    (r"(image|photo|photograph|picture|micrograph)( (file|path|name|filename))*", r"(file|path)( ?(name|path))?"),
)
_ROLES = (
    IMAGE,
    Role("diameter", (r"((pit|mouth|equivalent) )*(diameter|diam|dia)", r"((pit|mouth) )*(width|size)")),
    *CLOCK_ROLES,
    Role("patch", (r"(patch|panel|plate|coupon|specimen|sample|location|spot|cml)( (id|no|number|name))?",)),
    Role("area", (r"((exposed|surface|inspected|patch|coupon|image) )*area",)),
    Role("pixel_size", (r"pixel (size|width|pitch)|pixel|resolution|scale",)),
    Role("count", (r"counts?|frequency|(number|no) of pits",)),
)
MOST_PITS, _MOST_VIEWS = 20_000, 200
_SCHEMA = Schema(
    _ROLES,
    ("diameter",),
    f"{PLACE}|depth|area|perimeter|volume|aspect|circularity|roundness|major|minor|feret|thickness|score|confidence|pit$",
    groups=("patch",),
    aliases={"location": "patch", "width": "diameter"},
    most_rows=MOST_PITS + _MOST_VIEWS,
)


@dataclass(frozen=True, eq=False, repr=False)
class InspectionRows(Record):
    """``table`` has the columns time, and those of image, patch, diameter, area and pixel_size that were given.

    ``view`` numbers the looks at a patch. One without pits has a row whose diameter is NaN.
    """


def file_paths(read: Columns, role: str, source: Any) -> pd.Series:
    """Relative to the table. A path from another machine is sought by its last parts."""
    folder = Path(source).parent if isinstance(source, str | Path) else Path()

    def locate(cell: Any) -> str | None:
        if cells.is_missing(cell):
            return None
        parts = PureWindowsPath(text := cells.as_text(cell).strip()).parts
        tries = (folder / text, *(folder.joinpath(*parts[start:]) for start in range(len(parts))))
        try:
            return str(next((path for path in tries if path.is_file()), ""))
        except (OSError, ValueError):  # no file can have this name
            return ""

    found = pd.Series(read.column(role).map(locate), dtype=object)
    read.refuse(role, found == "", "there is no such file. Give its path from the folder of this table.")
    return found


def read_inspection_rows(
    source: Source, unit: str | None, time_unit: str | None, installed: Installed, **options: Any
) -> InspectionRows:
    read = open_columns(source, _SCHEMA, **options)
    if "diameter" in read.empty and "image" not in read:
        raise InputError(f"{read.table.name} has no diameters. Write 0 for each inspection that found no pit.")
    read.require("image", "diameter")
    read.require("time", "date")
    frame = pd.DataFrame({"time": read_ages(read, "time" if "time" in read else "date", time_unit, installed).values})
    units = {}
    if "patch" in read:
        frame["patch"] = read.names("patch")
    for role, kind in (("area", "area"), ("pixel_size", "length")):
        if role in read:
            found: Any = read.measure(role, (kind,), None, None)  # type: ignore[arg-type]
            frame[role], units[role] = pd.Series(found.values).ffill(), found.unit
            read.refuse(role, ~(frame[role] > 0), "it must be above zero. Fill it in.")
    frame = _pits(read, frame, unit, units) if "diameter" in read else _images(read, frame, source)
    if not (frame["time"] > 0).any():
        raise InputError(f"{read.table.name} has no inspection after the time zero. Add one.")
    if (views := frame["view"].nunique()) > _MOST_VIEWS:
        raise InputError(f"{read.table.name} has {views:,} inspections, past the limit of {_MOST_VIEWS}. Give fewer.")
    return InspectionRows(frame.reset_index(drop=True), read.table.name, read.checks(), units)


def _images(read: Columns, frame: pd.DataFrame, source: Any) -> pd.DataFrame:
    for role in ("area", "count"):
        read.set_aside(role)
    frame = frame.drop(columns="area", errors="ignore").assign(image=file_paths(read, "image", source))
    frame = read.drop(frame, frame["image"].isna(), "without an image")
    read.refuse("image", frame["time"].isna(), "this image has no time. Fill it in.")
    read.refuse("image", frame["image"].duplicated(), "this image is listed twice. Give it once.")
    frame = frame.sort_values(["time", "image"])
    return frame.assign(view=range(len(frame)))


def _pits(read: Columns, frame: pd.DataFrame, unit: str | None, units: dict[str, Any]) -> pd.DataFrame:
    read.empty_codes("diameter", may_drop=False)  # a pit that is left out would lower the count
    found = read.lengths("diameter", "--unit", unit, censored=True)
    read.refuse("diameter", found.bounds > 0, "'>' does not fit here. Give the pit's size, or your best guess.")
    if small := int((found.bounds < 0).sum()):
        read.table.warn(
            "unsized", f"Taken as under the detection limit, and left out: {counted(small, 'pit')} given with '<'."
        )
    frame["diameter"] = np.where((found.values > 0) & (found.bounds == 0), found.values, np.nan)
    units["diameter"], frame["time"] = found.unit, frame["time"].ffill()
    read.refuse("diameter", frame["time"].isna(), "this pit has no time. Fill it in.")
    if "image" in read:
        frame["image"] = read.names("image")
    frame["view"] = frame.groupby([name for name in ("time", "patch", "image") if name in frame]).ngroup()
    _refuse_lone_pits(read, frame)
    for role in {"area", "pixel_size"} & set(frame):
        differs = frame[role] != frame.groupby("view")[role].transform("first")
        read.refuse(
            role, differs, f"it changes within one inspection. If it is each pit's own, give --column {role}=none."
        )
    read.refuse(
        "diameter", frame.eval("diameter > 0 and time == 0"), "a pit cannot be of no age. Give ages since exposure."
    )
    is_blank, has_pits = pd.Series(np.isnan(found.values)), frame.groupby("view")["diameter"].transform("count") > 0
    is_said = pd.Series([cell is not None for cell in read.column("diameter")])
    is_counted = read.counts("count") > 0 if "count" in read else False
    problem = "write 0 if this inspection found no pit, or give the sizes, or delete the row."
    read.refuse("diameter", is_blank & ((is_said & ~has_pits) | is_counted), problem)
    if (is_none := is_blank & ~has_pits).any():
        ages = listing([duration(time) for time in frame["time"][is_none].unique()])
        read.table.warn("no_pits", f"An empty diameter was taken to mean that no pit was found, at {ages}.")
    frame = read.drop(frame, is_blank & has_pits, "without a diameter")
    if "count" in read:
        counts = pd.Series(read.counts("count"))[frame.index].mask(frame["diameter"].isna(), 0)
        frame = frame.assign(diameter=frame["diameter"].mask(counts == 0))
        frame = read.repeated(frame, counts, "diameter", MOST_PITS, least=1)
    return frame.sort_values(["view", "diameter"])


def _refuse_lone_pits(read: Columns, frame: pd.DataFrame) -> None:
    """One pit to each inspection means that a column has been misread, and the density would be far too low."""
    counts = frame.groupby("view")["diameter"].count()
    if "count" in read or not counts.all():
        return
    if "image" in read and counts.max() == 1 and "diameter" not in read.table.options.columns:
        raise InputError(
            f"Each image has one {read.header('diameter')!r}. If it is the image's own, give --column diameter=none; "
            "if each row is a pit, give --column image=none."
        )
    for role in ("patch", "image"):
        if role in read and role not in read.table.options.columns and len(counts) >= 10 and counts.mean() < 1.5:
            raise InputError(
                f"Nearly every pit has its own {read.header(role)!r}, which would make it a whole patch. If it only "
                f"names the pit, give --column {role}=none; if not, give --column {role}={read.header(role)!r}."
            )
