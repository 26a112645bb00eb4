"""One model's posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.checks import Check, worst_first
from bayes_corrosion.decisions.outlook import Outlook
from bayes_corrosion.distributions import Priors
from bayes_corrosion.fits.answers import Answers
from bayes_corrosion.growth import GrowthModel
from bayes_corrosion.growth.paths import Paths
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.readings import Readings


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Answers):
    """A model fitted to readings.

    Attributes
    ----------
    idata
        ArviZ's own object, in mm and years, with the groups ``posterior``, ``sample_stats``, ``prior``,
        ``prior_predictive``, ``posterior_predictive``, ``log_likelihood``, ``observed_data`` and ``constant_data``.
    checks
        The records of the readings' checks and of this fit's.
    """

    model: GrowthModel
    readings: Readings
    priors: Priors
    idata: Any
    checks: tuple[Check, ...]
    sampling: Sampling
    versions: Mapping[str, str]

    @property
    def converged(self) -> bool:
        return all(check.status != "failure" for check in self.checks)

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.model.bind(self.readings), flat_draws(compat.groups_of(self.idata)["posterior"]))

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook([(self.paths, 1.0)], self.sampling.seed)

    def save(self, path: str | Path) -> None:
        from bayes_corrosion.fits.storage import save

        save(self, Path(path))

    def __repr__(self) -> str:
        notable = [str(check) for check in worst_first(self.checks) if check.status != "ok"]
        return "\n".join([f"{self.model.title} fitted to {repr(self.readings).splitlines()[0]}", *notable])

    def _repr_html_(self) -> str:
        return self.rate()._repr_html_() + checks_html(self.checks)


def checks_html(checks: tuple[Check, ...]) -> str:
    with pd.option_context("display.max_colwidth", None):
        return pd.DataFrame(map(Check.to_dict, worst_first(checks))).to_html(index=False, justify="left")


def flat_draws(posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """Each variable with its chains joined."""
    arrays = {str(name): values.transpose("chain", "draw", ...).to_numpy() for name, values in posterior.items()}
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}
