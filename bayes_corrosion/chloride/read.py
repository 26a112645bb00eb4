"""Chloride profiles from concrete cores."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import CONTENTS, Kind, Unit, find_unit, parse_unit, parse_years
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.choosing import choose_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.headers import Header, Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.roles import BY_NAME, CLOCK_ROLES
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.table import Table, open_table
from bayes_corrosion.tables.times import inspection_ages

_ID = r"( (id|no|nr|number|name))?"
_CORE = r"core|profile|kern|bohrkern"
_ROLES = (
    Role("depth_from", (r"(depth |slice )?(from|top|start)( depth)?",)),
    Role("depth_to", (r"(depth |slice )?(to|bottom|end)( depth)?",)),
    Role(
        "depth",
        (r"((mid|middle|mean|average|avg|slice|sample) )*(depth|tiefe)( (mid|midpoint|range|from surface))?|x",),
    ),
    Role(
        "chloride",
        (
            r"(?!.*\b(threshold|critical|initial|background|surface|diffusion)\b)"
            r"(.* )?(chlorides?|chlorid(gehalt)?|cl)( .*)?",
            r"c|concentration|content",
        ),
    ),
    *CLOCK_ROLES,
    Role("core", (rf"({_CORE}){_ID}", rf"(specimen|location|hole){_ID}", rf"sample{_ID}")),
    Role("site", (rf"(site|structure|bridge|pier|element|zone){_ID}",)),
    Role("unit", (*BY_NAME["unit"].spellings, "unit")),
    Role("basis", (r"basis",)),
)
_SCHEMA = Schema(
    _ROLES,
    ("chloride",),
    "initial|background|surface|diffusion|cover|mass|weight|moisture|porosity|density|w c|cement content|sul[fp]h?ate"
    "|carbonation|elevation|height|fit|fitted|predicted|model",
    groups=("core", "site"),
    aliases={"location": "core"},
    most_rows=20_000,
)
_RANGE = re.compile(r"([\d.,]+) ?(?:-|–|to|\.\.) ?([\d.,]+)( ?[^\d]*)")
_BASIS = re.compile("cement|binder|concrete|sample")
_MOST_CORES, _OLDEST = 2000, 500


@dataclass(frozen=True, eq=False, repr=False)
class Cores(Record):
    """``table`` has the columns core, site, age (years), depth (mm, to the slice's middle) and chloride.

    Chloride is in kg/m³, or in % on the basis that ``units["chloride"]`` names.
    """

    def __repr__(self) -> str:
        return (
            f"{counted(len(self.table), 'slice')} of {counted(self.table['core'].nunique(), 'core')}, from "
            f"{self.source}"
        )


def read_cores(
    source: Source,
    *,
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    length_unit: str | None = None,
    time_unit: str | None = None,
    age: str | float | None = None,
    installed: Installed = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Cores:
    """Read a file or DataFrame with a row for each slice, or with a column for each core.

    Parameters
    ----------
    columns
        Maps a role (core, site, time, date, installed, depth, depth_from, depth_to, chloride) to its header.
    unit
        Of the chloride: ``"% binder"``, ``"% concrete"``, ``"kg/m3"``, ``"lb/yd3"`` or ``"ppm"``.
    age
        Of every core, if the table does not say.
    """
    options = _SCHEMA.options(columns, sheet=sheet, date_order=date_order, decimal=decimal, encoding=encoding)
    read = choose_columns(_one_row_a_slice(open_table(source, _ROLES, options)), _SCHEMA)
    read.require("chloride")
    depth, content = _depths(read, length_unit), _contents(read, unit)
    frame = pd.DataFrame(
        {
            "core": read.names("core").replace("", "1"),
            "site": read.names("site"),
            "age": _ages(read, age, time_unit, installed),
            "depth": depth.values,
            "chloride": content.values,
        }
    )
    if below := int((content.bounds < 0).sum()):
        frame["chloride"] *= np.where(content.bounds < 0, 0.5, 1)
        read.table.warn("detection_limit", f"Taken as half the stated limit: {counted(below, 'value')} with '<'.")
    frame = read.drop(
        frame, frame[["age", "depth", "chloride"]].isna().any(axis=1), "without an age, a depth or a chloride content"
    )
    read.refuse_hidden_names(frame[["core", "site", "age", "depth"]])
    frame = read.drop(frame, frame.duplicated(), "repeating an earlier row")
    if content.unit is None or depth.unit is None or frame.empty:
        raise InputError(f"{read.table.name} has no row with an age, a depth and a chloride content. Fill them in.")
    # One name at two sites or two ages is two cores.
    for column, label in (("site", "{core} ({site})"), ("age", "{core} ({age:.3g} y)")):
        is_shared = frame.groupby("core")[column].transform("nunique") > 1
        frame.loc[is_shared, "core"] = [label.format(**row) for row in frame[is_shared].to_dict("records")]
    if frame["core"].nunique() > _MOST_CORES:
        raise InputError(f"{read.table.name} has more than the limit of {_MOST_CORES:,} cores. Split it by site.")
    if frame.groupby("core")["depth"].nunique().max() < 3:
        raise InputError(
            f"{read.table.name}: no core has three depths, which a profile needs. Check the column that names the "
            "cores (--column core=HEADER)."
        )
    if "core" not in read and frame.duplicated(["core", "depth"]).any():
        read.table.warn(
            "cores",
            "Depths repeat and no column names the cores, so all were taken as one profile. Add a column headed "
            "'core'.",
        )
    order = frame.assign(first=pd.factorize(frame["core"])[0]).sort_values(["first", "depth", "chloride"]).index
    return Cores(
        frame.loc[order].reset_index(drop=True),
        read.table.name,
        read.checks(),
        {"chloride": content.unit, "length": depth.unit},
    )


def _one_row_a_slice(table: Table) -> Table:
    """A table with a column for each core, as a long one."""
    found = table.candidates(_ROLES)
    wide = [
        index
        for index, header in enumerate(table.headers)
        if re.search(rf"\b({_CORE}) ?\w*\d|\b({_CORE}) \w\b", header.words)
    ]
    if len(wide) < 2 or "core" in found or "chloride" in table.options.columns:
        return table
    if len(units := {table.headers[index].unit for index in wide}) > 1:
        raise InputError(f"{table.name}: the cores' columns are in different units. Put them all on one basis.")
    names = {index: table.headers[index].rest for index in wide}
    return table.unpivoted(names, Header("core", "", "core", None), Header("chloride", "", "chloride", units.pop()))


def _depths(read: Columns, unit: str | None) -> Measure:
    """The middle of each slice, from one column, from two, or from cells such as 10-20."""
    for given, other in (("depth_to", "depth_from"), ("depth_from", "depth_to")):
        if "depth" in read and given in read and other not in read and "mid" not in read.header("depth").lower():
            read.found[other] = read.found.pop("depth")
    if "depth" not in read and not ("depth_from" in read and "depth_to" in read):
        read.require("depth")
    roles, ends = ["depth"] * 2 if "depth" in read else ["depth_from", "depth_to"], []
    for end, role in enumerate(roles, start=1):
        typed = read.column(role)
        ranges = {cell: _RANGE.fullmatch(cells.as_text(cell)) for cell in typed.distinct}
        own = {cell: match[end] + match[3] for cell, match in ranges.items() if match}
        read.table.substitute(read.found[role], own)
        ends.append(read.measure(role, ("length",), "--length-unit", unit))
        read.refuse(role, ends[-1].values < 0, "a depth cannot be negative. Measure it from the exposed face.")
        read.table.columns[read.found[role]] = typed  # the other end may be in the same cells
    return replace(ends[0], values=(ends[0].values + ends[1].values) / 2)


def _contents(read: Columns, unit: str | None) -> Measure:
    by_row: list[Unit | None] | None = None
    if "unit" in read and any(map(find_unit, read.names("unit").replace(["", "1"], "?"))):
        by_row = [find_unit(text) for text in read.names("unit")]
        is_unknown = [each is None and unit is None for each in by_row]
        read.refuse("unit", is_unknown, "this is not a known unit. Use % binder, % concrete or kg/m3.")
    if undetected := read.rewrite("chloride", r"n\.?d|bdl|not detected", lambda _: 0.0).total():
        read.table.warn("detection_limit", f"Taken as zero: {counted(undetected, 'value')} marked as not detected.")
    stated = parse_unit(unit, CONTENTS, "--unit") if unit else read.table.headers[read.found["chloride"]].unit
    if any(each and each.label.startswith("%") for each in (stated, *(by_row or ()))):
        # A cell that is formatted as a percentage does not say of what.
        typed = read.column("chloride")
        is_bare = [bool(re.fullmatch(r"0[.,]00\d*[1-9]\d*(e-\d+)?", cells.fold(cell))) for cell in typed]
        if read.rewrite("chloride", r"(.*\d) ?%", lambda percent: percent[1]):
            read.refuse("chloride", is_bare, "this may be a fraction, as the others have '%'. Write it with '%' too.")
    read.empty_codes("chloride")
    found = read.measure("chloride", CONTENTS, "--unit", unit, censored=True, by_row=None if unit else by_row)
    is_bad = (found.values < 0) | (found.bounds > 0)
    read.refuse("chloride", is_bad, "a content cannot be negative or have '>'. Correct the cell.")
    if found.unit is None:
        return found
    is_plain = found.unit.kind == "unitless" or found.unit.label == "ppm"
    if found.unit.kind == "unitless" and found.unit.label != "%":
        raise read.table.error(
            None, read.found["chloride"], "chloride needs a unit. Use % binder, % concrete or kg/m3."
        )
    bases: set[Kind] = {each.kind for each in by_row or () if each and each.kind != "unitless" and each.label != "ppm"}
    if found.unit.kind != "density":  # a content per volume of concrete has no basis by mass
        bases |= _stated_bases(read)
    if len(bases := bases | (set() if is_plain else {found.unit.kind})) > 1:
        labels = listing(sorted(each.replace("density", "mass per volume") for each in bases))
        raise InputError(f"{read.table.name} mixes chloride in {labels}. Convert it all to one basis.")
    if not (is_plain and bases):
        return found
    kind = bases.pop()
    in_ppm = "ppm of binder" if kind == "% binder" else "ppm"
    label = kind if found.unit.label == "%" else in_ppm
    return replace(found, unit=Unit(label, kind, found.unit.factor))


def _stated_bases(read: Columns) -> set[Kind]:
    """Those that the header and any column of bases name."""
    texts = read.names("basis").str.lower()
    is_unknown = (texts != "") & ~texts.map(lambda text: bool(_BASIS.search(text)))
    read.refuse("basis", is_unknown, "this is not a known basis. Write 'binder' or 'concrete'.")
    said = {*texts, read.table.headers[read.found["chloride"]].words.replace("sample", "")}
    return {
        "% binder" if word in ("cement", "binder") else "% concrete" for text in said for word in _BASIS.findall(text)
    }


def _ages(read: Columns, age: str | float | None, unit: str | None, installed: Installed) -> np.ndarray:
    ages = (
        inspection_ages(read, unit, installed) if age is None else np.full(len(read.table), parse_years(age, "--age"))
    )
    if ages is None:
        raise InputError(
            f"{read.table.name} does not say how long the concrete was exposed. Add a column such as 'age (years)', "
            "give --age, or with dates give --installed."
        )
    for position in np.flatnonzero((ages <= 0) | (ages > _OLDEST))[:1]:
        raise InputError(
            f"{read.table.name}, row {read.table.row_numbers[position]}: the age is {ages[position]:g} years, and "
            f"must be above 0 and at most {_OLDEST}. Check it and its unit."
        )
    return ages
