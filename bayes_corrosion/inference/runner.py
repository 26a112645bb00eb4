"""What the runners that fit one family of models to a table share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome, records
from bayes_corrosion.core.output.names import POSTERIOR
from bayes_corrosion.core.study import Amount, ModelStudy, example_note
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.inference.comparing import compare
from bayes_corrosion.inference.model import Model
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.report import tables
from bayes_corrosion.report.findings import Findings

_LONGEST, _MOST_TIMES = 500.0, 1000
_Study = TypeVar("_Study", bound=ModelStudy)


def table_or_example(study: _Study) -> tuple[_Study, Path, list[Check]]:
    """The study and its file; or the packaged example, with its settings and a note of them."""
    Sampling.from_keywords(study.sampling())  # refuses now what the sampler would refuse later
    if study.file is not None:
        return study, study.file, []
    name, what, settings = study.chosen_example()
    # A prior of the same name replaces the example's setting, as the flag itself would.
    assumed = {key: value for key, value in settings.items() if key not in {*study.model_fields_set, *study.prior}}
    if assumed:
        what += ". It assumes: " + ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in assumed.items())
    return study.model_copy(update=assumed), example_path(name), [example_note(f"synthetic {what}")]


def fit_all(study: ModelStudy, models: Sequence[Model], readings: Any, progress: bool, **fixed: Any) -> Ranking:
    """``fixed`` holds the priors that flags of their own have set."""
    given = {name: value for name, value in fixed.items() if value is not None}
    for name in given.keys() & study.prior.keys():
        raise InputError(f"--{name} and --prior {name} set the same thing. Give one of them.")
    return compare(
        {each.name: each for each in models},
        readings,
        priors=study.prior | given,
        progress=progress,
        **study.sampling(),
    )


def outcome(
    study: ModelStudy,
    readings: Any,
    fitted: tuple[Any, Ranking] | None,
    found: Findings,
    results: Mapping[str, Any],
    checks: Sequence[Check],
    files: Mapping[str, pd.DataFrame],
    sampling: str | None = None,
) -> Outcome:
    """``fitted`` is the fit that answers, and its ranking among rivals. ``sampling`` says how, if not by NUTS."""
    inputs, saved = study.inputs() | {"file": readings.source}, {}
    results = {**results, "input": {"file": readings.source, "rows": len(readings.table)}, "seed": study.seed}
    if fitted:
        fit, ranking = fitted
        inputs["sampling"] = sampling or fit.sampling.described()
        results |= {
            "model": fit.model.name,
            "models": records(ranking.table),
            "priors": [prior.to_dict() for prior in fit.priors.values()],
            "versions": fit.versions,
        }
        found = replace(found, sections=[*found.sections, *tables.model_sections(fit, ranking)])
        files, saved = {**files, "unknowns": fit.table.reset_index()}, {POSTERIOR: fit.write}
    return found.outcome(results, checks, inputs, files, saved)


def is_outdone(fit: Any, ranking: Ranking) -> bool:
    """Whether the best fit predicts clearly better."""
    own = ranking.table.loc[fit.model.name]
    return bool(own["elpd_diff"] < -max(2 * own["diff_se"], 2) and ranking.best.converged)


def rivals_of(fit: Any, ranking: Ranking) -> tuple[list[Any], list[Check]]:
    """The other fits that converged, and whether one of them predicts clearly better."""
    others, table = {name: each for name, each in ranking.fits.items() if each is not fit}, ranking.table
    checks = [
        Check("rivals", "warning", f"The rival model {name} did not converge, and is not shown.")
        for name, each in others.items()
        if worst_status(each.checks) == "failure"
    ]
    if is_outdone(fit, ranking):
        message = (
            f"The {table.index[0]} model predicts these data clearly better. Give --model {table.index[0]} for its "
            "answers."
        )
        checks.append(Check("rivals", "warning", message))
    return [each for each in others.values() if each.converged], checks


def ages(last: float, horizon: Amount, at: Sequence[Amount]) -> tuple[float, np.ndarray]:
    """The age at the end of the horizon, which counts from the last reading, and the ages that were asked for."""
    span, asked = parse_years(horizon, "--horizon"), np.unique([parse_years(each, "--at") for each in at])
    if not 0 < span <= max(_LONGEST, last):
        raise InputError(f"--horizon is {horizon}. Give a time above zero and of at most {_LONGEST:g} years.")
    if len(asked) > _MOST_TIMES or ((asked < 0) | (asked > last + max(_LONGEST, last))).any():
        raise InputError(
            f"--at takes up to {_MOST_TIMES:,} ages, from zero to {_LONGEST:g} years past the last reading."
        )
    return last + span, asked


def estimate_of(row: Any, prefix: str = "") -> dict[str, float]:
    return {name: row[f"{prefix}{name}"] for name in INTERVAL}


def extrapolation_check(end: float, last: float, what: str) -> list[Check]:
    if end <= 3 * last:
        return []
    message = f"The forecast runs {end / last:.3g} times as long as the data, and assumes that {what}."
    return [Check("extrapolation", "warning", message)]
