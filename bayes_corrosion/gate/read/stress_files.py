"""One load case of a finite-element model, from a mesh file or a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import parse_unit
from bayes_corrosion.gate.read.stress_vtu import read_vtu
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.headers import Header, Role, parse_header
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.vocabulary import says

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
AXES = ("x", "y", "z")
SIDES = ("upstream", "downstream")
_IN_PLANE = ("xx", "yy", "xy")
_MESHES = (".vtu", ".vtk", ".xdmf", ".xmf")
_TABLE_REMEDY = (
    "Add columns such as 'Sxy (MPa)', or name them in columns. Each face of a shell needs its own rows and node names."
)
_MESH_REMEDY = (
    "Export a table with the columns node, x, y, z and the stresses. Or open it in ParaView, apply Merge Blocks (and "
    "Tetrahedralize, for unusual cells), and save one time step as .vtu with the compressor ZLib or None. An XDMF file "
    "needs its .h5 beside it."
)
_UNREAD = (".frd", ".odb", ".rst", ".op2", ".pvd", ".pvtu", ".vtm", ".vtp", ".h5", ".exo", ".med", ".inp", ".msh")
_LIKE_STRESS = re.compile(r"(s|sig|sigma|σ)(\d\d|[xyz]{2})?( .*)?|.*stress.*")
_PREFIX = r"(s s|s|sig|sigma|σ|τ|tau|(normal |shear )?stress)"
_TENSOR = re.compile(r"s|sigma|σ|sig|(cauchy )?stress(es)?( tensor)?")


def _component_role(name: str) -> Role:
    first, second = (AXES.index(axis) + 1 for axis in name)
    short = rf"|{_PREFIX} ?{name[0]}" if first == second else ""
    return Role(name, (rf"{_PREFIX}? ?({name}|{name[::-1]}|{first}{second}|{second}{first}){short}",))


POSITION_ROLES = tuple(
    Role(
        axis,
        (rf"{axis}( (coord\w*|location|position))?|(coord\w*|position) ?({axis}|(coor)?{number})|points {number - 1}",),
        literal=True,
    )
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
_SCHEMA = Schema(
    _ROLES,
    COMPONENTS,
    r"(von)?mises|vm|s?eqv|equivalent|effective|tresca|princ\w*|s ?[123]|sp[123]|s?int|intensity|inv3|press\w*"
    "|hydrostatic|yield|modulus",
    groups=("part",),
)


@dataclass(frozen=True)
class Convention:
    """What the files themselves do not say. See `read_stress_fields`."""

    length_unit: str | None
    stress_unit: str | None
    array: str | Sequence[str] | None
    order: str | Sequence[str] | None
    plane_stress: bool
    columns: Mapping[str, Any] | None
    table_options: Mapping[str, Any]


class LoadCase(NamedTuple):
    """``locations`` has x, y and z, a part and a side. ``cells`` are meshio's, where the stress is on nodes."""

    name: str
    locations: pd.DataFrame
    stress: np.ndarray
    cells: list[tuple[str, np.ndarray]]
    checks: tuple[Check, ...]


def read_case(source: Source, convention: Convention) -> LoadCase:
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in _UNREAD:
        raise InputError(f"{Path(source).name} is in a format that cannot be read. {_MESH_REMEDY}")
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
        plane = " If only xx, yy and xy act, set plane_stress to true." if set(missing).isdisjoint(_IN_PLANE) else ""
        raise InputError(f"{name} lacks the stress components {listing(missing)}. {remedy}{plane}")
    return np.stack([found.get(each, 0 * found["xx"]) for each in COMPONENTS], axis=1)


def _from_table(source: Source, convention: Convention) -> LoadCase:
    read = open_columns(source, _SCHEMA, convention.columns, **convention.table_options)
    name = read.table.name
    for role in ("node", "x", "y"):
        read.require(role)
    found = {}
    for each in (component for component in COMPONENTS if component in read):
        read.allow_ledger_negatives(each)
        found[each] = read.measure(each, ("stress",), "stress_unit", convention.stress_unit).values
    stress = _tensor(name, found, convention.plane_stress, _TABLE_REMEDY)
    labels = read.table.labels(read.found["node"])
    nodes = pd.Index([each and re.sub(r"^(\d+)[.,]0+$", r"\1", each) for each in labels], name="location")
    read.refuse("node", nodes.isna(), "the node has no name. Fill it in.")
    read.refuse("node", nodes.duplicated(), "this node is listed twice. Give each face or element a name of its own.")
    positions = {
        axis: read.measure(axis, ("length",), "length_unit", convention.length_unit).values if axis in read else 0.0
        for axis in AXES
    }
    sides = read.names("side").str.casefold()
    read.refuse("side", ~sides.isin(["", *SIDES]), "the side must be upstream or downstream. Correct the cell.")
    locations = pd.DataFrame(positions | {"part": read.names("part").to_numpy(), "side": sides.to_numpy()}, nodes)
    _refuse_other_stresses(read)
    return LoadCase(name, locations, stress, [], tuple(check for check in read.checks() if check.status != "ok"))


def _refuse_other_stresses(read: Columns) -> None:
    """A solver exports much else in the stresses' wide range, so only the header can tell, whatever the values."""
    table, spare = read.table, read.spare()
    others = [index for index in spare if _is_stress(table.headers[index])]
    if others and not table.options.columns.keys() & set(COMPONENTS):
        raise InputError(
            f"{table.name}: the stresses {table.named(others)} would not be used. Each face of a shell needs its own "
            f'rows and node names. Name a component in columns, or list those of no use under its key "ignore".'
        )
    read.settled.update(set(spare) - set(others))


def _is_stress(header: Header) -> bool:
    is_stress = _LIKE_STRESS.fullmatch(header.words) or (header.unit and header.unit.kind == "stress")
    return bool(is_stress) and not says(header, _SCHEMA.others)


def _open_mesh(path: Path) -> Any:
    import meshio

    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
    try:  # meshio.read would end the process on a bad file
        readers = {".vtu": read_vtu, ".vtk": meshio.vtk.read}
        return readers.get(path.suffix.lower(), meshio.xdmf.read)(path)
    except InputError:
        raise
    except Exception as error:
        if mesh := _only_time_step(path):
            return mesh
        raise InputError(
            f"{path.name} cannot be read as one mesh with one set of results ({type(error).__name__}: {error}). "
            f"{_MESH_REMEDY}"
        ) from error


def _only_time_step(path: Path) -> Any:
    """FEniCS writes even one result as a series."""
    import meshio

    try:
        with meshio.xdmf.TimeSeriesReader(path) as series:
            points, cells = series.read_points_cells()
            return meshio.Mesh(points, cells, *series.read_data(0)[1:]) if series.num_steps == 1 else None
    except Exception:
        return None


def _from_mesh(path: Path, convention: Convention) -> LoadCase:
    if convention.length_unit is None or convention.stress_unit is None:
        raise InputError(f'{path.name} holds no units. Give length_unit and stress_unit, such as "m" and "Pa".')
    length = parse_unit(convention.length_unit, ("length",), "length_unit").factor
    unit, mesh = parse_unit(convention.stress_unit, ("stress",), "stress_unit"), _open_mesh(path)
    by_cell = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
    faces: Any = [convention.array] if isinstance(convention.array, str | None) else convention.array or [None]
    on_nodes = bool(_stress_arrays(mesh.point_data, faces[0]))
    arrays = mesh.point_data if on_nodes else by_cell
    points = mesh.points if on_nodes else np.concatenate([mesh.points[each.data].mean(axis=1) for each in mesh.cells])
    if not all(chosen := [_stress_arrays(arrays, face) for face in faces]):
        held = listing([*map(repr, mesh.point_data), *map(repr, by_cell)]) or "none"
        raise InputError(f"{path.name} has no stress among its arrays ({held}). Give its name as array.")
    used = [name for names in chosen for name in names]
    for name in used:
        if (stated := parse_header(name).unit) and stated.kind == "stress" and stated.factor != unit.factor:
            raise InputError(
                f"{name!r} in {path.name} is in {stated.label}, but stress_unit is {unit.label}. Mend one."
            )
    read = [_components(path, arrays, names, convention.order) for names in chosen]
    stress = np.vstack(
        [_tensor(path.name, found, convention.plane_stress, "Export the whole tensor.") for found, _ in read]
    )
    points = length * np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
    locations = (
        pd.DataFrame(np.tile(points, (len(faces), 1)), columns=list(AXES)).rename(index=str).rename_axis("location")
    )
    locations["part"] = np.repeat(faces, len(points)) if len(faces) > 1 else ""
    # With several faces, one array cannot say which of them the water reaches.
    has_sides = "upstream" in arrays and len(faces) == 1
    locations["side"] = np.where(_scalar(path, arrays, "upstream") > 0, *SIDES) if has_sides else ""
    cells = [
        (each.type, each.data + face * len(points)) for face in range(len(faces)) for each in mesh.cells if on_nodes
    ]
    others = [name for name in arrays if name not in used and _LIKE_STRESS.fullmatch(parse_header(name).words)]
    message = f"The arrays {listing(others)} were not used. If one is a shell's other face, list both faces as array."
    checks = read[0][1]
    if others:
        checks = *checks, Check("unused_stress", "warning", message)
    return LoadCase(path.name, locations, unit.factor * stress.astype(float), cells, checks)


def _scalar(path: Path, arrays: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    if arrays[name][0].size > 1:
        raise InputError(f"{name!r} in {path.name} has several values at each place. Export one, and each face apart.")
    return np.ravel(arrays[name])


def _stress_arrays(arrays: Mapping[str, np.ndarray], chosen: str | None) -> dict[str, str]:
    """Each array's name, with its component or else "tensor"."""
    if chosen is not None:
        return {chosen: "tensor"} if chosen in arrays else {}
    headers = {name: parse_header(name) for name in arrays}
    scalars = {name: role.name for role in _COMPONENT_ROLES for name in arrays if role.rank(headers[name]) is not None}
    tensors = [name for name in arrays if _TENSOR.fullmatch(headers[name].words) and arrays[name][0].size > 1]
    return scalars or dict.fromkeys(tensors, "tensor")


def _components(
    path: Path, arrays: Mapping[str, np.ndarray], names: Mapping[str, str], given: str | Sequence[str] | None
) -> tuple[dict[str, np.ndarray], tuple[Check, ...]]:
    if len(set(names.values())) < len(names):
        raise InputError(f"{path.name} has several stresses, {listing(list(names))}. Name the tensors to use in array.")
    if "tensor" not in names.values():
        return {component: _scalar(path, arrays, name) for name, component in names.items()}, ()
    name = next(iter(names))
    values = arrays[name].reshape(len(arrays[name]), -1)
    count = values.shape[1]
    if given is None and count == 9:
        return dict(zip(COMPONENTS, values[:, [0, 4, 8, 1, 5, 2]].T, strict=True)), ()
    is_vtk = given is None and count == 6 and path.suffix.lower().startswith(".vt")
    order = COMPONENTS if is_vtk else _order(given or "")
    if len(order) != count:
        raise InputError(
            f"{name!r} in {path.name} has {count} values at each place, and the file does not say which is which. "
            f'Give order with {count} of {", ".join(COMPONENTS)}. For Abaqus\'s six it is "xx yy zz xy xz yz".'
        )
    message = (
        f"The six stresses were read in VTK's order, {' '.join(order)}. Abaqus swaps the last two: if so, give order."
    )
    return dict(zip(order, values.T, strict=True)), (Check("component_order", "warning", message),) if is_vtk else ()


def _order(given: str | Sequence[str]) -> list[str]:
    names = []
    for word in re.findall(r"\w+", given) if isinstance(given, str) else map(str, given):
        name = next((role.name for role in _COMPONENT_ROLES if role.rank(parse_header(word)) is not None), None)
        if name is None:
            raise unknown_choice("component in order", word, COMPONENTS)
        if name in names:
            raise InputError(f"order names {name} twice. Give each component once.")
        names.append(name)
    return names
