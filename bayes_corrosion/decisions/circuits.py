"""What a circuit's locations share: a target, and the cost of getting at them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import optimize

from bayes_corrosion.decisions.costs import Costs
from bayes_corrosion.decisions.deadline import greatest_annual_chance
from bayes_corrosion.decisions.decision import Decision, Prospect, bounded, reach
from bayes_corrosion.decisions.predictive_paths import Subject
from bayes_corrosion.decisions.terms import Terms

_MOST_DATES = 120


def share_of_target(subjects: Sequence[Subject], terms: Terms, target: float) -> float:
    """The annual chance that each may have, so that all add up to the ``target``.

    Those that are read sooner for another reason use less than their share, which leaves more for the rest.
    """
    used = np.zeros(len(subjects))
    for at, subject in enumerate(subjects):
        own = bounded(subject, paths := subject.paths(reach(subject, terms)), terms)
        used[at] = min(greatest_annual_chance(paths, own.latest), own.target) if own.latest else 0.0
    if used.sum() <= target:
        return 1.0
    return optimize.brentq(lambda share: np.minimum(used, share).sum() - target, 0, used.max(), xtol=1e-6 * target)


def share_visits(decisions: Sequence[Decision], terms: Terms) -> None:
    """Bring work forward to a neighbour's date where that pays, and split each date's cost."""
    costs = terms.costs
    assert costs is not None
    visits = [each for each in decisions if each.action in ("inspect", "repair")]
    for decision, leader in zip(visits, _leaders(visits, costs), strict=True):
        if leader.due_in < decision.due_in - 1e-6:
            _move(decision, leader, terms)
    by_date: dict[float, list[Decision]] = {}
    for decision in decisions:
        if decision.action != "none":
            by_date.setdefault(round(decision.due_in, 4), []).append(decision)
    for together in by_date.values():
        stopping = [each for each in together if _stops(each)]
        for each in together:
            each.shared_cost = costs.access / len(together) + (costs.shutdown / len(stopping) if _stops(each) else 0)


def _stops(decision: Decision) -> bool:
    return decision.needs_shutdown and decision.window != "turnaround"


def _leaders(visits: Sequence[Decision], costs: Costs) -> list[Decision]:
    """For each, the visit whose date it takes: the cheapest cut of the dates into runs, by dynamic programming."""
    if not visits:
        return []
    due = np.round([each.due_in for each in visits], 4)
    dates = np.unique(due)
    dates = dates[:: -(-len(dates) // _MOST_DATES)]
    runs = np.searchsorted(dates, due, "right") - 1
    # Of those on one date, one that is not on stream says whether the plant is stopped then.
    leaders = {due[at]: visits[at] for at in sorted(range(len(visits)), key=lambda at: visits[at].needs_shutdown)}
    moving = np.zeros((len(dates) + 1, len(dates)))
    for run, each in zip(runs, visits, strict=True):
        moving[run + 1] += np.interp(each.subject.since + dates, each.best.times, each.best.own_curve)
    moving = moving.cumsum(axis=0)
    stopped = np.append(0, np.bincount(runs, [each.needs_shutdown for each in visits], len(dates)).cumsum())
    fees = {"turnaround": 0.0, "shutdown": costs.shutdown, "": costs.shutdown, "on stream": np.inf}
    shutdowns = np.array([fees[leaders[date].window] for date in dates])
    least, starts = np.zeros(len(dates) + 1), np.zeros(len(dates) + 1, int)
    for end in range(1, len(dates) + 1):
        shared = costs.access + np.where(stopped[end] > stopped[:end], shutdowns[:end], 0)
        options = least[:end] + moving[end, :end] - moving.diagonal()[:end] + shared * costs.discount(dates[:end])
        least[end], starts[end] = options.min(), options.argmin()
    chosen, end = np.arange(len(dates)), len(dates)
    while end:
        chosen[starts[end] : end], end = starts[end], starts[end]
    taken = [leaders[dates[chosen[run]]] for run in runs]
    return [
        own if own.needs_shutdown and it.window == "on stream" else it for own, it in zip(visits, taken, strict=True)
    ]


def _move(decision: Decision, leader: Decision, terms: Terms) -> None:
    subject, best = decision.subject, decision.best
    decision.time, decision.set_by = subject.since + leader.due_in, "shared_visit"
    decision.window = leader.window if decision.needs_shutdown else decision.window
    added = float(np.interp(decision.time, best.times, best.own_curve)) - best.cost
    decision.policies = [replace(each, cost=each.cost + added) for each in decision.policies]
    decision.prospect = Prospect.of(subject, subject.paths(reach(subject, terms)), decision.time)
