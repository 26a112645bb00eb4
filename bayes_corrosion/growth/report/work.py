"""A work list in words, for the report and the terminal alike."""

import math

import pandas as pd

from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.phrases import counted, listing, money, number
from bayes_corrosion.decisions.decision import MEASURE_AGAIN
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.growth.assessment.checks import flagged
from bayes_corrosion.growth.report import wording
from bayes_corrosion.report.style import labelled

ROWS = 1000
SET_BY = {
    "target": "target",
    "circuit_target": "circuit's target",
    "half_life": "half life",
    "cap": "cap",
    "cost": "cost",
    "shared_visit": "shared visit",
    "limit": "limit",
    "reading": "reading",
    "": "–",
}


def cut(table: pd.DataFrame, most: int = ROWS) -> str:
    return f"The first {most:,} of {len(table):,} are shown. " if len(table) > most else ""


def plan_verdict(plan: Plan) -> str:
    if worst_status(plan.checks) == "failure":
        return "No plan: the computation failed its own checks, so the dates here must not be used."
    locations, said = plan.locations, []
    is_doubted = locations["action"] == MEASURE_AGAIN
    if past := flagged(locations[~is_doubted], "at_limit"):
        said.append(f"Due now, being at or past the limit: {listing(past, 5)}.")
    if doubted := flagged(locations[is_doubted], "at_limit"):
        said.append(f"Measure again now at {listing(doubted, 5)}: read past the limit, but it may be a slip.")
    is_left = ~locations.index.isin([*past, *doubted])
    if due := locations.index[locations["due_now"] & is_left & ~is_doubted].tolist():
        said.append(f"{'Also due' if said else 'Due'} now: {listing(due, 5)}.")
    if again := locations.index[is_doubted & is_left].tolist():
        said.append(f"Measure again at {listing(again, 3)}: the latest reading is far from the trend.")
    if plan.next_turnaround:
        count, stopping = len(plan.cannot_wait), int((locations["window"] == "shutdown").sum())
        waiting = f"{counted(count, 'location')} cannot wait" if count else "All work can wait"
        said.append(f"{waiting} for the turnaround of {plan.next_turnaround}")
        said[-1] += f", and {stopping:,} of them would need a shutdown." if stopping else "."
    coming = locations[~locations["due_now"] & (locations["action"] != "none") & ~is_doubted]
    for row in coming.head(1).itertuples():
        years = f"within {number(row.next_inspection, 2)} years of its last reading"
        when = f"{'on' if row.window == 'turnaround' else 'by'} {row.next_date}" if row.next_date else years
        why = f", at the cap of {row.cap:g} years" if row.set_by == "cap" and row.window != "turnaround" else ""
        said.append(f"{'Next' if said else 'First'}, {row.action} {row.Index} {when}{why}.")
    said = said or [f"Nothing falls due within {plan.terms.horizon:g} years of the last readings."]
    if doubtful := flagged(locations, "suspected_replacement"):
        said.append(f"Confirm the readings at {listing(doubtful, 3)} first: {wording.FLAGS['suspected_replacement']}.")
    said += [check.message for check in plan.checks if check.name == "unplanned"]
    if plan.terms.costs:
        said.append(f"The expected cost over {plan.terms.horizon:g} years is {money(plan.expected_cost)}.")
        if spend := plan.total("inspection_cost"):
            said.append(f"Inspections take {money(spend)} of that, and are worth {money(plan.value_of_information)}.")
    return " ".join(said)


def years(plan: Plan, value: float) -> str:
    return "–" if math.isnan(value) else wording.years(value, plan.terms.horizon if value == math.inf else value)


def steps(work: pd.DataFrame) -> pd.Series:
    return work["action"].replace("none", "nothing") + work["due_now"].map({True: ", DUE NOW", False: ""})


def terminal_table(plan: Plan, most: int) -> pd.DataFrame:
    """It fits in 80 columns."""
    work, wait = plan.locations.head(most), "Years from the\nlast reading"
    cells = {"Location": work.index.to_series(), "Next step": steps(work)}
    if any(work["next_date"]):
        cells["By"] = work["next_date"].replace("", "–")
    else:
        cells[wait] = work["next_inspection"].map(lambda each: years(plan, each))
    cells["Set by"] = work["set_by"].map(SET_BY)
    if plan.turnarounds:
        cells["When"] = work["window"]
    else:
        cells["Latest,\nyears"] = work["latest_inspection"].map(lambda each: years(plan, each))
    if len(plan.techniques) > 1:
        cells["Technique"] = work["technique"].replace("", "–")
    if plan.terms.costs:
        cells[labelled("Repair if\npast", plan.unit)] = work["repair_threshold"].map(number)
        cells["Expected\ncost"] = work["expected_cost"].map(money)
    else:
        cells["Half-life\nrule"] = work["half_life_interval"].map(lambda each: years(plan, each))
    return pd.DataFrame(cells).reset_index(drop=True)
