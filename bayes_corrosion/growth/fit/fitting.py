"""Fitting and comparing growth models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import PriorSpec
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.versions import versions
from bayes_corrosion.growth import checks as fit_checks
from bayes_corrosion.growth.fit.comparison import Comparison
from bayes_corrosion.growth.fit.result import Fit
from bayes_corrosion.growth.model.gauge import Gauge, gauge_checks
from bayes_corrosion.growth.model.initial_fit import pilot
from bayes_corrosion.growth.model.law import GrowthModel, model_type
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.model.screening import screening_checks
from bayes_corrosion.growth.model.selection import configure, suitable_models
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import is_roughly_mixed, sample_with_retry
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.groups import OBSERVED, build_groups, hidden_density
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.scoring import Scores, pareto_check, weigh
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.tables.columns import Record

ModelChoice = GrowthModel | str
_PRIOR_DRAWS = 500
_MAX_STORED_VALUES = 200_000_000


def fit_growth(model: ModelChoice, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Fit:
    settings, readings = Sampling.from_keywords(keywords), as_readings(readings)
    problem = as_growth_model(model).bind(readings)
    _refuse_if_too_large([problem], settings)
    return _fit(problem, settings, progress, hide_last=False)[0]


def compare_growth(
    named: Mapping[str, GrowthModel] | None,
    readings: Any,
    priors: Mapping[str, PriorSpec],
    gauge: Gauge | str | None,
    progress: bool,
    keywords: Mapping[str, Any],
) -> Comparison:
    settings, readings, checks = Sampling.from_keywords(keywords), as_readings(readings), []
    if named is None:
        models, check = suitable_models(readings)
        named, checks = {model.name: model for model in models}, [check]
    configured = configure(list(named.values()), readings, priors, gauge)
    problems = {name: model.bind(readings) for name, model in zip(named, configured, strict=True)}
    _refuse_if_too_large(list(problems.values()), settings)
    results = {name: _fit(problem, settings, progress, len(problems) > 1) for name, problem in problems.items()}
    fits = {name: result[0] for name, result in results.items()}
    table, mix_checks = weigh(fits, {name: result[1] for name, result in results.items()}, settings.seed)
    return Comparison(readings, fits, table, (*checks, *mix_checks))


def as_readings(readings: Readings | pd.DataFrame) -> Readings:
    if isinstance(readings, Record):
        raise InputError(f"Growth models need Readings, not {type(readings).__name__}. Name a model that suits them.")
    return readings if isinstance(readings, Readings) else read_readings(readings)


def as_growth_model(model: Any) -> GrowthModel:
    if isinstance(model, str):
        return model_type(model)()
    if not isinstance(model, GrowthModel):
        raise InputError(f"Expected a model such as growth.PowerLaw(), with its brackets, but got {model!r:.80}.")
    return model


def _refuse_if_too_large(problems: list[Problem], settings: Sampling) -> None:
    stored = settings.draws * settings.chains * sum(len(problem.design.time) + 10 for problem in problems)
    if stored > _MAX_STORED_VALUES:
        raise InputError(
            f"Draws × chains × readings × models comes to {stored:,}, past the limit of {_MAX_STORED_VALUES:,}. "
            "Give fewer --draws or one --model, or split the file by site."
        )


def _fit(problem: Problem, settings: Sampling, progress: bool, hide_last: bool) -> tuple[Fit, Scores]:
    model, readings = problem.model, problem.readings
    settings, rng = settings.preferring(model.target_accept), np.random.default_rng([settings.seed, 1])
    sampler = Sampler(problem.target())
    trace, convergence = sample_with_retry(sampler, settings, f"Fitting {model.name}", progress)
    with progress_bar(f"Checking {model.name}", progress) as advance:
        paths, prior = Paths(problem, flat_draws(trace.posterior)), problem.prior_draws(_PRIOR_DRAWS, rng)
        groups = build_groups(problem, trace, paths.draws, prior, rng)
        idata = compat.to_idata(groups)
        advance(0.2)
        loo, pareto_k, effective_parameters = compat.pointwise_loo(idata)
        replicates = flat_draws(groups["posterior_predictive"])[OBSERVED]
        checks = [
            *readings.checks,
            *screening_checks(readings),
            *gauge_checks(problem.gauge, readings),
            *_age_checks(problem),
            *convergence,
            pareto_check(pareto_k),
            fit_checks.prior_predictive_check(problem, prior),
            fit_checks.posterior_predictive_check(problem, replicates),
            fit_checks.prior_sensitivity_check(paths),
            *fit_checks.outlier_checks(paths),
        ]
        scores = Scores(loo, effective_parameters)
        hidden = readings.last_visits()[problem.design.used]
        if hide_last and hidden.any():
            was_hard = any(check.name == "retry" for check in convergence)
            shorter = replace(settings.safer() if was_hard else settings, chains=2, draws=min(settings.draws, 400))
            earlier = problem.hiding(hidden)
            refit = sampler.sample(shorter, pilot(earlier).data, lambda fraction: advance(0.3 + 0.7 * fraction))
            last = hidden_density(earlier, flat_draws(refit.posterior), rng)
            scores = replace(scores, last=last, last_converged=is_roughly_mixed(refit))
    return Fit(model, readings, problem.priors, idata, tuple(checks), settings, versions()), scores


def _age_checks(problem: Problem) -> list[Check]:
    if not problem.model.needs_age or problem.readings.age_known:
        return []
    message = "This curve needs the true age, but was given the time since the first reading. Give --installed."
    return [Check("true_age", "warning", message)]
