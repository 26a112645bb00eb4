"""The ``compare`` study: which growth models and priors predict best, over one file or many."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.study import example_note
from bayes_corrosion.core.versions import versions
from bayes_corrosion.growth.checks.fit import trend_checks
from bayes_corrosion.growth.fit.backtesting import Backtest, can_hide
from bayes_corrosion.growth.fit.candidate_scores import try_model
from bayes_corrosion.growth.fit.standings import ERRORS, SCORES, Standings, Trials, standings
from bayes_corrosion.growth.fit.standings_checks import standings_checks, trial_checks
from bayes_corrosion.growth.model.gauge import gauge_checks
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.selection import model_type
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.report import compare as report
from bayes_corrosion.growth.runner.candidates import Entry, enter, usual_models
from bayes_corrosion.growth.runner.settings import chosen_models, fit_options, read_file
from bayes_corrosion.growth.study import CompareStudy
from bayes_corrosion.inference.settings import Sampling, refuse_if_too_large

_MOST_FILES, _MOST_CANDIDATES = 100, 12


def run(study: CompareStudy, folder: Path | None, progress: bool) -> Outcome:
    options = fit_options(study)
    priors, gauge = options.pop("priors"), options.pop("gauge")
    settings, files = Sampling.from_keywords(options), _files(study)
    models = _candidates(study, list(files.values()))
    entries = enter(files, models, priors, gauge)
    if not any(entry.problems for entry in entries):
        reasons = " ".join(f"{entry.name}: {entry.checks[0].message}" for entry in entries[:3])
        raise InputError(f"No file suits two of the candidates. {reasons} Name others, or give --installed.")
    for entry in entries:
        refuse_if_too_large(settings, len(entry.readings) if entry.problems else 0)
    trials: dict[str, Trials] = {}
    checks = [] if study.file else [example_note(study.example.what)]
    for number, entry in enumerate(entries, 1):
        place = f" ({number} of {len(entries)})" if len(entries) > 1 else ""
        own = trials[entry.name] = {
            name: try_model(problem, settings, name + place, progress) for name, problem in entry.problems.items()
        }
        found = [*entry.readings.checks, *trend_checks(entry.readings)]
        found += gauge_checks(gauge, entry.readings) if gauge else []
        found += [*entry.checks, *_hiding_checks(entry), *trial_checks(own)]
        checks += [replace(each, message=f"{entry.name}: {each.message}") if place else each for each in found]
    return _outcome(study, entries, models, trials, checks, settings)


def _files(study: CompareStudy) -> dict[str, Readings]:
    paths = study.file or [example_path(study.example.name)]
    if len(paths) > _MOST_FILES:
        raise InputError(f"There are {len(paths):,} files, past the limit of {_MOST_FILES}. Give fewer.")
    names, files = [path.name for path in paths], dict[str, Readings]()
    for path in paths:
        name, readings = path.name if names.count(path.name) == 1 else path.as_posix(), read_file(study, path)
        for other, earlier in files.items():
            if readings.table.drop(columns="row").equals(earlier.table.drop(columns="row")):
                raise InputError(f"{name} has the same readings as {other}, so they would count twice. Give one.")
        files[name] = readings
    return files


def _candidates(study: CompareStudy, files: Sequence[Readings]) -> dict[str, GrowthModel]:
    models = {model.name: model for model in chosen_models(study) or ([] if study.candidate else usual_models(files))}
    for name, candidate in study.candidate.items():
        if name in models:
            raise InputError(f"{name} is both a --model and a --candidate. Give the candidate another name.")
        try:
            models[name] = model_type(candidate.model)(priors=candidate.prior, pooling=candidate.pooling)
        except InputError as error:
            raise InputError(f"Candidate {name}: {error}") from None
    if not 2 <= len(models) <= _MOST_CANDIDATES:
        raise InputError(
            f"A comparison takes 2 to {_MOST_CANDIDATES} candidates, and this has {len(models)}. "
            "Name each with --model or --candidate."
        )
    return models


def _outcome(
    study: CompareStudy,
    entries: Sequence[Entry],
    models: Mapping[str, GrowthModel],
    trials: Mapping[str, Trials],
    checks: list[Check],
    settings: Sampling,
) -> Outcome:
    by_file = {file: standings([own], list(models)) for file, own in trials.items()}
    overall = standings(list(trials.values()), list(models))
    checks = [*checks, *standings_checks(overall, by_file, trials)]
    remarks = {
        entry.name: {name: f"left out, as {reason}" for name, reason in entry.left_out.items()}
        | {name: "failed a check" for name, trial in trials[entry.name].items() if not trial.converged}
        for entry in entries
    }
    described = {
        name: {
            "model": model.name,
            "pooling": model.pooling,
            "prior": _priors_used(name, entries, study.prior, model),
        }
        for name, model in models.items()
    }
    results = {
        "units": {"time": "years", "score": "log predictive density", "error": "share of the reading"},
        "candidates": [{"name": name, **each} for name, each in described.items()],
        "overall": _record(overall, {}),
        "files": [
            {
                "file": entry.name,
                "readings": len(entry.readings),
                **_record(by_file[entry.name], remarks[entry.name]),
            }
            for entry in entries
        ],
        "seed": study.seed,
        "versions": versions(),
    }
    scores = {file: each.table.assign(remark=pd.Series(remarks[file], dtype=object)) for file, each in by_file.items()}
    tables = {
        "overall": overall.table.reset_index(),
        "scores": pd.concat(scores, names=["file"]).reset_index(),
        "backtest": _forecasts(entries, trials),
    }
    inputs = {name: value for name, value in study.inputs().items() if name not in ("candidate", "model", "prior")}
    inputs |= {"file": ", ".join(by_file), "sampling": settings.described("Hamiltonian and Metropolis moves")}
    picture, found = report.picture(overall), report.findings(overall, by_file, remarks, described, checks)
    return found.outcome(results, checks, inputs, tables, {"scores.svg": lambda path: path.write_bytes(picture)})


def _hiding_checks(entry: Entry) -> list[Check]:
    if not entry.problems or can_hide(entry.readings):
        return []
    message = "No location has three visits with an exact last reading, so none is hidden and only LOO counts here."
    return [Check("backtest", "warning", message)]


def _priors_used(name: str, entries: Sequence[Entry], shared: Mapping[str, Any], model: GrowthModel) -> dict[str, Any]:
    """Those that were replaced. A shared one is listed only for the candidates that took it."""
    taken = {prior for entry in entries if name in entry.problems for prior in entry.problems[name].model.priors}
    return {prior: spec for prior, spec in shared.items() if prior in taken} | dict(model.priors)


def _record(found: Standings, remarks: Mapping[str, str]) -> dict[str, Any]:
    def score(row: Any, name: str) -> dict[str, Any] | None:
        if pd.isna(row[f"{name}_files"]):
            return None
        cells = {key: row[f"{name}_{key}"] for key in ("diff", "se", "clear")}
        return {"elpd": row[f"elpd_{name}"], **cells, "files": int(row[f"{name}_files"])}

    def errors(row: Any) -> dict[str, Any] | None:
        if pd.isna(row["readings"]):
            return None
        return {key: row[key] for key in ERRORS} | {"readings": int(row["readings"])}

    leaders = {name: {"leader": each.leader, "clear": each.is_clear} for name, each in found.by_score.items()}
    return {
        **{name: leaders.get(name) for name in SCORES},
        "candidates": [
            {"name": name, **{each: score(row, each) for each in SCORES}, "backtest": errors(row)}
            | {"remark": remarks.get(name)}
            for name, row in found.table.iterrows()
        ],
    }


def _forecasts(entries: Sequence[Entry], trials: Mapping[str, Trials]) -> pd.DataFrame:
    frames = [
        trial.forecasts.assign(file=entry.name, candidate=name, unit=entry.readings.unit.label)
        for entry in entries
        for name, trial in trials[entry.name].items()
        if trial.forecasts is not None and trial.converged
    ]
    return (pd.concat(frames) if frames else pd.DataFrame()).reindex(
        columns=["file", "candidate", *Backtest.COLUMNS, "unit"]
    )
