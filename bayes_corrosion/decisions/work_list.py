"""A plan's decisions, as its tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.decision import Decision
from bayes_corrosion.decisions.predictive_paths import Fleet
from bayes_corrosion.decisions.preposterior import Policy
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.decisions.turnarounds import DAY
from bayes_corrosion.tables import dates

_COSTED = ("expected_cost", "inspection_cost", "cost_without_inspection", "value_of_information", "pf_planned")
_ROWS_AT_ONCE = 5000


def _costs(decision: Decision, policy: Policy, terms: Terms) -> dict[str, float]:
    """With the share of the first date's costs that it really has, in place of the share that was allowed for."""
    assert terms.costs is not None
    is_visit, cost, spend = policy.action == "inspect", policy.cost, policy.spend
    value = max(decision.uninspected - cost + spend, 0.0) if is_visit else 0.0
    if math.isfinite(decision.time):
        added = (decision.shared_cost - decision.allowed_for) * terms.costs.discount(decision.time)
        cost, spend = cost + float(added), spend + (float(added) if is_visit else 0)
    return dict(zip(_COSTED, (cost, spend, decision.uninspected, value, policy.pf), strict=True))


def _row(decision: Decision, fleet: Fleet, terms: Terms, first_turnaround: float) -> dict[str, Any]:
    subject, time, scale, prospect = decision.subject, decision.time, fleet.sign / fleet.unit.factor, decision.prospect
    assert prospect is not None
    technique, threshold, costs = "", np.nan, dict.fromkeys(_COSTED, np.nan)
    if decision.policies:
        best = decision.best
        threshold, costs = best.threshold, _costs(decision, best, terms)
        technique = best.instrument.name if best.action == "inspect" else ""

    def date(years: float) -> str:
        return dates.to_date(round(subject.read_in + years, 8)) if math.isfinite(subject.read_in + years) else ""

    is_early = decision.window == "on stream" and subject.read_in + time < first_turnaround - DAY / 2
    return {
        "location": subject.name,
        "site": subject.site,
        "due_now": bool(time <= subject.since),
        "action": decision.action,
        "next_inspection": time,
        "next_date": date(time),
        "set_by": decision.set_by,
        "window": decision.window,
        "cannot_wait": bool(is_early or decision.window == "shutdown"),
        "technique": technique,
        "repair_threshold": threshold * scale,
        "limit": subject.limit * scale,
        "latest_inspection": decision.latest,
        "latest_date": date(decision.latest),
        "target_interval": decision.bounds.target,
        "half_life_interval": float(np.minimum(decision.bounds.half_life, decision.bounds.cap)),
        "cap": decision.bounds.cap,
        "last_date": date(0.0),
        "due_in": decision.due_in,
        "consequence": subject.weight,
        "pf_next": prospect.pf,
        "burst_pf_next": prospect.burst_pf,
        "worst_now": (subject.limit + prospect.excess_now) * scale,
        "worst_next": (subject.limit + prospect.excess_then) * scale,
        **costs,
        "shared_cost": decision.shared_cost if decision.policies else np.nan,
        "flags": " ".join(subject.flags),
    }


def work_list(decisions: Sequence[Decision], fleet: Fleet, terms: Terms, first_turnaround: float) -> pd.DataFrame:
    """In parts, since a row takes several times the memory as a dictionary."""
    parts = [
        pd.DataFrame([_row(each, fleet, terms, first_turnaround) for each in decisions[start : start + _ROWS_AT_ONCE]])
        for start in range(0, len(decisions), _ROWS_AT_ONCE)
    ]
    return pd.concat(parts, ignore_index=True).set_index("location")


def techniques(
    decisions: Sequence[Decision], instruments: Sequence[Instrument], fleet: Fleet, terms: Terms
) -> pd.DataFrame:
    chosen = [each.best.instrument.name for each in decisions if each.policies and each.best.action == "inspect"]
    rows = {
        instrument.name: {
            "cost": instrument.cost,
            "error": instrument.error / fleet.unit.factor,
            "detection": instrument.detection,
            "detection_size": instrument.detection_size / fleet.unit.factor,
            **pd.DataFrame([_costs(each, each.policies[at], terms) for each in decisions]).sum(),
            "best_at": chosen.count(instrument.name),
        }
        for at, instrument in enumerate(instruments)
    }
    columns = ["cost", "error", "detection", "detection_size", *_COSTED[:2], "value_of_information", "best_at"]
    return pd.DataFrame.from_dict(rows, "index").reindex(columns=columns).rename_axis("technique")


def curves(decisions: Sequence[Decision], fleet: Fleet) -> tuple[pd.DataFrame, pd.DataFrame]:
    by_time = [
        (each.subject.name, policy.instrument.name, *point)
        for each in decisions
        for policy in each.policies
        for point in zip(policy.times, policy.curve, strict=True)
    ]
    by_threshold = [
        (each.subject.name, edge * fleet.sign / fleet.unit.factor, cost)
        for each in decisions
        if each.policies and (visit := each.best.visit)
        for edge, cost in zip(visit.edges, visit.costs, strict=True)
        if np.isfinite(cost)
    ]
    return (
        pd.DataFrame(by_time, columns=["location", "technique", "time", "expected_cost"]),
        pd.DataFrame(by_threshold, columns=["location", "threshold", "expected_cost"]),
    )
