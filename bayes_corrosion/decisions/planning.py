"""From every location's paths to a plan."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.blas import one_thread
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.decisions import budget
from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.deadline import deadline
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.plan_checks import late_campaign_checks, plan_checks
from bayes_corrosion.decisions.predictive_paths import Fleet, Subject
from bayes_corrosion.decisions.preposterior import Planner, Policy, cost_without_inspection
from bayes_corrosion.decisions.prices import Prices, decision_times
from bayes_corrosion.decisions.risk import Risk, negative_chance
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.tables import dates

_COSTED = ("expected_cost", "inspection_cost", "cost_without_inspection", "value_of_information", "pf_planned")
_WITH_CURVES, _ROWS_AT_ONCE = 1000, 5000
_NO_CURVE = np.empty(0)


@dataclass(slots=True)
class _Decision:
    subject: Subject
    latest: float
    risk: Risk
    policies: Sequence[Policy] = ()
    uninspected: float = np.nan

    @property
    def best(self) -> Policy:
        return min(self.policies, key=lambda policy: policy.cost)

    @property
    def time(self) -> float:
        return min(self.best.time, self.latest) if self.policies else self.latest

    @property
    def due_in(self) -> float:
        return max(self.time - self.subject.since, 0.0)

    def urgency(self) -> tuple[bool, float, Risk]:
        """The most urgent sorts first."""
        return not self.subject.is_at_limit, self.due_in, self.risk

    def drop_curves(self) -> None:
        self.policies = [replace(each, times=_NO_CURVE, curve=_NO_CURVE, visit=None) for each in self.policies]

    def costs(self, policy: Policy) -> dict[str, float]:
        value = max(self.uninspected - policy.cost + policy.spend, 0.0) if policy.action == "inspect" else 0.0
        return dict(zip(_COSTED, (policy.cost, policy.spend, self.uninspected, value, policy.pf), strict=True))


def make_plan(fleet: Fleet, terms: Terms, checks: Sequence[Check] = (), advance: Advance = lambda _: None) -> Plan:
    """``checks`` are those of the fit, which qualify the plan too."""
    instruments = terms.instruments(fleet.parse_amount, fleet.usual_error)
    terms.require_size(len(fleet.subjects))
    terms.require_dates([subject.read_in for subject in fleet.subjects])
    with one_thread():
        decisions = _decide_all(fleet.subjects, terms, instruments, advance)
    decisions.sort(key=lambda each: each.risk)  # every later tie falls to this order, and not to that of the names
    locations = _work_list(sorted(decisions, key=_Decision.urgency), fleet, terms)
    checks = [*checks, *fleet.checks, *plan_checks(locations, terms, instruments, fleet)]
    campaign, wait = pd.DataFrame(columns=list(budget.COLUMNS)).rename_axis("location"), np.nan
    if terms.budget is not None:
        wait = _first_due(locations, terms) if terms.campaign_in is None else terms.campaign_in
        if candidates := _candidates(decisions, terms, wait, fleet.seed):
            campaign, check = budget.choose(candidates, terms.budget)
            checks.append(check)
        checks += late_campaign_checks(locations, wait)
    techniques, curves = _techniques(decisions, instruments, fleet), _curves(decisions, fleet)
    return Plan(locations, techniques, *curves, campaign, wait, terms, fleet.unit.label, tuple(checks))


def _decide_all(
    subjects: Sequence[Subject], terms: Terms, instruments: Sequence[Instrument], advance: Advance
) -> list[_Decision]:
    """Cost curves take more memory than all the rest of a decision, so only the most urgent keep theirs."""
    decisions: list[_Decision] = []
    with_curves: list[_Decision] = []
    share = (1 if terms.budget is None else 0.7) / len(subjects)
    for done, subject in enumerate(subjects, start=1):
        is_later = (since := terms.as_of - subject.read_in) > subject.since
        decisions.append(_decide(replace(subject, since=since) if is_later else subject, terms, instruments))
        if terms.costs is not None:
            bisect.insort(with_curves, decisions[-1], key=_Decision.urgency)
            if len(with_curves) > _WITH_CURVES:
                with_curves.pop().drop_curves()
        advance(share * done)
    return decisions


def _reach(subject: Subject, terms: Terms) -> float:
    """The horizon; or further, where most of it is over already, or the cap falls at its very end."""
    cap = terms.max_interval if terms.max_interval <= terms.horizon else 0.0
    return max(terms.horizon, subject.since + terms.horizon / 2, 1.01 * cap)


def _decide(subject: Subject, terms: Terms, instruments: Sequence[Instrument]) -> _Decision:
    reach, cap = _reach(subject, terms), terms.max_interval
    paths = subject.paths(reach)
    by_target = 0.0 if subject.is_at_limit else deadline(paths, terms.target_pf)
    latest = min(by_target, cap if cap < reach else np.inf)
    risk = Risk.of(paths, by_target, subject.since, terms.target_pf)
    if terms.costs is None:
        return _Decision(subject, latest, risk)
    # Nothing can be done in the past, so what is overdue is priced as done now.
    sample, visit_by, repair_by = paths.sample(), max(latest, subject.since), max(by_target, subject.since)
    times = decision_times(sample, subject.since, min(visit_by, reach), cap)
    prices, damage = Prices(sample, times, subject.age, terms.costs, terms.target_pf), sample.damage_at(times)
    policies = [Planner(subject, prices, damage, each, cap).best(visit_by) for each in instruments]
    if visit_by < repair_by < np.inf:  # with no inspections there is no cap, and the repair can wait for the target
        prices = Prices(sample, np.union1d(times, repair_by), subject.age, terms.costs, terms.target_pf)
    return _Decision(subject, latest, risk, policies, cost_without_inspection(prices, repair_by))


def _row(decision: _Decision, fleet: Fleet, terms: Terms) -> dict[str, Any]:
    subject, time, scale = decision.subject, decision.time, fleet.sign / fleet.unit.factor
    action = "repair" if subject.is_at_limit else "inspect" if math.isfinite(time) else "none"
    technique, threshold, costs = "", np.nan, dict.fromkeys(_COSTED, np.nan)
    if decision.policies:
        best = decision.best
        action, threshold, costs = best.action, best.threshold, decision.costs(best)
        technique = best.instrument.name if action == "inspect" else ""

    def date(years: float) -> str:
        return dates.to_date(round(subject.read_in + years, 8)) if math.isfinite(subject.read_in + years) else ""

    return {
        "location": subject.name,
        "site": subject.site,
        "due_now": bool(time <= subject.since),
        "action": action,
        "next_inspection": time,
        "next_date": date(time),
        "set_by": _set_by(decision, time, terms),
        "technique": technique,
        "repair_threshold": threshold * scale,
        "limit": subject.limit * scale,
        "latest_inspection": decision.latest,
        "latest_date": date(decision.latest),
        "half_life_interval": float(np.minimum(subject.hand_life / 2, terms.max_interval)),
        "last_date": date(0.0),
        "due_in": decision.due_in,
        **costs,
        "flags": " ".join(subject.flags),
    }


def _set_by(decision: _Decision, time: float, terms: Terms) -> str:
    if decision.subject.is_at_limit:
        return "limit"
    if not math.isfinite(time):
        return ""
    if time < decision.latest * (1 - 1e-9):
        return "cost"
    return "cap" if decision.latest == terms.max_interval else "target"


def _work_list(decisions: Sequence[_Decision], fleet: Fleet, terms: Terms) -> pd.DataFrame:
    """In parts, since a row takes several times the memory as a dictionary."""
    parts = [
        pd.DataFrame([_row(each, fleet, terms) for each in decisions[start : start + _ROWS_AT_ONCE]])
        for start in range(0, len(decisions), _ROWS_AT_ONCE)
    ]
    return pd.concat(parts, ignore_index=True).set_index("location")


def _techniques(decisions: Sequence[_Decision], instruments: Sequence[Instrument], fleet: Fleet) -> pd.DataFrame:
    rows = {
        instrument.name: {
            "cost": instrument.cost,
            "error": instrument.error / fleet.unit.factor,
            "detection": instrument.detection,
            "detection_size": instrument.detection_size / fleet.unit.factor,
            **pd.DataFrame([each.costs(each.policies[at]) for each in decisions]).sum(),
            "best_at": sum(each.best.instrument is instrument and each.best.action == "inspect" for each in decisions),
        }
        for at, instrument in enumerate(instruments)
    }
    columns = ["cost", "error", "detection", "detection_size", *_COSTED[:2], "value_of_information", "best_at"]
    return pd.DataFrame.from_dict(rows, "index").reindex(columns=columns).rename_axis("technique")


def _curves(decisions: Sequence[_Decision], fleet: Fleet) -> tuple[pd.DataFrame, pd.DataFrame]:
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


def _first_due(locations: pd.DataFrame, terms: Terms) -> float:
    waits = locations["due_in"][locations["action"] == "inspect"]
    return float(min([*waits, terms.horizon / 2]))


def _candidates(decisions: Sequence[_Decision], terms: Terms, wait: float, seed: int) -> list[budget.Candidate]:
    """In the order of the decisions."""
    candidates = []
    for number, decision in enumerate(decisions):
        subject, best, reach = decision.subject, decision.best, _reach(decision.subject, terms)
        time, next_time = subject.since + wait, subject.since + wait + terms.campaign_gap
        if terms.costs is None or time >= reach or (best.action == "repair" and best.time < next_time):
            continue
        paths = subject.paths(reach)
        sample = paths.sample()
        times = decision_times(sample, time, float(np.clip(decision.latest, time, reach)), terms.max_interval)
        prices = Prices(sample, times, subject.age, terms.costs, terms.target_pf)
        planner = Planner(subject, prices, sample.damage_at(times), best.instrument, terms.max_interval)
        due = negative_chance(paths, next_time, terms.target_pf) if decision.latest < next_time else None
        later, rng = planner.costs_of_visits_from(next_time), generator(seed, 4, number)
        candidates.append(budget.candidate(subject, paths, sample, prices, best.instrument, later, due, rng))
    return candidates
