"""Fitting and comparing the models that follow `inference.model`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors, PriorSpec
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.versions import versions
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import sample_with_retry
from bayes_corrosion.inference.draws import all_draws, columns_of, prior_group
from bayes_corrosion.inference.families import fit_type
from bayes_corrosion.inference.groups import by_batch
from bayes_corrosion.inference.model import Model, Problem, Values, model_named
from bayes_corrosion.inference.posterior import Ranking, Tabulated
from bayes_corrosion.inference.sampler import Sampler, Trace
from bayes_corrosion.inference.scoring import Scores, pareto_check, rank
from bayes_corrosion.inference.sensitivity import conflict_check, log_priors, sensitivity_check
from bayes_corrosion.inference.settings import Sampling, refuse_if_too_large


class ModelFit(Tabulated):
    #: Reads a file or a DataFrame unaided.
    read: ClassVar[Callable[..., Any]]

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Model:
        settings = {name: value for name, value in saved.items() if name != "name"}
        overrides = {name: prior.distribution for name, prior in priors.items()}
        return model_named(cls.family, saved["name"])(priors=overrides, **settings)


def read_for(model: Model, readings: Any) -> Any:
    return fit_type(model.family).read(readings) if isinstance(readings, pd.DataFrame | str | os.PathLike) else readings


def settings_for(model: Model, keywords: Mapping[str, Any]) -> Sampling:
    given = {name: value for name, value in keywords.items() if value is not None}
    return Sampling.from_keywords({**model.sampling, **given})


def fit_model(model: Model, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Any:
    return _fit(model.bind(read_for(model, readings)), progress, keywords)[0]


def compare_models(
    models: Mapping[str, Model],
    readings: Any,
    priors: Mapping[str, PriorSpec],
    progress: bool,
    keywords: Mapping[str, Any],
) -> Ranking:
    """Each model takes those of the ``priors`` that it has."""
    readings = read_for(next(iter(models.values())), readings)
    known = {name: model.priors_for(readings) for name, model in models.items()}
    valid = dict.fromkeys(name for each in known.values() for name in each)
    for name in priors.keys() - valid.keys():
        raise unknown_choice("prior", name, valid)
    problems = {
        name: replace(
            model, priors={**model.priors, **{key: spec for key, spec in priors.items() if key in known[name]}}
        ).bind(readings)
        for name, model in models.items()
    }
    first, *others = problems.values()
    if any(each.quantity != first.quantity or not np.array_equal(each.observed, first.observed) for each in others):
        raise InputError(
            "These models use different parts of the readings, so their scores do not compare. Fit each alone."
        )
    results = {name: _fit(problem, progress, keywords) for name, problem in problems.items()}
    fits, scores = {name: each[0] for name, each in results.items()}, {name: each[1] for name, each in results.items()}
    table, checks = rank(fits, scores, next(iter(fits.values())).sampling.seed)
    return Ranking(readings, fits, table, tuple(checks))


def _fit(problem: Problem, progress: bool, keywords: Mapping[str, Any]) -> tuple[Any, Scores]:
    model = problem.model
    settings = settings_for(model, keywords)
    refuse_if_too_large(settings, len(problem.observed))
    trace, convergence = sample_with_retry(Sampler(problem.target()), settings, f"Fitting {model.name}", progress)
    with progress_bar(f"Checking {model.name}", progress):
        draws, rng = all_draws(trace.posterior, problem.priors), np.random.default_rng([settings.seed, 1])
        values = columns_of(draws)
        idata = compat.to_idata(_groups(problem, trace, values, rng))
        loo, pareto_k, effective = compat.pointwise_loo(idata)
        answers, what = problem.answers(values)
        checks: list[Check] = [
            *problem.readings.checks,
            *problem.notes,
            *convergence,
            pareto_check(pareto_k),
            *problem.checks(values, rng),
            conflict_check(draws, problem.priors),
            sensitivity_check(answers, log_priors(draws, problem.priors), what),
        ]
    result = fit_type(model.family)(model, problem.readings, problem.priors, idata, tuple(checks), settings, versions())
    return result, Scores(loo, effective)


def _groups(problem: Problem, trace: Trace, values: Values, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    width, posterior = len(problem.observed), trace.posterior
    reading = {"reading": np.arange(width)}

    def per_reading(function: Callable[[Values], np.ndarray]) -> xr.Dataset:
        found = by_batch(function, values, width).reshape(posterior.sizes["chain"], -1, width)
        coords = {name: posterior[name] for name in ("chain", "draw")} | reading
        return xr.Dataset({problem.quantity: (("chain", "draw", "reading"), found)}, coords)

    return {
        "posterior": posterior,
        "sample_stats": trace.sample_stats,
        "prior": prior_group(problem.priors, rng),
        "log_likelihood": per_reading(lambda batch: problem.log_likelihood(np, batch)),
        "posterior_predictive": per_reading(lambda batch: problem.replicate(batch, rng)),
        "observed_data": xr.Dataset({problem.quantity: ("reading", problem.observed)}, reading),
        "constant_data": xr.Dataset({name: ("reading", each) for name, each in problem.constants().items()}, reading),
    }
