"""The ``plan`` study: from readings and costs to a work list."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import LazyRecords, Outcome, lazy_records, records
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.decisions.costs import Costs, Technique
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.terms import USUAL_TECHNIQUE, Terms
from bayes_corrosion.growth.assessment.walls import require_limits, walls
from bayes_corrosion.growth.fit.result import Comparison
from bayes_corrosion.growth.report.details import Details
from bayes_corrosion.growth.report.plan import plan_report, plan_verdict, work_table
from bayes_corrosion.growth.report.summary import TERMINAL_ROWS, more_rows
from bayes_corrosion.growth.runner.assess import Assessed, assess_evidence, evidence_for
from bayes_corrosion.growth.study import PlanStudy
from bayes_corrosion.report.workbook import write_workbook

_COSTS = ("inspection_cost", "repair_cost", "failure_cost")
_OF_THE_FORECAST_ALONE = ("extrapolation", "limit", "overdue")


def run(study: PlanStudy, folder: Path | None, progress: bool) -> Outcome:
    if not study.file and all(getattr(study, name) is None for name in _COSTS):
        study = study.model_copy(update=study.example.settings)
    terms, evidence = terms_of(study), evidence_for(study, folder)
    readings = evidence.readings
    # These refuse now what they would refuse after the long fit.
    limits = require_limits(readings, study.limit)
    terms.require_size(int(pd.notna(limits[~readings.series["retired"]]).sum()))
    terms.instruments(readings.parse_amount, 0.0)
    terms.require_dates((readings.series["origin"] + readings.last_time)[~readings.series["retired"]].tolist())
    assessed = assess_evidence(study, evidence, folder, progress)
    checks = [check for check in assessed.outcome.checks if check.name not in _OF_THE_FORECAST_ALONE]
    with progress_bar("Planning", progress) as advance:
        plan = make_plan(walls(assessed.comparison.outlook, study.limit, None), terms, checks, advance)
        if evidence.earlier and assessed.changes is not None:
            assessed = replace(assessed, changes=assessed.changes.join(_moved(study, evidence.earlier, plan)))
    return _outcome(study, assessed, plan)


def terms_of(study: PlanStudy) -> Terms:
    costs, techniques = None, [Technique.parse(name, text) for name, text in study.technique.items()]
    if any(getattr(study, name) is not None for name in (*_COSTS, "discount_rate", "detection")):
        needed = list(_COSTS)[1 if techniques and study.detection is None else 0 :]
        if missing := [f"--{name.replace('_', '-')}" for name in needed if getattr(study, name) is None]:
            raise InputError(
                f"A costed plan also needs {listing(missing)}. Give every cost, or none for the latest dates alone."
            )
        given: dict[str, Any] = {name: getattr(study, f"{name}_cost") for name in ("inspection", "repair", "failure")}
        costs = Costs(**given, **study.model_dump(include={"discount_rate"}, exclude_none=True))
        if study.detection is not None:
            techniques.insert(
                0, Technique.parse(USUAL_TECHNIQUE, f"cost {costs.inspection}; detection {study.detection}")
            )
            costs = replace(costs, inspection=None)
    asked = study.model_dump(include={"horizon", "target_pf", "max_interval", "budget", "campaign_in", "campaign_gap"})
    return Terms.parse(costs=costs, techniques=techniques, as_of=study.as_of, **asked)


def _moved(study: PlanStudy, earlier: Comparison, plan: Plan) -> pd.DataFrame:
    """Each next step as the earlier result would have had it, and as it is now."""
    columns, before = ["action", "next_inspection", "next_date"], plan.locations.iloc[:0]
    if pd.notna(earlier.readings.limits(study.limit)[~earlier.readings.series["retired"]]).any():
        before = make_plan(walls(earlier.outlook, study.limit, None), replace(plan.terms, budget=None)).locations
    return plan.locations[columns].add_suffix("_after").join(before[columns].add_suffix("_before"))


def _outcome(study: PlanStudy, assessed: Assessed, plan: Plan) -> Outcome:
    details = Details.of(assessed.comparison.readings)
    forecast, verdict, work = assessed.outcome, plan_verdict(plan), details.beside(_work_list(plan))
    sheets = {
        "work_list": work,
        "techniques": plan.techniques.reset_index(),
        "campaign": plan.campaign.reset_index(),
    }
    tables = {
        **forecast.tables,
        **sheets,
        "cost_by_time": plan.cost_by_time,
        "cost_by_threshold": plan.cost_by_threshold,
    }
    if assessed.changes is not None:
        tables["changes"] = assessed.changes.reset_index()
    # The workbook travels alone, so it carries the checks too.
    checks = pd.DataFrame([check.to_dict() for check in plan.checks if check.status != "ok" or check.name == "example"])
    book = {name: table for name, table in {**sheets, "checks": checks}.items() if len(table)}
    files = {
        **forecast.files,
        "work_list.xlsx": lambda path: write_workbook(book, path),
        "assessment.html": lambda path: path.write_bytes(forecast.report.encode(errors="replace")),
    }
    return Outcome(
        verdict,
        work_table(plan, TERMINAL_ROWS, brief=True),
        (*more_rows(len(work)), *forecast.notes[len(more_rows(len(assessed.answers.locations))) :]),
        _results(assessed, plan) | {"verdict": verdict},
        plan.checks,
        tables,
        plan_report(plan, details, verdict, assessed.changes, study.inputs()),
        files,
    )


def _work_list(plan: Plan) -> pd.DataFrame:
    work = plan.locations.reset_index().assign(unit=plan.unit)
    status = work.pop("due_now").map({True: "due now", False: ""})
    work.insert(1, "status", "do not use: a check failed" if worst_status(plan.checks) == "failure" else status)
    if plan.terms.budget is not None:
        work["in_campaign"] = work["location"].isin(plan.campaign.index).map({True: "yes", False: ""})
    return work.replace(float("inf"), float("nan"))


def _results(assessed: Assessed, plan: Plan) -> dict[str, Any]:
    terms, forecast = plan.terms, assessed.outcome.results
    campaign = {
        "budget": terms.budget,
        "in": plan.campaign_in,
        "gap": terms.campaign_gap,
        "locations": records(plan.campaign),
    }
    return {
        **forecast,
        "units": {**forecast["units"], "cost": "as given"},
        "target_pf": terms.target_pf,
        "max_interval": terms.max_interval,
        "costs": terms.costs and {name: getattr(terms.costs, name) for name in ("repair", "failure", "discount_rate")},
        "expected_cost": plan.expected_cost,
        "value_of_information": plan.value_of_information,
        "inspection_cost": plan.total("inspection_cost"),
        "cost_without_inspection": plan.total("cost_without_inspection"),
        "techniques": records(plan.techniques),
        "campaign": None if terms.budget is None else campaign,
        "locations": _locations(assessed, plan),
        "changes": None if assessed.changes is None else lazy_records(assessed.changes),
    }


def _locations(assessed: Assessed, plan: Plan) -> LazyRecords:
    """Each forecast with its plan, in the work list's order."""
    forecasts = assessed.outcome.results["locations"]
    places = assessed.answers.locations.index.get_indexer(plan.locations.index)
    own = lazy_records(plan.locations.drop(columns=["site", "limit", "last_date", "flags"]))

    def location(at: int) -> dict[str, Any]:
        return forecasts[int(places[at])] | {key: None if value == "" else value for key, value in own[at].items()}

    return LazyRecords(len(own), location)
