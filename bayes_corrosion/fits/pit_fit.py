"""The pit solver's posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_corrosion.checks import Check, worst_first, worst_status
from bayes_corrosion.distributions import Priors
from bayes_corrosion.errors import InputError
from bayes_corrosion.fits.result import checks_html
from bayes_corrosion.fits.versions import versions
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import sample_with_retry
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.settings import INTERVAL, LEVELS, Sampling
from bayes_corrosion.physics.phase_field.planning import expected_depth
from bayes_corrosion.physics.phase_field.validation import require, validate
from bayes_corrosion.pitting import posterior
from bayes_corrosion.pitting.likelihood import FINE_ROWS, SOLVER_INPUTS
from bayes_corrosion.pitting.model import PitGrowth
from bayes_corrosion.pitting.predictor import grid_for, predictor
from bayes_corrosion.progress import progress_bar
from bayes_corrosion.readings.pit_tables import PitDepths, read_pit_depths

# Each step of the sampler is several solves, and it starts at the mode with its curvature known.
_SAMPLING = {"draws": 300, "chains": 2, "tune": 125, "target_accept": 0.7}
_MOST_STORED_VALUES = 50_000_000
_FORECAST_DRAWS, _FORECAST_ROWS = 200, 24


@dataclass(frozen=True, eq=False, repr=False)
class PitFit:
    """`pitting.PitGrowth` fitted to pit depths. ``idata`` is ArviZ's own object, in mm and years."""

    model: PitGrowth
    readings: PitDepths
    priors: Priors
    idata: Any
    checks: tuple[Check, ...]
    sampling: Sampling
    versions: Mapping[str, str]

    @property
    def converged(self) -> bool:
        return worst_status(self.checks) != "failure"

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """Every unknown with its chains joined, the fixed ones included."""
        return posterior.all_draws(compat.groups_of(self.idata)["posterior"], self.priors)

    @property
    def table(self) -> pd.DataFrame:
        """Each unknown's median and central 90% interval."""
        rows = {
            name: [*np.quantile(values, LEVELS), self.priors[name].unit, self.priors[name].is_fixed]
            for name, values in self.draws.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=[*INTERVAL, "unit", "fixed"]).rename_axis("unknown")

    def forecast(self, times: ArrayLike, normal_stress: float = 0.0, shear_stress: float = 0.0) -> pd.DataFrame:
        """The depth in mm, without gauge error, of a new pit under a load in MPa, at ``times`` in years.

        It takes 200 solves. One that ends early counts as infinitely deep, and ``unsolved`` is the share of those.
        """
        require("time of a forecast", times, "years", closed=True)
        rng, draws = np.random.default_rng([self.sampling.seed, 2]), self.draws
        times = np.asarray(times, dtype=float).ravel()
        if not times.max() > 0:
            raise InputError("A forecast needs a time after zero. Add one.")
        chosen = rng.integers(len(draws["speed"]), size=_FORECAST_DRAWS)
        speed, gain, radius = (draws[name][chosen] for name in SOLVER_INPUTS)
        speed = speed * np.exp(draws["pit_spread"][chosen] * rng.normal(size=_FORECAST_DRAWS))
        load = {"normal_stress": normal_stress, "shear_stress": shear_stress}
        high = dict(zip(SOLVER_INPUTS, np.quantile([speed, gain, radius], 0.97, axis=1), strict=True))
        deep = self.model.pit(duration=times.max(), **high, **load)
        validate(deep)
        table, middle = pd.DataFrame({"time": times, **load}), np.median([speed, gain, radius], axis=1)
        predict = predictor(self.model, table, grid_for(self.model, expected_depth(deep), _FORECAST_ROWS, headroom=1.1))
        depths = np.array([np.where(*predict(*each)[::-1], np.inf) for each in zip(speed, gain, radius, strict=True)])
        # Coarse cells miss part of the effect of stress, so the typical pit is solved on fine ones too.
        coarse = np.asarray(predict(*middle)[0])
        finer = grid_for(self.model, coarse.max(), FINE_ROWS, headroom=1.5)
        fine, is_valid = predictor(self.model, table, finer)(*middle)
        depths *= np.where(is_valid, fine / coarse, np.inf)
        bands = np.quantile(depths, LEVELS, axis=0, method="inverted_cdf")
        return pd.DataFrame(
            {"time": times, **dict(zip(INTERVAL, bands, strict=True)), "unsolved": np.isinf(depths).mean(0)}
        )

    def save(self, path: str | Path) -> None:
        from bayes_corrosion.fits.storage import save

        save(self, Path(path))

    def __repr__(self) -> str:
        notable = [str(check) for check in worst_first(self.checks) if check.status != "ok"]
        return "\n".join([f"The pit solver fitted to {self.readings!r}", self.table.to_string(), *notable])

    def _repr_html_(self) -> str:
        return self.table._repr_html_() + checks_html(self.checks)


def fit_pits(model: PitGrowth, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> PitFit:
    given = {name: value for name, value in keywords.items() if value is not None}
    if given.get("sampler") == "pymc":
        given = {"cores": 1} | given  # JAX hangs in a forked process
    settings = Sampling.from_keywords(_SAMPLING | given)
    likelihood = model.bind(read_pit_depths(readings) if isinstance(readings, pd.DataFrame) else readings)
    if (stored := settings.draws * settings.chains * len(likelihood.pit)) > _MOST_STORED_VALUES:
        raise InputError(
            f"Draws × chains × readings comes to {stored:,}, past the limit of {_MOST_STORED_VALUES:,}. Give "
            "fewer --draws."
        )
    with progress_bar("Finding the mode", progress):
        sampler = Sampler(likelihood.target())
    trace, convergence = sample_with_retry(sampler, settings, "Sampling through the solver", progress)
    with progress_bar("Checking", progress):
        groups, checks = posterior.examine(likelihood, trace, settings.seed)
    found = (*likelihood.readings.checks, likelihood.identifiability_check(), *convergence, *checks)
    return PitFit(model, likelihood.readings, likelihood.priors, compat.to_idata(groups), found, settings, versions())
