"""The ``assess`` study: from a file of readings to rates, forecasts and remaining lives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import Writer
from bayes_corrosion.core.outcome import LazyRecords, Outcome, records
from bayes_corrosion.core.output.names import POSTERIOR
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import example_note
from bayes_corrosion.growth.assessment.assessing import Assessment, assess
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.fit.backtesting import Backtest, backtest, hidden_readings
from bayes_corrosion.growth.fit.result import Comparison
from bayes_corrosion.growth.limits.code import Limit
from bayes_corrosion.growth.read.exclusions import shown
from bayes_corrosion.growth.report import wording
from bayes_corrosion.growth.report.assessment import assessment_report
from bayes_corrosion.growth.report.changes import changes_sentence
from bayes_corrosion.growth.report.details import Details
from bayes_corrosion.growth.report.summary import more_rows, summary_table
from bayes_corrosion.growth.runner.evidence import Evidence
from bayes_corrosion.growth.runner.settings import limit_of
from bayes_corrosion.growth.study import AssessStudy


@dataclass(frozen=True)
class Assessed:
    comparison: Comparison
    answers: Assessment
    #: Since the earlier result, if there is one.
    changes: pd.DataFrame | None
    outcome: Outcome


def run(study: AssessStudy, folder: Path | None, progress: bool) -> Outcome:
    return assess_evidence(study, evidence_for(study, folder), limit_of(study), folder, progress).outcome


def evidence_for(study: AssessStudy, folder: Path | None) -> Evidence:
    if folder and study.update and study.update.resolve() == (folder / POSTERIOR).resolve():
        raise InputError(f"The results would overwrite {study.update}. Choose another folder with --out.")
    if study.update and not study.file:
        raise InputError("--update adds new readings to a saved result. Give the file that holds them too.")
    return Evidence.gather(study, study.file or example_path(study.example.name), study.update)


def assess_evidence(
    study: AssessStudy, evidence: Evidence, limit: Limit, folder: Path | None, progress: bool
) -> Assessed:
    readings = evidence.readings
    question = Question.parse(readings, limit, study.horizon, study.at)
    noted = [] if study.file else [example_note(study.example.what)]
    if study.backtest:
        hidden_readings(readings)  # refuses now what it would refuse after the long fit
    comparison = _noting_limit(study, evidence.fit(progress), evidence.saved or evidence.earlier)
    if comparison.format_version == 1:
        message = (
            "An earlier release saved this result. It allows for no change of rate, renewal or biased campaign, so its "
            "lives may be too long. Fit the readings again."
        )
        noted.append(Check("earlier_release", "warning", message))
    tested = backtest(evidence.models, readings, progress=progress, **evidence.options) if study.backtest else None
    with progress_bar("Forecasting", progress) as advance:
        answers = assess(comparison.outlook, question, lambda fraction: advance(0.8 * fraction))
        moved = None
        if earlier := evidence.earlier:
            moved = answers.changes_since(earlier.assess(question.limits.for_earlier(earlier.readings), study.horizon))
        checks = (*noted, *comparison.checks, *answers.checks, *(tested.checks if tested else ()))
        inputs = {name: value for name, value in study.inputs().items() if name != "backtest"}
        report = assessment_report(comparison, answers, checks, inputs, tested, moved)
    verdict = wording.verdict(answers, readings, checks)
    tables = {
        "locations": Details.of(readings).beside(answers.locations.reset_index().assign(unit=readings.unit.label)),
        "forecast": answers.forecast.assign(unit=readings.unit.label),
        "failure_probability": answers.failure_probability,
        "circuits": answers.circuits.reset_index(),
        "findings": answers.findings,
        "repeats": answers.repeats,
        "campaigns": answers.campaigns,
        "models": comparison.table.reset_index(),
        # Written even when empty, so that no table of an earlier run is left beside these.
        "backtest": tested.table if tested else pd.DataFrame(columns=Backtest.COLUMNS),
        "excluded": shown(readings),
        "changes": pd.DataFrame(columns=["location"]) if moved is None else moved.reset_index(),
    }
    mix = ", ".join(f"{name} {weight:.0%}" for name, weight in comparison.weights.items())
    notes = (
        *more_rows(len(answers.locations)),
        f"Models: {mix}.",
        *([] if moved is None else [changes_sentence(moved)]),
    )
    results = _results(verdict, comparison, answers, tested) | {"changes": None if moved is None else records(moved)}
    files: dict[str, Writer] = {}
    if folder is None or POSTERIOR in study.outputs(folder):
        files[POSTERIOR] = comparison.write
    outcome = Outcome(verdict, summary_table(answers, readings), notes, results, checks, tables, report, files)
    return Assessed(comparison, answers, moved, outcome)


def _noting_limit(study: AssessStudy, comparison: Comparison, saved: Comparison | None) -> Comparison:
    """A limit is not saved, so a later run must be told if the file's own, perhaps looser, was set aside."""
    notes = [check for check in saved.checks if check.name == "limit_given"] if saved else []
    if study.limit is None and study.code is None:
        reminder = "That was when the result was saved. Give it again if it still holds: the file's own apply now."
        notes = [
            Check(each.name, "warning", f"{each.message.removesuffix(reminder).strip()} {reminder}") for each in notes
        ]
    elif study.code:
        notes = [Check("limit_given", "ok", f"--code {study.code} gave the limits, where it was the stricter.")]
    elif pd.notna(comparison.readings.limits()).any():
        notes = [Check("limit_given", "ok", f"--limit {study.limit} replaced the file's own limits.")]
    kept = [check for check in comparison.checks if check.name != "limit_given"]
    return replace(comparison, checks=(*kept, *notes))


def _results(verdict: str, comparison: Comparison, answers: Assessment, tested: Backtest | None) -> dict[str, Any]:
    readings, best, details = comparison.readings, comparison.best, Details.of(comparison.readings)

    rows, circuit_rows = (list(table.itertuples()) for table in (answers.locations, answers.circuits))
    forecast = _blocks(answers.forecast, len(rows))
    probability = _blocks(answers.circuit_probability, len(circuit_rows))

    units = {"value": readings.unit.label, "rate": wording.rate_unit(readings), "time": "years"}
    by_code = []
    if required := answers.limits.required:
        units[required.quantity] = required.unit.label
        by_code = ["burst_pf_now", "burst_pf_horizon", f"allowed_{required.quantity}_now"]

    def estimate(row: Any, prefix: str) -> dict[str, float]:
        return {name: getattr(row, prefix + name) for name in ("median", "low", "high")}

    def location(at: int) -> dict[str, Any]:
        row = rows[at]
        return {
            "name": row.Index,
            "site": row.site or None,
            "material": row.material or None,
            **details.record(row.Index),
            "readings": row.readings,
            "last_time": row.last_time,
            "last_date": row.last_date or None,
            "latest": row.latest,
            "limit": row.limit,
            "limit_basis": row.limit_basis or None,
            "limit_set_by": row.limit_set_by or None,
            **{name: getattr(row, name) for name in by_code},
            "rate": estimate(row, "rate_"),
            "remaining_life": None if math.isnan(row.limit) else estimate(row, "life_"),
            "pf_now": row.pf_now,
            "pf_horizon": row.pf_horizon,
            "long_term_rate": row.long_term_rate,
            "short_term_rate": row.short_term_rate,
            "hand_life": row.hand_life,
            "rate_change": row.rate_change,
            "replaced": row.replaced,
            "flags": row.flags.split(),
            "forecast": forecast(at),
        }

    def circuit(at: int) -> dict[str, Any]:
        row = circuit_rows[at]
        return {
            "name": row.Index,
            "locations": row.locations,
            "remaining_life": estimate(row, "life_"),
            "pf_now": row.pf_now,
            "pf_horizon": row.pf_horizon,
            "probability": probability(at),
        }

    return {
        "verdict": verdict,
        "units": units,
        "input": {
            "file": readings.source,
            "quantity": readings.quantity,
            "destructive": readings.destructive,
            "age_known": readings.age_known,
            "columns": readings.columns,
        },
        "horizon": answers.horizon,
        "paths": answers.paths,
        "seed": best.sampling.seed,
        "versions": best.versions,
        "models": [
            {
                "name": name,
                **scores,
                "priors": [prior.to_dict() for prior in comparison[name].priors.values()],
                "checks": [check.to_dict() for check in comparison[name].checks if check not in readings.checks],
            }
            for name, scores in comparison.table.to_dict("index").items()
        ],
        "locations": LazyRecords(len(rows), location),
        "circuits": LazyRecords(len(circuit_rows), circuit),
        "campaigns": [
            {"date": row.date or None, "time": row.time, "readings": row.readings, "bias": estimate(row, "")}
            for row in answers.campaigns.itertuples()
        ],
        "findings": answers.findings.to_dict("records"),
        "repeats": answers.repeats.to_dict("records"),
        "excluded": shown(readings).to_dict("records"),
        "assumptions": answers.limits.assumptions,
        "covariates": records(comparison.covariate_effects()),
        "backtest": tested and tested.summary,
    }


def _blocks(table: pd.DataFrame, count: int) -> Callable[[int], list[dict[str, float]]]:
    """For a table with equally many rows for each of ``count`` names: the records of the one at a place."""
    columns = list(table.columns[1:])
    values = table[columns].to_numpy(dtype=float).reshape(count, len(table) // max(count, 1), len(columns))
    return lambda at: [dict(zip(columns, row, strict=True)) for row in values[at].tolist()]
