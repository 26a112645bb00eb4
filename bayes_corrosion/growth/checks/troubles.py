"""In plain words: what changed, where and when, and which readings to take again."""

from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.growth.model.findings import LIKELY, Findings
from bayes_corrosion.tables import dates

_MOST_EVENTS = 8


def trouble_checks(findings: Findings) -> list[Check]:
    problem, design = findings.problem, findings.design
    if not problem.model.troubles:
        message = "Changes of rate, renewals, outliers and shared errors are left out of this model, as asked."
        return [Check("troubles", "warning", message)]
    events, is_retired = findings.events, problem.readings.series["retired"]
    is_renewal, checks = events["kind"] == "renewed", [_outlier_check(findings), *_bias_checks(findings)]
    if (~is_renewal).any():
        checks.append(
            Check("rate_change", "warning", f"{_told(events[~is_renewal], design)} The forecasts allow for it.")
        )
    if is_renewal.any():
        remedy = (
            "The forecasts allow for it. If so, write 'yes' in a 'replaced' column at the new part's first reading."
        )
        checks.append(Check("suspected_replacement", "warning", f"{_told(events[is_renewal], design)} {remedy}"))
    if len(alarmed := np.flatnonzero((findings.chances["latest_reading"] > LIKELY) & ~is_retired)):
        message = (
            f"Measure again at {listing([design.names[at] for at in alarmed], most=20)}: the latest reading is far "
            "worse than expected. Until a second reading refutes it, the answers allow that it is true."
        )
        checks.append(Check("latest_reading", "warning", message))
    return checks


def place_of(event: Any, design: Design) -> str:
    if event.series >= 0:
        return design.names[event.series]
    if design.circuits == ["(not given)"]:
        return "every location" if len(design.names) > 1 else design.names[0]
    return f"circuit {design.circuits[event.circuit]}"


def what_happened(event: Any) -> str:
    factor = number(max(event.factor, 1 / event.factor), 2)
    return {
        "rose": f"the rate rose about {factor}-fold",
        "fell": f"the rate fell about {factor}-fold",
        "rising": f"the rate began a rise that has reached about {factor}-fold, and goes on",
        "renewed": "the part seems to have been replaced",
    }[event.kind]


def period_of(event: Any, design: Design) -> str:
    ends = [
        f"{int(end)}" if design.is_dated and event.latest - event.earliest > 1 else moment(end, design)
        for end in (event.earliest, event.latest)
    ]
    return f"between {ends[0]} and {ends[1]}" if ends[0] != ends[1] else f"about {ends[0]}"


def moment(time: float, design: Design) -> str:
    return dates.to_date(round(time, 8)) if design.is_dated else f"{number(time)} y"


def _told(events: Any, design: Design) -> str:
    said = [
        f"At {place_of(event, design)}, {period_of(event, design)}, {what_happened(event)} ({_chance(event.chance)})."
        for event in events.head(_MOST_EVENTS).itertuples()
    ]
    more = len(events) - _MOST_EVENTS
    return " ".join(said) + (f" findings.csv has {more:,} more." if more > 0 else "")


def _chance(chance: float) -> str:
    return "over 99% likely" if chance > 0.99 else f"{chance:.0%} likely"


def _outlier_check(findings: Findings) -> Check:
    design, chances = findings.design, findings.outliers
    if not len(found := np.flatnonzero(chances > LIKELY)):
        return Check("outliers", "ok", "No reading is likely to be a mistake.")
    rows = findings.problem.readings.table["row"].to_numpy()[design.used]
    found = found[np.argsort(-chances[found], kind="stable")]
    where = listing([f"{design.names[design.series[at]]} (row {rows[at]})" for at in found])
    return Check(
        "outliers",
        "warning",
        f"Probably mistaken, and so given little weight: {counted(len(found), 'reading')}, at {where}.",
    )


def _bias_checks(findings: Findings) -> list[Check]:
    campaigns, unit = findings.campaigns, findings.problem.readings.unit
    if campaigns.empty:
        return []
    # A bias that is sure but slight asks nothing of anyone.
    clear = campaigns[campaigns["median"].abs() > findings.noise]
    if clear.empty:
        return [
            Check(
                "campaign_bias",
                "ok",
                f"None of {counted(len(campaigns), 'campaign')} is likely to be off by more than the scatter.",
            )
        ]
    said = []
    for row in clear.head(_MOST_EVENTS).itertuples():
        low, median, high = (
            number(each, 2)
            for each in np.sort(np.sign(row.median) * np.array([row.low, row.median, row.high])) / unit.factor
        )
        amount = f"{median} {unit.label}".strip()
        said.append(
            f"The campaign of {moment(row.time, findings.design)} read about {amount} "
            f"{'high' if row.median > 0 else 'low'} ({low} to {high})."
        )
    said.append("The answers correct for that. Check the gauge's calibration.")
    if clear.index[-1] == campaigns.index[-1] and findings.design.sign * clear["median"].iloc[-1] > 0:
        said.append("If it was right, the rate has risen everywhere at once, and these lives are too long.")
    return [Check("campaign_bias", "warning", " ".join(said))]
