"""Fitting a growth result again, with more readings."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.progress import is_watched
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.comparing import compare
from bayes_corrosion.inference.posterior import Posterior, Ranking
from bayes_corrosion.inference.settings import Sampling

_USERS = "Set by the user."  # the reason that `merge_priors` gives, and that saved results keep


def update(result: Any, added: Readings | pd.DataFrame, **options: Any) -> Posterior | Ranking[Posterior]:
    if not isinstance(added, Readings):
        covariates = [header for header in result.readings.covariates if header in added]
        columns = {"covariate": covariates} if covariates else None
        added = read_readings(added, columns=columns, **reading_options(result.readings))
    return refitted(result, merge(result.readings, added), **options)


def refitted(result: Any, readings: Readings, **options: Any) -> Any:
    """With the same models, priors, gauge and settings."""
    if isinstance(result, Posterior):
        progress = options.pop("progress", None)
        return result.of(_as_given(result), readings, is_watched(progress), _sampling(result) | options)
    models, earlier = recipe(result)
    return compare(models, readings, **earlier | options)


def reading_options(earlier: Readings) -> dict[str, Any]:
    """What one inspection's file cannot show by itself."""
    return {"destructive": earlier.destructive, "density": earlier.density and f"{earlier.density!r} kg/m3"}


def recipe(comparison: Ranking[Posterior]) -> tuple[dict[str, GrowthModel] | None, dict[str, Any]]:
    """The arguments of `compare` that made it. Models that were chosen to suit the readings are chosen again."""
    models = {name: _as_given(each) for name, each in comparison.fits.items()}
    if not any(check.name == "models" for check in comparison.checks):
        return models, _sampling(comparison.best)
    priors = {name: prior for model in models.values() for name, prior in model.priors.items()}
    return None, {"priors": priors, "gauge": comparison.best.model.gauge, **_sampling(comparison.best)}


def _as_given(result: Posterior) -> GrowthModel:
    """A loaded model holds every prior as its own, but more readings may call for other defaults."""
    own = {name: prior.distribution for name, prior in result.priors.items() if prior.reason == _USERS}
    return replace(result.model, priors=own, troubles=result.model.troubles or result.format_version == 1)


def _sampling(result: Posterior) -> dict[str, Any]:
    settings = asdict(result.sampling)
    if settings["target_accept"] == result.model.target_accept:
        settings["target_accept"] = Sampling.target_accept
    return settings
