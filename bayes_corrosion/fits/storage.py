"""Saved results: one netCDF file, described in ``docs/file-formats.md``."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayes_corrosion.checks import Check
from bayes_corrosion.distributions import Prior, Priors
from bayes_corrosion.errors import InputError
from bayes_corrosion.files import write_together
from bayes_corrosion.fits.comparison import Comparison
from bayes_corrosion.fits.result import Fit
from bayes_corrosion.growth.model import model_from_dict
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.readings import Readings

if TYPE_CHECKING:
    from bayes_corrosion.fits.pit_fit import PitFit

FORMAT_VERSION = 1
_KINDS = {"Fit": "growth_fit", "Comparison": "growth_comparison", "PitFit": "pit_fit"}
_RECORD = "bayes_corrosion"


def save(result: "Fit | Comparison | PitFit", path: Path) -> None:
    write_together({path: lambda draft: write(result, draft)})


def write(result: "Fit | Comparison | PitFit", path: Path) -> None:
    """The heaviest fit's groups go at the root, where ArviZ looks for them."""
    fits: dict[str, Fit | PitFit]
    fits = {name: result[name] for name in result.table.index} if isinstance(result, Comparison) else {"": result}
    record: dict[str, Any] = {
        "kind": _KINDS[type(result).__name__],
        "readings": result.readings.to_dict(),
        "fits": [{"name": name, **_describe(fit)} for name, fit in fits.items()],
    }
    if isinstance(result, Comparison):
        table = result.table.astype(object).where(result.table.notna(), None)
        record |= {"table": table.to_dict("list"), "checks": [check.to_dict() for check in result.checks]}
    attributes = {"format_version": FORMAT_VERSION, "specification": json.dumps(record, default=repr)}
    groups = {_RECORD: xr.Dataset(attrs=attributes)}
    for number, fit in enumerate(fits.values()):
        groups |= {_group_path(number, name): group for name, group in compat.groups_of(fit.idata).items()}
    xr.DataTree.from_dict(groups).to_netcdf(path, engine="h5netcdf")


def _group_path(number: int, group: str) -> str:
    return f"{_RECORD}/fit_{number}/{group}" if number else group


def _describe(fit: "Fit | PitFit") -> dict[str, Any]:
    return {
        "model": fit.model.to_dict(),
        "priors": [prior.to_dict() for prior in fit.priors.values()],
        "groups": list(compat.groups_of(fit.idata)),
        "checks": [check.to_dict() for check in fit.checks],
        "sampling": asdict(fit.sampling),
        "versions": fit.versions,
    }


def load(path: str | Path) -> "Fit | Comparison | PitFit":
    """Read a result written by ``save``, or a command's ``posterior.nc``."""
    path = Path(path)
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


def _restore(record: dict[str, Any], tree: xr.DataTree) -> "Fit | Comparison | PitFit":
    kinds: tuple[Any, Any, Any] = Fit, Readings, model_from_dict
    if record["kind"] == "pit_fit":
        from bayes_corrosion.fits.pit_fit import PitDepths, PitFit, PitGrowth

        kinds = PitFit, PitDepths, PitGrowth.from_dict
    fit_type, readings_type, restore_model = kinds
    readings, fits = readings_type.from_dict(record["readings"]), {}
    for number, saved in enumerate(record["fits"]):
        priors = Priors({prior["name"]: Prior.from_dict(prior) for prior in saved["priors"]})
        groups = {name: tree[_group_path(number, name)].to_dataset().load() for name in saved["groups"]}
        fits[saved["name"]] = fit_type(
            restore_model(saved["model"], priors),
            readings,
            priors,
            compat.to_idata({name: group.drop_encoding() for name, group in groups.items()}),
            tuple(Check(**check) for check in saved["checks"]),
            Sampling(**saved["sampling"]),
            saved["versions"],
        )
    if record["kind"] != "growth_comparison":
        return fits[""]
    table = pd.DataFrame(record["table"], index=pd.Index(list(fits), name="model")).astype({"elpd_last": float})
    return Comparison(readings, fits, table, tuple(Check(**check) for check in record["checks"]))
