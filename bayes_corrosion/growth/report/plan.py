"""The report of `plan`."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.phrases import listing, money, number
from bayes_corrosion.decisions import plots as plan_plots
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.growth.assessment.checks import flagged
from bayes_corrosion.growth.report import wording
from bayes_corrosion.growth.report.changes import changes_section
from bayes_corrosion.growth.report.details import Details
from bayes_corrosion.report import page
from bayes_corrosion.report.style import labelled

_ROWS, _CURVES = 1000, 4
_CAVEAT = (
    "Failure means reaching the limit. The plan assumes that service stays as it was, and speaks only of the locations "
    "that were measured. Plan again after each inspection. The rates and forecasts behind it are in assessment.html."
)
_REASONS = {"due": "cannot wait for the next", "pays": "saves more than it costs", "spare": "best use of the rest"}


def plan_verdict(plan: Plan) -> str:
    if worst_status(plan.checks) == "failure":
        return "No plan: the computation failed its own checks, so the dates here must not be used."
    locations, said = plan.locations, []
    if past := flagged(locations, "at_limit"):
        said.append(f"Due now, being at or past the limit: {listing(past, 5)}.")
    if due := locations.index[locations["due_now"] & ~locations.index.isin(past)].tolist():
        said.append(f"{'Also due' if past else 'Due'} now: {listing(due, 5)}.")
    coming = locations[~locations["due_now"] & (locations["action"] != "none")]
    for row in coming.head(1).itertuples():
        when = (
            f"by {row.next_date}"
            if row.next_date
            else f"within {number(row.next_inspection, 2)} years of its last reading"
        )
        why = f", at the cap of {plan.terms.max_interval:g} years" if row.set_by == "cap" else ""
        said.append(f"{'Next' if said else 'First'}, {row.action} {row.Index} {when}{why}.")
    said = said or [f"Nothing falls due within {plan.terms.horizon:g} years of the last readings."]
    for flag in ("latest_reading", "suspected_replacement"):
        if doubtful := flagged(locations, flag):
            said.append(f"Confirm the readings at {listing(doubtful, 3)} first: {wording.FLAGS[flag]}.")
    said += [check.message for check in plan.checks if check.name == "unplanned"]
    if plan.terms.costs:
        said.append(f"The expected cost over {plan.terms.horizon:g} years is {money(plan.expected_cost)}.")
        if spend := plan.total("inspection_cost"):
            said.append(f"Inspections take {money(spend)} of that, and are worth {money(plan.value_of_information)}.")
    return " ".join(said)


def work_table(plan: Plan, most: int, brief: bool = False) -> pd.DataFrame:
    def years(value: float) -> str:
        return "–" if math.isnan(value) else wording.years(value, plan.terms.horizon if value == math.inf else value)

    rows, gap, shown = [], "\n" if brief else " ", plan.locations.head(most)
    wait, rule = f"Years from the{gap}last reading", f"Half-life{gap}rule"
    has_dates, has_flags = any(shown["next_date"]), any(shown["flags"])
    for row in shown.itertuples():
        action = "nothing" if row.action == "none" else row.action
        cells = {
            "Location": row.Index,
            "Next step": f"{action}, DUE NOW" if row.due_now else action,
            "By": row.next_date or "–",
            wait: years(row.next_inspection),
            "Set by": row.set_by or "–",
            f"Latest,{gap}years": years(row.latest_inspection),
            rule: years(row.half_life_interval),
        }
        if not has_dates:
            del cells["By"]
        elif brief:
            del cells[wait]
        if len(plan.techniques) > 1:
            cells["Technique"] = row.technique or "–"
        if plan.terms.costs:
            cells[labelled(f"Repair if{gap}past", plan.unit)] = number(row.repair_threshold, 3)
            cells[f"Expected{gap}cost"] = money(row.expected_cost)
        if brief and plan.terms.costs:  # so that it fits in 80 columns
            del cells[rule]
        if not brief and has_flags:
            cells["Note"] = "; ".join(wording.FLAGS[flag] for flag in row.flags.split())
        rows.append(cells)
    return pd.DataFrame(rows)


def plan_report(
    plan: Plan, details: Details, verdict: str, changes: pd.DataFrame | None, inputs: Mapping[str, Any]
) -> str:
    terms = plan.terms
    cap = f", and is at most {terms.max_interval:g} years" if math.isfinite(terms.max_interval) else ""
    note = (
        f"The latest date keeps the annual chance of reaching the limit under {terms.target_pf:g}{cap}. A date is set "
        "by that target, by the cap on the interval, by the least cost, or by a reading at the limit. Of those with "
        "one date, the riskiest is first. The half-life rule is in the style of API 570. "
        f"{_cut(plan.locations)}Every location is in work_list.xlsx and work_list.csv."
    )
    if terms.costs:
        note += (
            " A reading past the threshold calls for repair at once. A sounder one may soon after: plan again with it."
        )
    figures = {"When each is due": page.figure(plan_plots.inspection_schedule, plan)}
    work = {"title": "Work list, most urgent first", "note": note, "figures": figures, "table": work_table(plan, _ROWS)}
    parts = [_described(work, details)]
    parts += [] if changes is None else [changes_section(changes, f"{plan.unit or 1}/y")]
    parts += [_described(_campaign(plan), details)] if len(plan.campaign) else []
    parts += [_costs(plan), _techniques(plan)] if terms.costs else []
    caveat = " ".join([*(check.message for check in plan.checks if check.name == "example"), _CAVEAT])
    return page.sections(
        "Inspection plan", verdict, caveat, parts, plan.checks, inputs, plan.locations["due_now"].any()
    )


def _cut(table: pd.DataFrame) -> str:
    return f"The first {_ROWS:,} of {len(table):,} are shown. " if len(table) > _ROWS else ""


def _described(section: dict[str, Any], details: Details) -> dict[str, Any]:
    table = section["table"]
    texts = {
        "Description": [details.described(name) for name in table["Location"]],
        "Governing point": details.points[table["Location"]].tolist(),
    }
    texts = {header: column for header, column in texts.items() if any(column)}
    table = table.assign(**texts)[["Location", *texts, *table.columns[1:]]]
    return section | {"table": table, "prose": (*texts, "Note")}


def _costs(plan: Plan) -> dict[str, Any]:
    figures, costs = {}, plan.terms.costs
    assert costs is not None
    with_choice = plan.locations.index[~plan.locations["flags"].str.contains("at_limit")]
    with_choice = with_choice[with_choice.isin(plan.cost_by_time["location"])]
    thresholds = plan.cost_by_threshold["location"].value_counts()
    for name in with_choice[:_CURVES]:
        figures[f"When to inspect {name}"] = page.figure(plan_plots.cost_by_time, plan, name)
    for name in with_choice[with_choice.isin(thresholds.index[thresholds > 1])][:_CURVES]:
        figures[f"When to repair {name}"] = page.figure(plan_plots.cost_by_threshold, plan, name)
    rows = {
        "The best plan with no inspections": plan.total("cost_without_inspection"),
        "Saved by what inspections find: the value of information": plan.value_of_information,
        "Spent on inspections": plan.total("inspection_cost"),
        "This plan": plan.expected_cost,
    }
    note = (
        f"Expected costs within {plan.terms.horizon:g} years, discounted at {100 * costs.discount_rate:g}% a year, "
        "for all the locations. Each point of a curve includes the best later inspections and repairs."
    )
    if math.isfinite(plan.terms.max_interval):
        note += " The plan with no inspections ignores the cap."
    table = pd.DataFrame({"": list(rows), "Expected cost": [money(each) for each in rows.values()]})
    return {"title": "Costs", "note": note, "figures": figures, "table": table}


def _techniques(plan: Plan) -> dict[str, Any]:
    rows = [
        {
            "Technique": row.Index,
            "Cost of a visit": money(row.cost),
            labelled("Error", plan.unit): number(row.error, 2),
            "Detection": f"{row.detection:.0%}"
            + (f", halved at {number(row.detection_size, 2)}" if row.detection_size else ""),
            "Value of information": money(row.value_of_information),
            "Spent on inspections": money(row.inspection_cost),
            "Expected cost": money(row.expected_cost),
            "Best at": f"{row.best_at:,} of {len(plan.locations):,}",
        }
        for row in plan.techniques.itertuples()
    ]
    note = "The totals if each were the only one. The plan takes the best for each location."
    return {"title": "Techniques", "note": note, "table": pd.DataFrame(rows)}


def _campaign(plan: Plan) -> dict[str, Any]:
    rows = [
        {
            "Location": row.Index,
            "Why": _REASONS[row.reason],
            "Technique": row.technique,
            "Cost": money(row.cost),
            "Worth to itself": money(row.own_value),
            "Worth to the others": money(row.shared_value),
        }
        for row in plan.campaign.head(_ROWS).itertuples()
    ]
    note = (
        f"For a campaign {number(plan.campaign_in, 2)} years on, with none for "
        f"{plan.terms.campaign_gap:g} years after it. Each worth is what a reading adds to those above it. "
        f"{_cut(plan.campaign)}All are in campaign.csv."
    )
    return {"title": "Within the budget", "note": note, "table": pd.DataFrame(rows)}
