"""`load`."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.posterior import fit_type
from bayes_corrosion.inference.saving import FORMAT_VERSION, RECORD, group_path


def load(path: str | Path) -> Any:
    """Read a result written by ``save``, or a command's ``posterior.nc``."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot read {path}: it is a folder. Give the name of a file, such as its posterior.nc.")
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            attributes = tree[RECORD].attrs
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
        groups = {name: tree[group_path(number, name)].to_dataset().load() for name in saved["groups"]}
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
    return kind.ranking(readings, fits, table, checks)
