"""The ``extremes`` study: from the deepest pits of a few patches to that of the whole area."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.decisions.depths import parse_depth_limit
from bayes_corrosion.extremes import report
from bayes_corrosion.extremes.checks import area_check
from bayes_corrosion.extremes.model.pareto import Pareto
from bayes_corrosion.extremes.model.tail import gumbel_by_hand, require_ratio
from bayes_corrosion.extremes.read import read_deep_pits
from bayes_corrosion.extremes.study import ExtremesStudy
from bayes_corrosion.inference.model import Model, model_named
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.runner import (
    ages,
    estimate_of,
    extrapolation_check,
    fit_all,
    outcome,
    rivals_of,
    table_or_example,
)

_ASSUMED_RATIO = 100.0
_HEAVY = 0.95


def _models(study: ExtremesStudy) -> list[Model]:
    kinds = [
        model_named("extremes", name) for name in study.model or (["pareto"] if study.threshold else ["gumbel", "gev"])
    ]
    if study.threshold and Pareto not in kinds:
        raise InputError("--threshold is for --model pareto. Leave one of them out.")
    return [Pareto(threshold=study.threshold) if kind is Pareto else kind() for kind in kinds]


def _chosen(study: ExtremesStudy, ranking: Ranking, first: str) -> tuple[Any, list[Check]]:
    """Gumbel is the usual answer and the more cautious one, unless the tail is clearly heavier."""
    if study.model or "gev" not in ranking.fits or np.mean(ranking["gev"].draws["shape"] > 0) < _HEAVY:
        return ranking[first], []
    return ranking["gev"], [
        Check("heavy_tail", "warning", "The tail is heavier than Gumbel's, so the answers are those of the GEV.")
    ]


def run(study: ExtremesStudy, folder: Path | None, progress: bool) -> Outcome:
    study, path, checks = table_or_example(study)
    pits, models = read_deep_pits(path, **study.reading_options("unit")), _models(study)
    problem: Any = models[0].bind(pits)
    ratio, unit = _ASSUMED_RATIO if study.area_ratio is None else study.area_ratio, pits.units["depth"]
    require_ratio(ratio)
    limit, times = None if study.limit is None else parse_depth_limit(study.limit) / unit.factor, _times(study, problem)
    ranking = fit_all(study, models, pits, progress)
    fit, choice = _chosen(study, ranking, models[0].name)
    rivals, rival_checks = rivals_of(fit, ranking)
    checks = [
        *checks,
        *fit.checks,
        *choice,
        *rival_checks,
        area_check(ratio, study.area_ratio is None, problem.patches),
    ]
    deepest, by_hand = [each.deepest(ratio).iloc[0] for each in (fit, *rivals)], fit.maximum_likelihood
    hand = by_hand and gumbel_by_hand(by_hand["location"], by_hand["scale"], ratio)
    forecast, found = fit.deepest(ratio, times), report.of_deepest([fit, *rivals], deepest, ratio, hand)
    if study.limit is not None:
        forecast["pf"] = fit.failure_probability(study.limit, ratio, times).to_numpy()
        pf_now = fit.failure_probability(study.limit, ratio).iloc[0]
        found = report.with_limit(found, study.limit, pf_now, None if times is None else forecast["pf"])
    if times is not None:
        found = replace(found, sections=[*found.sections, report.over_time(forecast, unit.label, limit)])
        checks += extrapolation_check(times[-1], problem.last_time, "pits deepen by the same power of time")
    in_unit = {
        name: estimate_of(row[["median", "low", "high"]] / (unit.factor if row["unit"] == "mm" else 1))
        for name, row in fit.table.iterrows()
    }
    results = {
        "units": {"depth": unit.label, "time": "years"},
        "deepest": estimate_of(deepest[0]),
        "maximum_likelihood": by_hand or {"location": None, "scale": None},
        "by_hand": hand,
        "area_ratio": ratio,
        "limit": limit,
        **in_unit,
        "rivals": [
            {"name": each.model.name, "deepest": estimate_of(own)}
            for each, own in zip(rivals, deepest[1:], strict=True)
        ],
        "forecast": forecast.reset_index().to_dict("records"),
    }
    return outcome(study, pits, (fit, ranking), found, results, checks, {"forecast": forecast.reset_index()})


def _times(study: ExtremesStudy, problem: Any) -> np.ndarray | None:
    if not problem.grows:
        if study.at or study.horizon is not None:
            raise InputError(
                "--at and --horizon need depths at two or more ages. Add a column of ages, or leave them out."
            )
        return None
    end, asked = ages(problem.last_time, 2 * problem.last_time if study.horizon is None else study.horizon, study.at)
    return asked if len(asked) else np.linspace(problem.last_time, end, 21)
