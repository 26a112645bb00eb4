"""The ``reliability`` study: a limit state's failure probability over time, by one method or several."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.reliability import report
from bayes_corrosion.reliability.over_time import FailureCurve
from bayes_corrosion.reliability.runner import details as reliability_details
from bayes_corrosion.reliability.runner.limit_states import find_case
from bayes_corrosion.reliability.runner.methods import METHODS, Analysis
from bayes_corrosion.reliability.runner.variable_tables import variable
from bayes_corrosion.reliability.study import ReliabilityStudy, Variables

_DISAGREEMENT = 1.2


def run(study: ReliabilityStudy, folder: Path | None, progress: bool) -> Outcome:
    analysis = _analysis(study, {})
    jobs = {method: (analysis, method) for method in study.method}
    for name, changes in study.variants.items():
        jobs |= {f"{method}, {name}": (_analysis(study, changes), method) for method in study.method}
    with progress_bar("Finding the probabilities", progress) as advance:
        curves: dict[str, FailureCurve] = {}
        for name, (each, method) in jobs.items():
            curves[name] = each.curve(method)
            advance(len(curves) / (len(jobs) + 1))
        tables, sections = _details(study, analysis)
    checks = [Check("note", "ok", study.note)] if study.note else []
    checks += [
        replace(check, message=f"({name}) {check.message}") for name, curve in curves.items() for check in curve.checks
    ]
    checks += _agreement([curves[method] for method in study.method])
    first = curves[study.method[0]]
    results = {
        "units": {"time": "years"},
        **first.table.to_dict("list"),
        "methods": [
            {
                "name": name,
                "calls": curve.calls,
                "converged": curve.converged,
                **curve.table.drop(columns="time").to_dict("list"),
            }
            for name, curve in curves.items()
        ],
        "published": study.published,
        **{name: table.to_dict("records") for name, table in tables.items()},
        "seed": study.seed,
    }
    long = pd.concat({name: curve.table for name, curve in curves.items()}, names=["method"]).reset_index(level=0)
    found = report.findings(curves, study.published, sections, study.note or "")
    return found.outcome(results, checks, report.shown_inputs(study.inputs()), {"failure_probability": long, **tables})


def _analysis(study: ReliabilityStudy, changes: Variables) -> Analysis:
    for name in changes.keys() - study.variables.keys():
        raise unknown_choice("variable of a variant", name, study.variables)
    variables = {name: variable(name, given) for name, given in (study.variables | changes).items()}
    case = find_case(study.limit_state, study.file, list(variables))
    times = [parse_years(each, "times") for each in study.times]
    if "t" in variables:
        raise InputError("variables.t: the name t is kept for the time. Give the variable another.")
    for name in variables.keys() - set(case.variables or variables):
        raise unknown_choice("variable", name, case.variables or ())
    if missing := [name for name in case.variables or () if name not in variables]:
        raise InputError(f"{case.name} also needs the variables {', '.join(missing)}. Add them under [variables].")
    if case.has_time and "times" not in study.model_fields_set:
        raise InputError("Setting times is missing, and the limit state depends on t. Add, say: times = [10, 20]")
    if times[0] < 0 or (np.diff(times) <= 0).any():
        raise InputError(f"Setting times = {study.times} is not valid. Give rising times, from zero or later.")
    for name, values in study.published.items():
        if len(values) != len(times):
            raise InputError(f"published.{name} has {len(values)} values for {len(times)} times. Give one for each.")
    if study.seed < 0:
        raise InputError(f"Setting seed = {study.seed} is not valid. Give a whole number of at least 0.")
    correlation = {(first, second): value for first, second, value in study.correlation}
    if len(correlation) < len(study.correlation):
        raise InputError("Setting correlation names a pair twice. Give each once.")
    Space(variables, correlation)  # refuses now what a method would refuse later
    analysis = Analysis(case, variables, correlation, np.array(times), study.samples, study.runs, study.seed)
    for method in study.method:
        if method not in METHODS:
            raise unknown_choice("method", method, METHODS)
        analysis.require_possible(method)
    return analysis


def _details(study: ReliabilityStudy, analysis: Analysis) -> reliability_details.Details:
    if analysis.case.name == "chloride_initiation":
        return reliability_details.chloride_details(analysis)
    if analysis.case.name == "pit_to_crack":
        at = analysis.times[-1] / 2 if study.margin_at is None else parse_years(study.margin_at, "margin_at")
        return reliability_details.pit_to_crack_details(analysis, at)
    return {}, []


def _agreement(curves: list[FailureCurve]) -> list[Check]:
    first, *others = curves
    if not others:
        return []
    if apart := [
        each.method
        for each in others
        if ((each.low > _DISAGREEMENT * first.high) | (first.low > _DISAGREEMENT * each.high)).any()
    ]:
        return [
            Check(
                "agreement",
                "failure",
                f"{first.method} and {', '.join(apart)} differ by over 20%. Use the automatic method.",
            )
        ]
    return [Check("agreement", "ok", "The methods' intervals lie within 20% of the first's at every time.")]
