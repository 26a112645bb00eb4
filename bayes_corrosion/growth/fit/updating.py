"""Fitting a growth result again, with more readings."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.fit.comparison import Comparison
from bayes_corrosion.growth.fit.result import Fit
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.fitting import compare, fit
from bayes_corrosion.inference.settings import Sampling

_USERS = "Set by the user."  # the reason that `merge_priors` gives, and that saved results keep


def update(result: Any, added: Readings | pd.DataFrame, **options: Any) -> Fit | Comparison:
    if not isinstance(added, Readings):
        added = read_readings(added, **reading_options(result.readings))
    readings = merge(result.readings, added)
    if isinstance(result, Fit):
        return fit(_as_given(result), readings, **_sampling(result) | options)
    models, earlier = recipe(result)
    return compare(models, readings, **earlier | options)


def reading_options(earlier: Readings) -> dict[str, Any]:
    """What one inspection's file cannot show by itself."""
    return {"destructive": earlier.destructive, "density": earlier.density and f"{earlier.density!r} kg/m3"}


def recipe(comparison: Comparison) -> tuple[dict[str, GrowthModel] | None, dict[str, Any]]:
    """The arguments of `compare` that made it. Models that were chosen to suit the readings are chosen again."""
    models = {name: _as_given(each) for name, each in comparison.fits.items()}
    if not any(check.name == "models" for check in comparison.checks):
        return models, _sampling(comparison.best)
    priors = {name: prior for model in models.values() for name, prior in model.priors.items()}
    return None, {"priors": priors, "gauge": comparison.best.model.gauge, **_sampling(comparison.best)}


def as_comparison(result: Any, name: str) -> Comparison:
    if not isinstance(result, Fit | Comparison):
        raise InputError(f"{name} is not a fit of wall readings or coupon losses. Give one saved by assess or plan.")
    if isinstance(result, Comparison):
        return result
    scores = dict.fromkeys(("elpd_loo", "p_loo", "elpd_last"), float("nan")) | {"elpd_diff": 0.0, "diff_se": 0.0}
    table = pd.DataFrame(
        {"weight": 1.0, **scores, "converged": result.converged}, pd.Index([result.model.name], name="model")
    )
    return Comparison(result.readings, {result.model.name: result}, table, result.checks)


def _as_given(result: Fit) -> GrowthModel:
    """A loaded model holds every prior as its own, but more readings may call for other defaults."""
    own = {name: prior.distribution for name, prior in result.priors.items() if prior.reason == _USERS}
    return replace(result.model, priors=own)


def _sampling(result: Fit) -> dict[str, Any]:
    settings = asdict(result.sampling)
    if settings["target_accept"] == result.model.target_accept:
        settings["target_accept"] = Sampling.target_accept
    return settings
