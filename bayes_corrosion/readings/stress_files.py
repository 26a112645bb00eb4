"""One load case of a finite-element model, from a mesh file or a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.phrases import listing
from bayes_corrosion.readings.columns import Columns, table_options
from bayes_corrosion.readings.headers import Role, parse_header
from bayes_corrosion.readings.sheets import Source
from bayes_corrosion.readings.table import open_table
from bayes_corrosion.units import parse_unit

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
AXES = ("x", "y", "z")
SIDES = ("upstream", "downstream")
_IN_PLANE = ("xx", "yy", "xy")
_MESHES = (".vtu", ".vtk", ".xdmf", ".xmf")
_PREFIX = r"(s s|s|sig|sigma|σ|τ|tau|(normal |shear )?stress)"
_TENSOR = re.compile(r"s|sigma|σ|sig|(cauchy )?stress(es)?( tensor)?")


def _component_role(name: str) -> Role:
    first, second = (AXES.index(axis) + 1 for axis in name)
    short = rf"|{_PREFIX} ?{name[0]}" * (first == second)
    return Role(name, (rf"{_PREFIX}? ?({name}|{name[::-1]}|{first}{second}|{second}{first}){short}",))


POSITION_ROLES = tuple(
    Role(axis, (rf"{axis}( (coord\w*|location|position))?|(coord\w*|position) ?({axis}|{number})",), literal=True)
    for number, axis in enumerate(AXES, 1)
)
_COMPONENT_ROLES = tuple(map(_component_role, COMPONENTS))
_ROLES = (
    Role("node", (r"(node|point|element|location)( (id|no|number|label))?", "id|label")),
    *POSITION_ROLES,
    *_COMPONENT_ROLES,
    Role("side", ("(wetted |water )?side",)),
    Role("part", ("part|member|component",)),
)


@dataclass(frozen=True)
class Convention:
    """What the files themselves do not say. See `read_stress_fields`."""

    length_unit: str | None
    stress_unit: str | None
    array: str | None
    order: str | None
    plane_stress: bool
    columns: Mapping[str, str] | None
    table_options: Mapping[str, Any]


class LoadCase(NamedTuple):
    """``locations`` has x, y and z, a part and a side. ``cells`` are meshio's, where the stress is on nodes."""

    name: str
    locations: pd.DataFrame
    stress: np.ndarray
    cells: list[tuple[str, np.ndarray]]
    checks: tuple[Check, ...]


def read_case(source: Source, convention: Convention) -> LoadCase:
    is_mesh = not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in _MESHES
    case = _from_mesh(Path(source), convention) if is_mesh else _from_table(source, convention)
    is_known = np.isfinite(np.hstack([case.stress, case.locations[list(AXES)]])).all(axis=1)
    if not is_known.all():
        raise InputError(
            f"{case.name} has no stress or no position at {listing(case.locations.index[~is_known].tolist())}. "
            "Export every location in full, or leave those out of every file."
        )
    return case


def _tensor(name: str, found: Mapping[str, np.ndarray], plane_stress: bool, remedy: str) -> np.ndarray:
    if missing := [each for each in (_IN_PLANE if plane_stress else COMPONENTS) if each not in found]:
        plane = " If only xx, yy and xy act, set plane_stress to true." * set(missing).isdisjoint(_IN_PLANE)
        raise InputError(f"{name} lacks the stress components {listing(missing)}. {remedy}{plane}")
    return np.stack([found.get(each, 0 * found["xx"]) for each in COMPONENTS], axis=1)


def _from_table(source: Source, convention: Convention) -> LoadCase:
    read = Columns(
        open_table(source, _ROLES, table_options(convention.columns, {}, **convention.table_options)), _ROLES
    )
    name = read.table.name
    for role in ("node", "x", "y"):
        read.require(role)
    found = {
        each: read.measure(each, ("stress",), "stress_unit", convention.stress_unit).values
        for each in COMPONENTS
        if each in read
    }
    stress = _tensor(name, found, convention.plane_stress, "Add columns such as 'Sxy (MPa)', or name them in columns.")
    nodes = pd.Index(read.table.labels(read.found["node"]), name="location")
    read.refuse("node", nodes.isna(), "the node has no name. Fill it in.")
    read.refuse("node", nodes.duplicated(), "this node is listed twice. Give each face or element a name of its own.")
    positions = {
        axis: read.measure(axis, ("length",), "length_unit", convention.length_unit).values if axis in read else 0.0
        for axis in AXES
    }
    sides = read.names("side").str.casefold()
    read.refuse("side", ~sides.isin(["", *SIDES]), "the side must be upstream or downstream. Correct the cell.")
    locations = pd.DataFrame(positions | {"part": read.names("part").to_numpy(), "side": sides.to_numpy()}, nodes)
    return LoadCase(name, locations, stress, [], tuple(check for check in read.checks() if check.status != "ok"))


def _open_mesh(path: Path) -> Any:
    import meshio

    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
    try:  # meshio.read would end the process on a bad file
        return {".vtu": meshio.vtu, ".vtk": meshio.vtk}.get(path.suffix.lower(), meshio.xdmf).read(str(path))
    except Exception as error:
        raise InputError(
            f"{path.name} cannot be read as one mesh with one set of results ({type(error).__name__}: {error}). "
            "Export each load case as its own VTU file. An XDMF file needs its .h5 beside it."
        ) from error


def _from_mesh(path: Path, convention: Convention) -> LoadCase:
    if convention.length_unit is None or convention.stress_unit is None:
        raise InputError(f'{path.name} holds no units. Give length_unit and stress_unit, such as "m" and "Pa".')
    length = parse_unit(convention.length_unit, ("length",), "length_unit").factor
    scale = parse_unit(convention.stress_unit, ("stress",), "stress_unit").factor
    mesh = _open_mesh(path)
    by_cell = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
    on_nodes = bool(_stress_arrays(mesh.point_data, convention.array))
    arrays, points = mesh.point_data, mesh.points
    if not on_nodes:
        if not _stress_arrays(by_cell, convention.array):
            held = listing([*map(repr, mesh.point_data), *map(repr, by_cell)]) or "none"
            raise InputError(f"{path.name} has no stress among its arrays ({held}). Give its name as array.")
        arrays, points = by_cell, np.concatenate([points[block.data].mean(axis=1) for block in mesh.cells])
    found, checks = _components(path, arrays, convention)
    stress = scale * _tensor(path.name, found, convention.plane_stress, "Export the whole tensor.").astype(float)
    points = length * np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
    locations = pd.DataFrame(points, pd.Index(np.arange(len(points)).astype(str), name="location"), list(AXES))
    sides = np.where(np.ravel(arrays["upstream"]) > 0, *SIDES) if "upstream" in arrays else ""
    cells = [(block.type, block.data) for block in mesh.cells if on_nodes]
    return LoadCase(path.name, locations.assign(part="", side=sides), stress, cells, checks)


def _stress_arrays(arrays: Mapping[str, np.ndarray], chosen: str | None) -> dict[str, str]:
    """Each array's name, with its component or else "tensor"."""
    if chosen is not None:
        return {chosen: "tensor"} if chosen in arrays else {}
    headers = {name: parse_header(name) for name in arrays}
    scalars = {name: role.name for role in _COMPONENT_ROLES for name in arrays if role.rank(headers[name]) is not None}
    tensors = [name for name in arrays if _TENSOR.fullmatch(headers[name].words) and arrays[name][0].size > 1]
    return scalars or dict.fromkeys(tensors, "tensor")


def _components(
    path: Path, arrays: Mapping[str, np.ndarray], convention: Convention
) -> tuple[dict[str, np.ndarray], tuple[Check, ...]]:
    names = _stress_arrays(arrays, convention.array)
    if len(set(names.values())) < len(names):
        raise InputError(f"{path.name} has several stresses, {listing(list(names))}. Give one tensor's name as array.")
    if "tensor" not in names.values():
        return {component: np.ravel(arrays[name]) for name, component in names.items()}, ()
    name = next(iter(names))
    values = arrays[name].reshape(len(arrays[name]), -1)
    count = values.shape[1]
    if convention.order is None and count == 9:
        return dict(zip(COMPONENTS, values[:, [0, 4, 8, 1, 5, 2]].T, strict=True)), ()
    is_vtk = convention.order is None and count == 6 and path.suffix.lower().startswith(".vt")
    order = COMPONENTS if is_vtk else _order(convention.order or "")
    if len(order) != count:
        raise InputError(
            f"{name!r} in {path.name} has {count} values at each place, and the file does not say which is which. "
            f'Give order with {count} names, such as "xx yy zz xy xz yz" for Abaqus\'s six.'
        )
    message = (
        f"The six stresses were read in VTK's order, {' '.join(order)}. Abaqus swaps the last two: if so, give order."
    )
    return dict(zip(order, values.T, strict=True)), (Check("component_order", "warning", message),) * is_vtk


def _order(text: str) -> Sequence[str]:
    names = ["".join(sorted(each)) for each in re.findall(r"\w+", text.casefold())]
    for name in names:
        if name not in COMPONENTS:
            raise unknown_choice("component in order", name, COMPONENTS)
    return names
