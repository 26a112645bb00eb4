"""Saved results: one netCDF file, described in ``docs/file-formats.md``."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import write_together
from bayes_corrosion.growth.fit.comparison import Comparison
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.families import fit_type
from bayes_corrosion.inference.posterior import Posterior, Ranking

FORMAT_VERSION = 1
_RECORD = "bayes_corrosion"


def save(result: Any, path: Path) -> None:
    write_together({path: lambda draft: write(result, draft)})


def write(result: Any, path: Path) -> None:
    """The heaviest fit's groups go at the root, where ArviZ looks for them."""
    fits = {name: result[name] for name in result.table.index} if isinstance(result, Ranking) else {"": result}
    record: dict[str, Any] = {
        "kind": f"{result.best.family}_comparison" if isinstance(result, Ranking) else f"{result.family}_fit",
        "readings": result.readings.to_dict(),
        "fits": [{"name": name, **_describe(fit)} for name, fit in fits.items()],
    }
    if isinstance(result, Ranking):
        table = result.table.astype(object).where(result.table.notna(), None)
        record |= {"table": table.to_dict("list"), "checks": [check.to_dict() for check in result.checks]}
    attributes = {"format_version": FORMAT_VERSION, "specification": json.dumps(record, default=repr)}
    groups = {_RECORD: xr.Dataset(attrs=attributes)}
    for number, fit in enumerate(fits.values()):
        groups |= {_group_path(number, name): group for name, group in compat.groups_of(fit.idata).items()}
    xr.DataTree.from_dict(groups).to_netcdf(path, engine="h5netcdf")


def _group_path(number: int, group: str) -> str:
    return f"{_RECORD}/fit_{number}/{group}" if number else group


def _describe(fit: Posterior) -> dict[str, Any]:
    return {
        "model": fit.model.to_dict(),
        "priors": [prior.to_dict() for prior in fit.priors.values()],
        "groups": list(compat.groups_of(fit.idata)),
        "checks": [check.to_dict() for check in fit.checks],
        "sampling": asdict(fit.sampling),
        "versions": fit.versions,
    }


def load(path: str | Path) -> Any:
    """Read a result written by ``save``, or a command's ``posterior.nc``."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot read {path}: it is a folder. Give the name of a file, such as its posterior.nc.")
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            attributes = tree[_RECORD].attrs
            if attributes["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path.name} has format {attributes['format_version']}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade bayes_corrosion."
                )
            return _restore(json.loads(attributes["specification"]), tree)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path.name} is damaged, or was not saved by bayes_corrosion ({type(error).__name__}: {error}). "
            "Use another copy, or fit again."
        ) from error


def _restore(record: dict[str, Any], tree: xr.DataTree) -> Any:
    family, _, form = record["kind"].rpartition("_")
    kind = fit_type(family)
    readings, fits = kind.restore_readings(record["readings"]), {}
    for number, saved in enumerate(record["fits"]):
        priors = Priors({prior["name"]: Prior.from_dict(prior) for prior in saved["priors"]})
        groups = {name: tree[_group_path(number, name)].to_dataset().load() for name in saved["groups"]}
        fits[saved["name"]] = kind(
            kind.restore_model(saved["model"], priors),
            readings,
            priors,
            compat.to_idata({name: group.drop_encoding() for name, group in groups.items()}),
            tuple(Check(**check) for check in saved["checks"]),
            kind.restore_sampling(saved["sampling"]),
            saved["versions"],
        )
    if form == "fit":
        return fits[""]
    table = pd.DataFrame(record["table"], index=pd.Index(list(fits), name="model"))
    table = table.astype({name: float for name in table if name != "converged"})
    checks = tuple(Check(**check) for check in record["checks"])
    return (Comparison if family == "growth" else Ranking)(readings, fits, table, checks)
