"""The posterior of when pits start."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.units import parse_times
from bayes_corrosion.inference.model_fit import ModelFit
from bayes_corrosion.inference.posterior import estimates
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.initiation.read.reader import InitiationTimes, PitCounts, read_initiation
from bayes_corrosion.initiation.simulate import simulate_onsets


class InitiationFit(ModelFit):
    """Times are in years. ``scale`` is that of a typical site, at the covariate's middle value.

    The answers are for one ``site``, or by default for a new one, and at a ``covariate`` in its own unit.
    """

    family = "initiation"
    read = staticmethod(read_initiation)
    simulate = staticmethod(simulate_onsets)

    @staticmethod
    def restore_readings(saved: Mapping[str, Any]) -> InitiationTimes | PitCounts:
        return (PitCounts if "area" in saved["table"] else InitiationTimes).from_dict(saved)

    def _units(self) -> dict[str, str]:
        return {"lower": "years", "upper": "years"}

    @property
    def format_version(self) -> int:
        return 2 if "susceptible" in self.priors else 1

    @cached_property
    def maximum_likelihood(self) -> dict[str, float] | None:
        """With all sites alike; None where the likelihood has no peak."""
        return self.problem.maximum_likelihood()

    @property
    def scale_lower_bound(self) -> float | None:
        """Where nothing has been damaged: the least Weibull scale that the data allow at 95% confidence."""
        return None if self.problem.events else self.problem.lower_bound()

    @property
    def sites(self) -> pd.DataFrame:
        """Each site's scale."""
        logs = self.draws.get("log_site_scale", np.zeros((1, 0)))
        return estimates(np.exp(logs), self.problem.sites, "site")

    def log_scale(self, site: str | None, covariate: float | None) -> np.ndarray:
        """The logarithm of the scale there, as a column of draws."""
        problem, values = self.problem, self.values
        if site is not None and site not in problem.sites:
            raise unknown_choice("site", site, problem.sites)
        if covariate is not None and not (self.readings.covariate and np.isfinite(covariate)):
            raise InputError("A covariate must be a number, and the table needs a column of two or more of its values.")
        if site is None:
            luck = generator(self.sampling.seed, 2).normal(size=values["scale"].shape)
            own = np.log(values["scale"]) + values.get("site_spread", 0.0) * luck
        else:
            own = values["log_site_scale"][:, [problem.sites.index(site)]]
        return own if covariate is None else own + values["effect"] * (covariate - problem.centre) / problem.deviation

    def forecast(self, at: Any, site: str | None = None, covariate: float | None = None) -> pd.DataFrame:
        """The share of units damaged by each time; or the pits to a m² or a patch, those never found included."""
        times = parse_times(at, "at")
        scores = self.values["shape"] * (np.log(np.maximum(times, 1e-300)) - self.log_scale(site, covariate))
        return estimates(self.values.get("susceptible", 1) * self.problem.amount(scores), times, "time")

    def time_to(self, amount: Any, site: str | None = None, covariate: float | None = None) -> pd.DataFrame:
        """When `forecast` reaches each amount, such as 0.1 for a tenth of the units. Never is infinite."""
        amounts = np.ravel(amount).astype(float)
        with np.errstate(all="ignore"):
            if not np.isfinite(self.problem.score_of(amounts)).all():
                raise InputError(f"{amount} is never reached. Give an amount above 0, and for a share below 1.")
        return estimates(self.problem.time_of(amounts, self.log_scale(site, covariate), self.values), amounts, "amount")
