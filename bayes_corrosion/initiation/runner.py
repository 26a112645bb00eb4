"""The ``initiation`` study: from times of first damage, or counts of pits, to when pits start."""

from pathlib import Path
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.units import parse_unit
from bayes_corrosion.inference.model import model_named
from bayes_corrosion.inference.runner import (
    ages,
    estimate_of,
    extrapolation_check,
    fit_all,
    is_outdone,
    outcome,
    rivals_of,
    table_or_example,
)
from bayes_corrosion.initiation import plots as initiation_plots
from bayes_corrosion.initiation import report
from bayes_corrosion.initiation.checks import case_checks
from bayes_corrosion.initiation.read.reader import PitCounts, read_initiation
from bayes_corrosion.initiation.study import InitiationStudy


def _reading_options(study: InitiationStudy) -> dict[str, Any]:
    """The readings are times here, so ``unit`` says what ``time_unit`` does."""
    options = study.reading_options()
    if study.unit is None:
        return options
    unit = parse_unit(study.unit, ("time",), "--unit")
    if study.time_unit is not None and unit.factor != parse_unit(study.time_unit, ("time",), "--time-unit").factor:
        raise InputError("--unit and --time-unit both give the unit of the times, and differ. Give one of them.")
    return options | {"time_unit": study.unit}


def run(study: InitiationStudy, folder: Path | None, progress: bool) -> Outcome:
    study, path, checks = table_or_example(study)
    kinds = [model_named("initiation", name) for name in study.model]
    if len({kind.name == "poisson" for kind in kinds}) > 1:
        raise InputError("--model poisson is for counts of pits, and the others for times. Give one sort.")
    is_counts = kinds[0].name == "poisson" if kinds else True if study.detection is not None else None
    data = read_initiation(path, pit_counts=is_counts, area=study.patch_area, **_reading_options(study))
    usual = ["poisson"] if isinstance(data, PitCounts) else ["weibull", "lognormal"]
    if len(usual) > 1 and np.isinf(data.table["upper"]).any() and np.isfinite(data.table["upper"]).sum() > 1:
        usual.append("limited_weibull")
    models = [kind() for kind in kinds or [model_named("initiation", name) for name in usual]]
    problem: Any = models[0].bind(data)
    end, asked = ages(problem.last_time, problem.last_time if study.horizon is None else study.horizon, study.at)
    if len(asked) and not asked[-1]:
        raise InputError("Nothing has started at the age of zero. Give --at a later age.")
    checks += case_checks(problem, study.site, study.covariate)
    ranking = fit_all(study, models, data, progress, detection=study.detection)
    fit, case = ranking[models[0].name], study.model_dump(include={"site", "covariate"})
    if not kinds and ranking.best.model.name == "limited_weibull" and is_outdone(fit, ranking):
        message = "The damage has levelled off, so the answers are for units of which only a share can ever start."
        fit, checks = ranking.best, [*checks, Check("limited_population", "warning", message)]
    rivals, rival_checks = rivals_of(fit, ranking)
    forecast = fit.forecast(asked if len(asked) else np.linspace(0, end, 11)[1:], **case)
    checks += [*fit.checks, *rival_checks]
    checks += extrapolation_check(forecast.index[-1], problem.last_time, "the same law holds")
    results = {
        "units": {"time": "years", "forecast": initiation_plots.amount_name(fit).lower()},
        **{name: estimate_of(row) for name, row in fit.table.iterrows()},
        "maximum_likelihood": fit.maximum_likelihood or {"shape": None, "scale": None},
        "scale_lower_bound": fit.scale_lower_bound,
        "covariate": data.covariate
        and {"name": data.covariate, "centre": problem.centre, "deviation": problem.deviation},
        "sites": [{"name": name, "scale": estimate_of(row)} for name, row in fit.sites.iterrows()],
        "forecast": forecast.reset_index().to_dict("records"),
    }
    files = {"forecast": forecast.reset_index(), "sites": fit.sites.reset_index()}
    return outcome(study, data, (fit, ranking), report.findings(fit, rivals, forecast, case), results, checks, files)
