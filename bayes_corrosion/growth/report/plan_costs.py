"""The parts of a plan's report that speak of money."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import money, number
from bayes_corrosion.decisions import plots as plan_plots
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.growth.report.work import ROWS, cut
from bayes_corrosion.report import page
from bayes_corrosion.report.style import labelled

_CURVES = 4
_REASONS = {"due": "cannot wait for the next", "pays": "saves more than it costs", "spare": "best use of the rest"}


def costs_section(plan: Plan) -> dict[str, Any]:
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
    if np.isfinite(plan.locations["cap"]).any():
        note += " The plan with no inspections ignores the cap."
    table = pd.DataFrame({"": list(rows), "Expected cost": [money(each) for each in rows.values()]})
    return {"title": "Costs", "note": note, "figures": figures, "table": table}


def techniques_section(plan: Plan) -> dict[str, Any]:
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


def campaign_section(plan: Plan) -> dict[str, Any]:
    rows = [
        {
            "Location": row.Index,
            "Why": _REASONS[row.reason],
            "Technique": row.technique,
            "Cost": money(row.cost),
            "Worth to itself": money(row.own_value),
            "Worth to the others": money(row.shared_value),
        }
        for row in plan.campaign.head(ROWS).itertuples()
    ]
    note = (
        f"For a campaign {number(plan.campaign_in, 2)} years on, with none for "
        f"{plan.terms.campaign_gap:g} years after it. Each worth is what a reading adds to those above it. "
        f"{cut(plan.campaign)}All are in campaign.csv."
    )
    return {"title": "Within the budget", "note": note, "table": pd.DataFrame(rows)}
