"""The stress over a structure in many load cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked, by_file
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.gate.read.levels import GAUGE_ROLES
from bayes_corrosion.gate.read.stress_files import AXES, COMPONENTS, SIDES, Convention, LoadCase, read_case
from bayes_corrosion.tables.choosing import choose_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.options import header_list
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.table import open_table

CONDITIONS = ("gap", *SIDES)
MOST_CASES, _MOST_VALUES = 1000, 250_000_000
_ROLES = (Role("file", ("(results? )?(file ?(name)?|path)",)), Role("gap", ("(quoin )?gap( length)?",)), *GAUGE_ROLES)
_SAME_PLACE = 1e-4  # of the structure's size
_PLAUSIBLE_PEAK, _PLAUSIBLE_HEIGHT, _USUAL_HEIGHT = (1.0, 5000.0), (0.2, 20.0), 2.5


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """Where the stress is known.

    ``locations`` has x, y and z in mm, a ``part``, and the ``side`` whose water reaches it, which may be empty.
    """

    locations: pd.DataFrame
    cells: list[tuple[str, np.ndarray]]
    vertical: str

    @property
    def points(self) -> np.ndarray:
        return self.locations[list(AXES)].to_numpy()

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())

    def rows(self, names: Any) -> np.ndarray:
        """Of one location or a list, by name."""
        wanted = pd.Index(np.atleast_1d(names)).astype(str)
        rows = self.locations.index.get_indexer(wanted)
        if not len(rows) or (rows < 0).any():
            raise InputError(
                f"There is no location {listing(wanted[rows < 0].tolist()) or 'given'}. Give names from the index of "
                "locations, or find one with nearest(x, y, z)."
            )
        return rows

    def nearest(self, x: float, y: float, z: float) -> str:
        if not np.isfinite(distances := np.linalg.norm(self.points - [x, y, z], axis=1)).all():
            raise InputError(f"A position needs three finite numbers in mm, not {x}, {y} and {z}.")
        return self.locations.index[distances.argmin()]


@dataclass(frozen=True, eq=False, repr=False)
class StressFields(Checked):
    """``stress`` is in MPa, as (case, location, xx yy zz xy yz xz). ``cases`` has the gap and both levels, in mm."""

    cases: pd.DataFrame
    stress: np.ndarray
    surface: Surface
    checks: tuple[Check, ...] = ()

    @property
    def locations(self) -> pd.DataFrame:
        return self.surface.locations

    def __repr__(self) -> str:
        return self._text(f"The stress at {len(self.locations):,} locations in {counted(len(self.cases), 'load case')}")


def require_room(cases: int, locations: int) -> None:
    if cases > MOST_CASES or cases * locations * len(COMPONENTS) > _MOST_VALUES:
        raise InputError(
            f"{cases:,} load cases of {locations:,} locations are past the limit of {MOST_CASES:,} cases, or "
            f"{_MOST_VALUES:,} stresses in all. Give fewer cases, or only the surfaces that can corrode."
        )


def read_stress_fields(
    cases: Source,
    *,
    vertical: str,
    length_unit: str | None = None,
    stress_unit: str | None = None,
    array: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    plane_stress: bool = False,
    columns: dict[str, Any] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> StressFields:
    """Read your own finite-element results. ``docs/own-gate-model.md`` describes the files.

    Parameters
    ----------
    cases
        A table with a row for each load case: its ``file``, ``gap``, ``upstream`` and ``downstream``.
    length_unit, stress_unit
        Of the result files. A table may give them in its headers instead.
    vertical
        The axis that points up. The levels are measured along it, from its zero.
    array, order
        For a mesh file: the stress tensor's name, or one for each face of a shell; and its components, such as
        ``"xx yy zz xy xz yz"``.
    plane_stress
        Take any of zz, yz and xz that is missing as zero.
    columns
        Maps a role in either kind of table to its header. ``ignore`` lists columns that are of no use.
    """
    if vertical not in AXES:
        raise unknown_choice("vertical axis", str(vertical), AXES)
    text: dict[str, Any] = {"decimal": decimal, "encoding": encoding}
    own = {role: header for role, header in (columns or {}).items() if role in ("file", *CONDITIONS)}
    schema = Schema(_ROLES, ("file",), most_rows=MOST_CASES)
    listed = open_table(cases, _ROLES, schema.options(own, sheet=sheet, **text))
    ignored, headers = header_list((columns or {}).get("ignore", [])), [each.text for each in listed.headers]
    for header in set(ignored) & set(headers):
        listed.ignore(headers.index(header))
    read = choose_columns(listed, schema)
    table, files = _read_cases(read)
    folder = Path() if isinstance(cases, pd.DataFrame) else Path(cases).parent
    others = {role: header for role, header in (columns or {}).items() if role not in own}
    others["ignore"] = [header for header in ignored if header not in headers]
    convention = Convention(length_unit, stress_unit, array, order, plane_stress, others, text)
    first = read_case(folder / files[0], convention)
    require_room(len(files), len(first.locations))
    stress, checks = np.empty((len(files), *first.stress.shape), np.float32), [(read.table.name, read.checks())]
    for index, file in enumerate(files):
        case = _on_same_mesh(read_case(folder / file, convention), first) if index else first
        stress[index] = case.stress
        checks.append((case.name, case.checks))
    surface = Surface(first.locations, first.cells, vertical)
    return StressFields(table, stress, surface, (*by_file(checks), _plausibility(table, stress, surface)))


def _read_cases(read: Columns) -> tuple[pd.DataFrame, list[str]]:
    for role in ("file", *CONDITIONS):
        read.require(role)
    table = pd.DataFrame({role: read.measure(role, ("length",)).values for role in CONDITIONS})
    for role in CONDITIONS:
        read.refuse(role, table[role].isna(), "the cell is empty. Fill it in.")
    read.refuse("gap", table["gap"] < 0, "a gap cannot be negative. Give 0 for full contact.")
    read.refuse("gap", table.duplicated(), "an earlier row has the same gap and levels. Keep one of the two.")
    files = pd.Series([str(cell or "").replace("\\", "/") for cell in read.column("file")])
    read.refuse("file", files == "", "the cell is empty. Name this load case's file.")
    read.refuse("file", files.duplicated(), "an earlier row names the same file. Give each load case its own.")
    return table.rename_axis("case"), files.tolist()


def _on_same_mesh(case: LoadCase, first: LoadCase) -> LoadCase:
    remedy = "Export every load case from one mesh, in its undeformed shape."
    if len(case.locations) != len(first.locations):
        raise InputError(
            f"{case.name} has {len(case.locations):,} locations, but {first.name} has {len(first.locations):,}. "
            f"{remedy}"
        )
    names, rows = first.locations.index, case.locations.index.get_indexer(first.locations.index)
    if (rows < 0).any():
        raise InputError(f"{case.name} lacks the nodes {listing(names[rows < 0].tolist())} of {first.name}. {remedy}")
    points = first.locations[list(AXES)].to_numpy()
    shifts = np.linalg.norm(case.locations[list(AXES)].to_numpy()[rows] - points, axis=1)
    if shifts.max() > _SAME_PLACE * np.ptp(points, axis=0).max():
        raise InputError(
            f"Location {names[shifts.argmax()]} lies {number(shifts.max())} mm from its place in {first.name} in "
            f"{case.name}. {remedy}"
        )
    return case._replace(stress=case.stress[rows])


def _plausibility(cases: pd.DataFrame, stress: np.ndarray, surface: Surface) -> Check:
    """A wrong unit or axis would give a map that looks sound."""
    if not _PLAUSIBLE_PEAK[0] < (peak := max(stress.max(), -stress.min())) < _PLAUSIBLE_PEAK[1]:
        raise InputError(f"The greatest stress is {peak:.3g} MPa, which no steel gate bears. Check stress_unit.")
    low, high = surface.locations[surface.vertical].agg(["min", "max"])
    depth = cases[list(SIDES)].to_numpy().max() - low
    if not (depth > 0 and _PLAUSIBLE_HEIGHT[0] * depth < high - low < _PLAUSIBLE_HEIGHT[1] * depth):
        raise InputError(
            f"Along {surface.vertical} the model runs from {low:,.0f} to {high:,.0f} mm, but the highest water is at "
            f"{depth + low:,.0f} mm. Check length_unit and vertical, and give the levels on the model's own datum."
        )
    message = (
        f"The model stands {(high - low) / 1e3:.3g} m high along {surface.vertical}, "
        f"in up to {depth / 1e3:.3g} m of water."
    )
    if high - low > _USUAL_HEIGHT * depth:
        return Check("model_size", "warning", f"{message} Check length_unit and vertical.")
    return Check("model_size", "ok", message)
