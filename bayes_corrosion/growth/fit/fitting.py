"""What a growth fit accepts, and the checks and scores of its draws."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.checks import fit as fit_checks
from bayes_corrosion.growth.checks.troubles import trouble_checks
from bayes_corrosion.growth.fit.sampling import Sampled
from bayes_corrosion.growth.model.gauge import gauge_checks
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.scoring import Scores, pareto_check
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.tables.record import Record

_MAX_STORED_VALUES = 200_000_000
_MOST_SCORED = 1000


def as_readings(readings: Readings | pd.DataFrame) -> Readings:
    if isinstance(readings, Record):
        raise InputError(f"Growth models need Readings, not {type(readings).__name__}. Name a model that suits them.")
    return readings if isinstance(readings, Readings) else read_readings(readings)


def refuse_if_too_large(problems: list[Problem], settings: Sampling) -> None:
    stored = settings.draws * settings.chains * sum(len(problem.design.time) + 10 for problem in problems)
    if stored > _MAX_STORED_VALUES:
        raise InputError(
            f"Draws × chains × readings × models comes to {stored:,}, past the limit of {_MAX_STORED_VALUES:,}. "
            "Give fewer --draws or one --model, or split the file by site."
        )


def examine(sampled: Sampled, paths: Paths, progress: bool, hide_last: bool) -> tuple[tuple[Check, ...], Scores]:
    problem, readings = sampled.problem, sampled.problem.readings
    loo, pareto_k, effective_parameters = _loo(sampled)
    checks = (
        *readings.checks,
        *fit_checks.trend_checks(readings),
        *gauge_checks(problem.gauge, readings),
        *_age_checks(problem),
        *sampled.convergence,
        pareto_check(pareto_k),
        *sampled.predictive_checks,
        fit_checks.prior_sensitivity_check(paths),
        *trouble_checks(paths.findings),
    )
    if not (hide_last and readings.last_visits()[problem.design.used].any()):
        return checks, Scores(loo, effective_parameters)
    shorter = replace(sampled.settings, tune=min(sampled.settings.tune, 100), draws=min(sampled.settings.draws, 150))
    refit = sampled.without_last_visits(shorter, progress, retry=False)
    return checks, Scores(loo, effective_parameters, refit.density, refit.is_mixed)


def _loo(sampled: Sampled) -> tuple[np.ndarray, np.ndarray, float]:
    """In a large file it is of evenly spaced readings, each of which stands for those about it."""
    groups, count = compat.groups_of(sampled.idata), len(sampled.problem.design.time)
    rows = (
        np.unique(np.linspace(0, count - 1, _MOST_SCORED).round().astype(int)) if count > _MOST_SCORED else slice(None)
    )
    some = {"posterior": groups["posterior"], "log_likelihood": groups["log_likelihood"].isel(reading=rows)}
    loo, pareto_k, effective = compat.pointwise_loo(compat.to_idata(some))
    return loo[np.arange(count) * len(loo) // count], pareto_k, effective * count / len(loo)


def _age_checks(problem: Problem) -> list[Check]:
    if not problem.model.needs_age or problem.readings.age_known:
        return []
    message = "This curve needs the true age, but was given the time since the first reading. Give --installed."
    return [Check("true_age", "warning", message)]
