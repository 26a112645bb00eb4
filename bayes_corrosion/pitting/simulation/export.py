"""A pit's fields as an xarray dataset, a netCDF file and VTK files."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import Writer
from bayes_corrosion.physics.phase_field import Grid, Solution

_MOST_SNAPSHOTS = 11
_UNITS = {"time": "years", "stress_rule": "1", "rate_rule": "1", "tip_stress": "MPa"}
_ELECTROLYTE_UNITS = {"concentration": "mol/m3", "potential": "V"}


def dataset(solution: Solution, grid: Grid, table: pd.DataFrame, attributes: Mapping[str, Any]) -> xr.Dataset:
    fields, decay_length = solution.fields, grid.decay_length * grid.cell_size
    by_frame, by_solve = ("time", "y", "x"), ("field_time", "y", "x")
    phase = expit(np.asarray(fields.distance) / decay_length)
    variables: dict[str, Any] = {name: ("time", table[name], {"units": _UNITS.get(name, "mm")}) for name in table}
    variables["phase"] = by_frame, expit(np.asarray(solution.distance) / decay_length), {"units": "1"}
    variables["distance"] = by_frame, np.asarray(solution.distance), {"units": "mm"}
    variables["field_phase"] = by_solve, phase, {"units": "1"}
    for name, stress in zip(("xx", "yy", "xy"), np.moveaxis(np.asarray(fields.stress), -1, 0), strict=True):
        variables[f"stress_{name}"] = by_solve, np.where(phase < 0.5, 0, stress), {"units": "MPa"}
    for name, values in fields.electrolyte.items():
        variables[name] = by_solve, np.asarray(values), {"units": _ELECTROLYTE_UNITS[name]}
    coordinates = {
        "field_time": ("field_time", np.asarray(fields.time), {"units": "years"}),
        "x": ("x", np.asarray(grid.x), {"units": "mm"}),
        "y": ("y", np.asarray(grid.y), {"units": "mm", "positive": "down"}),
    }
    return xr.Dataset(variables, coordinates, attributes)


def netcdf_writer(fields: xr.Dataset) -> Writer:
    encoding = {name: {"zlib": True, "dtype": "float32"} for name, values in fields.items() if values.ndim == 3}
    return lambda path: fields.to_netcdf(path, engine="h5netcdf", encoding=encoding)


def vtk_writers(fields: xr.Dataset, path: Path) -> dict[Path, Writer]:
    if path.suffix not in (".pvd", ".vtu", ".vtk"):
        raise InputError(f"Cannot write {path.name} as VTK. End its name in .pvd for a series, or .vtu for one time.")
    known = np.flatnonzero(fields["field_phase"].notnull().all(("x", "y")))
    chosen = np.unique(np.linspace(0, known.max(initial=0), _MOST_SNAPSHOTS).round().astype(int))
    snapshots = [fields.drop_dims("time").isel(field_time=index) for index in chosen]
    if path.suffix != ".pvd":
        return {path: functools.partial(_write_snapshot, snapshots[-1])}
    by_path = {path.with_name(f"{path.stem}_{number:02}.vtu"): each for number, each in enumerate(snapshots)}
    entries = "".join(
        f'<DataSet timestep="{float(snapshot["field_time"]):.9g}" file={quoteattr(part.name)}/>\n'
        for part, snapshot in by_path.items()
    )
    index = f'<VTKFile type="Collection" version="0.1"><Collection>\n{entries}</Collection></VTKFile>\n'
    writers: dict[Path, Writer] = {part: functools.partial(_write_snapshot, each) for part, each in by_path.items()}
    return writers | {path: lambda draft: draft.write_text(index, encoding="utf-8")}


def _write_snapshot(snapshot: xr.Dataset, path: Path) -> None:
    import meshio

    rows, columns, cell = snapshot.sizes["y"], snapshot.sizes["x"], snapshot.attrs["cell_size"]
    x, y = np.meshgrid(cell * (np.arange(columns + 1) - columns / 2), cell * np.arange(rows + 1))
    nodes = np.arange(x.size).reshape(x.shape)
    quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=-1).reshape(-1, 4)
    values = {str(name).removeprefix("field_"): [field.to_numpy().ravel()] for name, field in snapshot.items()}
    meshio.Mesh(np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3), [("quad", quads)], cell_data=values).write(path)
