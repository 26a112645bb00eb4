"""The ``plan`` study: from readings and costs to a work list."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import LazyRecords, Outcome, lazy_records, records
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.decisions.costs import Costs, Technique
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.terms import USUAL_TECHNIQUE, Terms
from bayes_corrosion.growth.assessment.walls import plan_walls, require_limits
from bayes_corrosion.growth.fit.result import Comparison
from bayes_corrosion.growth.limits.code import Limits
from bayes_corrosion.growth.limits.duties import duties
from bayes_corrosion.growth.report.basis import limits_table
from bayes_corrosion.growth.report.plan import plan_report
from bayes_corrosion.growth.report.plan_tables import PlanTables
from bayes_corrosion.growth.report.summary import TERMINAL_ROWS, more_rows
from bayes_corrosion.growth.report.work import plan_verdict, terminal_table
from bayes_corrosion.growth.runner.assess import Assessed, assess_evidence, evidence_for
from bayes_corrosion.growth.runner.settings import limit_of
from bayes_corrosion.growth.study import PlanStudy
from bayes_corrosion.report.workbook import write_workbook

_COSTS = ("inspection_cost", "repair_cost", "failure_cost")
_OF_THE_FORECAST_ALONE = ("extrapolation", "limit", "overdue")
_DATES = ("next_date", "latest_date", "last_date")
_SHARED = ("access", "shutdown")
_IN_THE_FORECAST = ["site", "limit", "limit_basis", "limit_set_by", "last_date", "flags"]


def run(study: PlanStudy, folder: Path | None, progress: bool) -> Outcome:
    if not study.file and all(getattr(study, name) is None for name in _COSTS):
        study = study.model_copy(update=study.example.settings)
    terms, limit, evidence = terms_of(study), limit_of(study), evidence_for(study, folder)
    readings, in_service = evidence.readings, ~evidence.readings.series["retired"]
    # These refuse now what they would refuse after the long fit.
    limits = require_limits(readings, limit)
    terms.require_size(int(pd.notna(limits.of(readings)[in_service]).sum()))
    terms.instruments(readings.parse_amount, 0.0)
    terms.require_circuits(set(readings.series["site"][in_service]))
    terms.turnarounds((readings.series["origin"] + readings.last_time)[in_service].tolist())
    duties(readings, terms)
    assessed = assess_evidence(study, evidence, limits, folder, progress)
    checks = [check for check in assessed.outcome.checks if check.name not in _OF_THE_FORECAST_ALONE]
    with progress_bar("Planning", progress) as advance:
        plan = plan_walls(assessed.comparison.outlook, limits, None, terms, checks, advance)
        if evidence.earlier and assessed.changes is not None:
            assessed = replace(assessed, changes=assessed.changes.join(_moved(limits, evidence.earlier, plan)))
    return _outcome(study, assessed, plan)


def terms_of(study: PlanStudy) -> Terms:
    costs, techniques = None, [Technique.parse(name, text) for name, text in study.technique.items()]
    if any(
        getattr(study, name) is not None
        for name in (*_COSTS, "access_cost", "shutdown_cost", "discount_rate", "detection")
    ):
        needed = list(_COSTS)[1 if techniques and study.detection is None else 0 :]
        if missing := [f"--{name.replace('_', '-')}" for name in needed if getattr(study, name) is None]:
            raise InputError(
                f"A costed plan also needs {listing(missing)}. Give every cost, or none for the latest dates alone."
            )
        given: dict[str, Any] = {name: getattr(study, f"{name}_cost") for name in ("inspection", "repair", "failure")}
        given |= {name: getattr(study, f"{name}_cost") or 0 for name in _SHARED}
        costs = Costs(**given, **study.model_dump(include={"discount_rate"}, exclude_none=True))
        if study.detection is not None:
            techniques.insert(
                0, Technique.parse(USUAL_TECHNIQUE, f"cost {costs.inspection}; detection {study.detection}")
            )
            costs = replace(costs, inspection=None)
    asked = {"horizon", "target_pf", "max_interval", "budget", "campaign_in", "campaign_gap", "as_of", "risk_based"}
    asked |= {"class_cap", "turnaround", "turnaround_every", "consequence"}
    targets = {name.strip(): pf for name, _, pf in (str(each).rpartition("=") for each in study.circuit_target)}
    return Terms.parse(costs=costs, techniques=techniques, circuit_target=targets, **study.model_dump(include=asked))


def _moved(limits: Limits, earlier: Comparison, plan: Plan) -> pd.DataFrame:
    """Each next step as the earlier result would have had it, and as it is now."""
    columns, before, readings = ["action", "next_inspection", "next_date"], plan.locations.iloc[:0], earlier.readings
    if pd.notna((limits := limits.for_earlier(readings)).of(readings)[~readings.series["retired"]]).any():
        sites = {"", *readings.series["site"]}
        targets = {site: each for site, each in plan.terms.circuit_targets.items() if site in sites}
        terms = replace(plan.terms, budget=None, circuit_targets=targets)
        before = plan_walls(earlier.outlook, limits, None, terms).locations
    return plan.locations[columns].add_suffix("_after").join(before[columns].add_suffix("_before"))


def _outcome(study: PlanStudy, assessed: Assessed, plan: Plan) -> Outcome:
    found = PlanTables(plan, assessed.comparison, assessed.answers, study.inputs())
    forecast, verdict = assessed.outcome, plan_verdict(plan)
    sheets = {
        "work_list": found.for_files(found.work),
        "cannot_wait": found.for_files(found.work[found.work["cannot_wait"]]),
        "circuit_plans": found.circuits.replace(float("inf"), float("nan")).reset_index(),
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
    # The workbook travels alone, so it carries all that qualifies its figures.
    checks = [check.to_dict() for check in plan.checks if check.status != "ok" or check.name == "example"]
    book = sheets | {
        "limits": limits_table(assessed.answers),
        "assumptions": pd.DataFrame(found.assumptions.items(), columns=["subject", "assumption"]),
        "excluded": tables["excluded"],
        "checks": pd.DataFrame(checks),
        "signatures": found.signatures,
    }
    files = {
        **forecast.files,
        "work_list.xlsx": lambda path: write_workbook(
            {name: each for name, each in book.items() if len(each)}, path, _DATES
        ),
        "assessment.html": lambda path: path.write_bytes(forecast.report.encode(errors="replace")),
    }
    return Outcome(
        verdict,
        terminal_table(plan, TERMINAL_ROWS),
        (*more_rows(len(plan.locations)), *forecast.notes[len(more_rows(len(assessed.answers.locations))) :]),
        _results(assessed, found) | {"verdict": verdict},
        plan.checks,
        tables,
        plan_report(found, verdict, assessed.changes),
        files,
    )


def _results(assessed: Assessed, found: PlanTables) -> dict[str, Any]:
    plan, terms, forecast = found.plan, found.plan.terms, assessed.outcome.results
    campaign = {
        "budget": terms.budget,
        "in": plan.campaign_in,
        "gap": terms.campaign_gap,
        "locations": records(plan.campaign),
    }
    priced = ("repair", "failure", *_SHARED, "discount_rate")
    return {
        **forecast,
        "units": {**forecast["units"], "cost": "as given"},
        "target_pf": terms.target_pf,
        "max_interval": terms.max_interval,
        "risk_based": terms.risk_based,
        "turnarounds": list(plan.turnarounds),
        "cannot_wait": plan.cannot_wait.index.tolist(),
        "assumptions": found.assumptions,
        "costs": terms.costs and {name: getattr(terms.costs, name) for name in priced},
        "expected_cost": plan.expected_cost,
        "value_of_information": plan.value_of_information,
        "inspection_cost": plan.total("inspection_cost"),
        "cost_without_inspection": plan.total("cost_without_inspection"),
        "techniques": records(plan.techniques),
        "campaign": None if terms.budget is None else campaign,
        "circuit_plans": lazy_records(found.circuits),
        "locations": _locations(assessed, plan),
        "changes": None if assessed.changes is None else lazy_records(assessed.changes),
    }


def _locations(assessed: Assessed, plan: Plan) -> LazyRecords:
    """Each forecast with its plan, in the work list's order."""
    forecasts = assessed.outcome.results["locations"]
    places = assessed.answers.locations.index.get_indexer(plan.locations.index)
    own = lazy_records(plan.locations.drop(columns=_IN_THE_FORECAST))

    def location(at: int) -> dict[str, Any]:
        return forecasts[int(places[at])] | {key: None if value == "" else value for key, value in own[at].items()}

    return LazyRecords(len(own), location)
