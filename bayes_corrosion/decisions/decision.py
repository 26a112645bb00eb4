"""One location's next step: the latest that it may be, and the cheapest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayes_corrosion.decisions import hand_intervals
from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.deadline import LEAST_TARGET, deadline
from bayes_corrosion.decisions.predictive_paths import PredictivePaths, Subject
from bayes_corrosion.decisions.preposterior import Planner, Policy, cost_without_inspection
from bayes_corrosion.decisions.prices import Prices, decision_times
from bayes_corrosion.decisions.risk import BAD_FUTURE, Risk
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.decisions.turnarounds import DAY
from bayes_corrosion.decisions.upkeep import Upkeep

MEASURE_AGAIN = "measure again"
_SAME_VISIT = 1 / 12  # years; a turnaround so soon after a reading is the one in which it was taken
_MOST_TURNAROUNDS = 40
_NO_CURVE = np.empty(0)


class Setting(NamedTuple):
    """What the plant and the circuit give to one location. Times count from its last reading."""

    terms: Terms
    instruments: Sequence[Instrument]
    turnarounds: np.ndarray
    #: The locations that may share a cost of access or shutdown, and the most that their circuit's target allows one.
    members: int = 1
    share_of_target: float = 1.0


class Prospect(NamedTuple):
    """The chances by the planned date; and a bad future's excess over the limit, now and then."""

    pf: float
    burst_pf: float
    excess_now: float
    excess_then: float

    @classmethod
    def of(cls, subject: Subject, paths: PredictivePaths, time: float) -> "Prospect":
        times = np.clip([subject.since, time], subject.since, paths.times[-1])
        burst = paths.burst_by(times[1:], subject.reserve)[0] if subject.reserve else np.nan
        excess = np.interp(times, paths.times, paths.excess_quantile(BAD_FUTURE))
        return cls(float(paths.failed_by(times[1:])[0]), float(burst), *excess.tolist())


class Bounds(NamedTuple):
    """The latest time by each rule."""

    target: float
    half_life: float
    cap: float


@dataclass(slots=True)
class Decision:
    """``window`` is when the work is done: at a ``turnaround``, ``on stream``, or in a ``shutdown`` of its own."""

    subject: Subject
    target: float
    bounds: Bounds
    latest: float
    risk: Risk
    policies: Sequence[Policy] = ()
    uninspected: float = np.nan
    action: str = "none"
    time: float = np.inf
    set_by: str = ""
    window: str = ""
    prospect: Prospect | None = None
    #: Its share of access and shutdown on the planned date, and the part of that which its policy had allowed for.
    shared_cost: float = 0.0
    allowed_for: float = 0.0

    @property
    def best(self) -> Policy:
        return min(self.policies, key=lambda policy: policy.cost)

    @property
    def due_in(self) -> float:
        return max(self.time - self.subject.since, 0.0)

    @property
    def needs_shutdown(self) -> bool:
        return self.action == "repair" or not self.subject.on_stream

    def urgency(self) -> tuple[bool, float, Risk]:
        """The most urgent sorts first."""
        return not self.subject.is_at_limit, self.due_in, self.risk

    def drop_curves(self) -> None:
        dropped: dict[str, Any] = dict.fromkeys(("times", "curve", "own_curve"), _NO_CURVE)
        self.policies = [replace(each, visit=None, **dropped) for each in self.policies]


def reach(subject: Subject, terms: Terms) -> float:
    """The horizon; or further, where most of it is over already, or the cap falls at its very end."""
    cap = cap_of(subject, terms)
    return max(terms.horizon, subject.since + terms.horizon / 2, 1.01 * cap if cap <= terms.horizon else 0.0)


def cap_of(subject: Subject, terms: Terms) -> float:
    return min(terms.max_interval, subject.cap, hand_intervals.cap(subject.rule, subject.hand_life))


def bounded(subject: Subject, paths: PredictivePaths, terms: Terms, share_of_target: float = 1.0) -> Decision:
    """With its latest date, and nothing planned yet."""
    own = min(terms.target_pf / subject.weight, 0.5)
    target = max(min(own, share_of_target), LEAST_TARGET)
    by_target = 0.0 if subject.is_at_limit else deadline(paths, target)
    bounds = Bounds(by_target, hand_intervals.by_life(subject.rule, subject.hand_life), cap_of(subject, terms))
    held = {name: time for name, time in bounds._asdict().items() if time < paths.times[-1]}
    if terms.risk_based:
        held.pop("half_life", None)
    rule = min(held, key=held.__getitem__, default="")
    set_by = (
        "limit" if subject.is_at_limit else "circuit_target" if rule == "target" and share_of_target < own else rule
    )
    risk = Risk.of(paths, by_target, subject.since, target, subject.weight)
    return Decision(subject, target, bounds, held.get(rule, np.inf), risk, set_by=set_by)


def decide(subject: Subject, setting: Setting) -> Decision:
    paths = subject.paths(reach(subject, setting.terms))
    decision = bounded(subject, paths, setting.terms, setting.share_of_target)
    decision.time = decision.latest
    decision.action = "repair" if subject.is_at_limit else "inspect" if math.isfinite(decision.time) else "none"
    if setting.terms.costs is not None:
        _price(decision, paths, setting)
    by_when = decision.time if subject.is_in_doubt else decision.latest
    if subject.is_in_doubt:
        decision.action, decision.time = MEASURE_AGAIN, min(decision.time, subject.since)
        decision.set_by = "limit" if subject.is_at_limit else "reading"
    if len(setting.turnarounds) and math.isfinite(decision.time):
        _put_on_calendar(decision, setting.turnarounds, by_when)
    decision.prospect = Prospect.of(subject, paths, decision.time)
    return decision


def _put_on_calendar(decision: Decision, turnarounds: np.ndarray, by_when: float) -> None:
    """On the last turnaround before its date, or else on the first if that is not too late."""
    since = decision.subject.since
    usable = turnarounds[turnarounds > _SAME_VISIT] if decision.action == "inspect" else turnarounds
    before = usable[usable <= max(decision.time, since) + DAY / 2]
    if not decision.needs_shutdown:
        decision.window = "on stream"
    elif len(before) or (len(usable) and usable[0] <= by_when):
        decision.time, decision.window = max(before[-1] if len(before) else usable[0], since), "turnaround"
    else:
        decision.window = "shutdown"


def _price(decision: Decision, paths: PredictivePaths, setting: Setting) -> None:
    subject, terms, cap, sample = decision.subject, setting.terms, decision.bounds.cap, paths.sample()
    assert terms.costs is not None
    # Nothing can be done in the past, so what is overdue is priced as done now.
    visit_by, repair_by = max(decision.latest, subject.since), max(decision.bounds.target, subject.since)
    times = decision_times(sample, subject.since, min(visit_by, sample.times[-1]), cap)
    shutdown, surcharges = terms.costs.shutdown / setting.members, np.zeros((2, 1))
    if len(setting.turnarounds) and not subject.on_stream:
        times, surcharges = _on_calendar(times, np.maximum(setting.turnarounds, subject.since), visit_by, shutdown)
    is_stopped = not (len(setting.turnarounds) or subject.on_stream)
    decision.allowed_for = terms.costs.access / setting.members + (shutdown if is_stopped else 0.0)
    costs = replace(terms.costs, repair=terms.costs.repair + decision.allowed_for)
    shared = [replace(each, cost=each.cost + decision.allowed_for) for each in setting.instruments]
    upkeep = Upkeep.of(subject, paths, costs, min(each.cost for each in shared), cap, decision.target)
    prices, damage = Prices(sample, times, subject, costs, decision.target, upkeep), sample.damage_at(times)
    decision.policies = [Planner(subject, prices, damage, each, cap).best(visit_by, surcharges) for each in shared]
    if visit_by < repair_by < np.inf:  # with no inspections there is no cap, and the repair can wait for the target
        prices = Prices(sample, np.union1d(times, repair_by), subject, costs, decision.target, upkeep)
    decision.uninspected, best = cost_without_inspection(prices, repair_by), decision.best
    decision.action, decision.time = best.action, min(best.time, decision.latest)
    later = setting.turnarounds[setting.turnarounds > decision.time + DAY] if not subject.on_stream else _NO_CURVE
    if (later[0] if len(later) else decision.time) < decision.latest * (1 - 1e-9):
        decision.set_by = "cost"


def _on_calendar(
    times: np.ndarray, turnarounds: np.ndarray, visit_by: float, shutdown: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times to choose among, and what it adds to inspect and to repair first at each.

    Past the last known turnaround any time may be one, but the first step cannot count on that.
    """
    known, horizon = turnarounds[turnarounds < times[-1]], times[-1]
    if len(known) > _MOST_TURNAROUNDS:  # those next to the usual times
        known = np.unique([known[0], *known[(np.searchsorted(known, times, "right") - 1).clip(0)]])
    can_wait = ((known > _SAME_VISIT) & (known <= visit_by + DAY / 2)).any() or visit_by >= horizon
    times = np.unique([times[0], *known, *(() if can_wait else [visit_by]), *times[times > turnarounds[-1]], horizon])
    is_known, elsewhere = np.isin(times, [*known, horizon]), np.inf if can_wait else shutdown
    return times, np.where([is_known & (times > _SAME_VISIT), is_known], 0, elsewhere)
