"""One table of a vendor's listing, as rows in mm, degrees and % of wall."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.study import flag
from bayes_corrosion.core.units import Kind, Unit, find_unit
from bayes_corrosion.pipeline.read import columns
from bayes_corrosion.pipeline.read.columns import METAL_LOSS, OTHER, REPAIRS, ROLES, WELD
from bayes_corrosion.tables import cells, contents
from bayes_corrosion.tables.headers import best_of
from bayes_corrosion.tables.measures import read_measure
from bayes_corrosion.tables.table import Table

_LENGTHS = ("distance", "from_weld", "joint_length", "length", "width", "wall", "diameter")
_STRESSES = ("yield_stress", "tensile_stress", "pressure")
_PERCENT = Unit("%", "unitless", 1.0)


@dataclass(frozen=True, eq=False)
class Listing:
    """``rows`` has a column for each role, and each row's ``row`` number, ``kind`` and ``repair``."""

    rows: pd.DataFrame
    units: dict[str, Unit]
    checks: list[Check]
    #: Whether the header of its run column says that it holds years.
    runs_are_years: bool


def _headed(table: Table) -> set[str]:
    """The roles that have a column, even a blank one, as a run that found nothing has."""
    return {*table.candidates(ROLES), *(best[0] for header in table.headers if (best := best_of(ROLES, header)))}


def is_listing(table: Table) -> bool:
    return "depth" in (roles := _headed(table)) and bool(roles & {"distance", "from_weld"})


def read_listing(table: Table, depth_unit: Unit | None, length_unit: Unit | None) -> Listing:
    found = {role: _one(table, role, own) for role, own in table.candidates(ROLES).items()}
    is_clean = "depth" in _headed(table) - found.keys() and "event" in found
    for role in ("distance",) if is_clean else ("depth", "distance", "length", "wall"):
        if role not in found and not (role == "distance" and {"joint", "from_weld", "joint_length"} <= found.keys()):
            headers = table.named([at for at, header in enumerate(table.headers) if header.text])
            raise InputError(f"{table.name}: no column holds the {role}, among {headers}. Give --column {role}=HEADER.")
    marks = table.decimal_marks(found[role] for role in ("depth", *_LENGTHS) if role in found)
    rows, units = pd.DataFrame({"row": np.array(table.row_numbers, int)}), {}

    def measure(role: str, kinds: tuple[Kind, ...], **options: Any) -> np.ndarray:
        if role not in found:
            return np.full(len(table), np.nan)
        read = read_measure(table, found[role], kinds, marks, **options)
        units.update({role: read.unit} if read.unit else {})
        return read.values * (1 + 1e-3 * read.bounds)  # so that >80 is over 80

    for role in _LENGTHS:
        is_along = role in ("distance", "from_weld", "joint_length")
        rows[role] = measure(
            role, ("length",), flag="--length-unit" if is_along else None, fallback=length_unit if is_along else None
        )
    rows["from_weld"], rows["wall"] = rows["from_weld"].abs(), rows["wall"].ffill().bfill()
    for role in _STRESSES:
        try:
            rows[role] = measure(role, ("stress",))
        except InputError as error:
            raise InputError(f"{error} Or give --column {role}=none, and {flag(role)}.") from None
    for role in ("depth", "field_depth"):
        stated = _PERCENT if role in found and "%" in table.headers[found[role]].text else None
        depths = measure(role, ("length", "unitless"), flag="--unit", forced=depth_unit, fallback=stated, censored=True)
        rows[role] = 100 * depths / rows["wall"] if role in units and units[role].kind == "length" else depths
    for role in ("joint", "event", "comment", "run", "profile"):
        read_cell = _label if role in ("joint", "run") else cells.as_text
        rows[role] = table.columns[found[role]].map(read_cell) if role in found else ""
    rows["date"] = (
        table.dates(found["date"], contents.date_order(table, [found["date"]])) if "date" in found else np.nan
    )
    rows["clock"] = columns.degrees(table, found["clock"]) if "clock" in found else np.nan
    rows["is_internal"] = np.nan
    if "surface" in found:
        is_flag = table.headers[found["surface"]].words == "internal"
        rows["is_internal"] = table.columns[found["surface"]].map(lambda cell: columns.surface_of(cell, is_flag), float)
    kinds = cells.Column(rows["event"].tolist()).map(columns.kind_of)
    rows["kind"] = np.where(kinds != "", kinds, np.where(rows["depth"] > 0, METAL_LOSS, OTHER))
    rows["repair"] = cells.Column(zip(rows["event"].tolist(), rows["comment"].tolist(), strict=True)).map(
        lambda pair: _repair(*pair)
    )
    _refuse_impossible(table, found, rows)
    read = ", ".join(f"{table.headers[index].text!r} as {role.replace('_', ' ')}" for role, index in found.items())
    checks = [Check("columns", "ok", f"{table.name}: read {read}."), *table.checks]
    if any(table.dropped.values()):
        checks.append(Check("dropped_rows", "warning", f"{table.name}: {table.dropped_check().message}"))
    return Listing(rows, units, checks, "run" in found and "year" in table.headers[found["run"]].text.casefold())


def _one(table: Table, role: str, indices: list[int]) -> int:
    """Of a depth in % and the same as a length, the first is what the tool measured."""
    if role == "depth" and len(indices) > 1:
        in_percent = [at for at in indices if table.headers[at].unit == find_unit("%")]
        indices = in_percent or indices
    return table.only(role, indices)


def _label(cell: cells.Cell) -> str:
    """A column of whole numbers that has blanks is often exported as 10.0, 20.0. But 1,000 may be a thousand."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", cells.as_text(cell))


def _repair(event: str, comment: str) -> str:
    """Such as "sleeve start" for the end of a span, or "recoat" for a row that a comment says lies under one."""
    end = re.search(r"\b(start|begin|end)\b", event.casefold())
    text = (event if end else f"{event} {comment}").casefold()
    name = next((name for name, pattern in REPAIRS.items() if re.search(pattern, text)), "")
    is_doubted = re.search(
        r"\?|\b(near|next|beside|adjacent|not?|needs?|plan\w*|recommend\w*)\b(?! (girth|gw|sw|seam))", text
    )
    if name and end:
        return f"{name} {'end' if end[1] == 'end' else 'start'}"
    return "" if is_doubted else name


def _refuse_impossible(table: Table, found: dict[str, int], rows: pd.DataFrame) -> None:
    is_loss, depths = rows["kind"] == METAL_LOSS, rows["depth"]
    faults = [
        ("depth", is_loss & ~depths.between(0, 100), "metal loss needs a depth from 0 to 100% of the wall"),
        ("length", is_loss & ~rows["length"].between(0, 30_000), "metal loss needs a length, of at most 30 m"),
        ("wall", is_loss & ~rows["wall"].between(1, 100), "the wall must be from 1 to 100 mm"),
        (
            "field_depth",
            (rows["field_depth"] < 0) | (rows["field_depth"] > 100),
            "that is outside 0 to 100% of the wall",
        ),
        ("distance", (is_loss | (rows["kind"] == WELD)) & rows["distance"].isna(), "its distance is missing"),
    ]
    if "depth" not in found and is_loss.any():
        raise InputError(f"{table.name}: its metal loss has no depths. Fill them in, or give --column depth=HEADER.")
    for role, is_bad, problem in faults:
        for position in np.flatnonzero(is_bad)[:1].tolist() if role in found else ():
            raise table.error(position, found[role], f"{problem}. Correct the cell or its unit.")
    if is_loss.sum() > 5 and depths[is_loss].max() <= 1:
        problem = (
            "no depth is over 1% of the wall, so they may be fractions. Multiply them by 100, or correct the unit."
        )
        raise table.error(None, found["depth"], problem)
