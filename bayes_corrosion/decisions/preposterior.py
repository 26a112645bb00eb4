"""The inspections and repairs of least expected cost for one location, by backward induction over its paths.

A visit gives one of a few classes of reading, or finds nothing. For each, the best next step is chosen: repair now,
repair later, inspect again, or leave it. A step rests on that visit's reading and today's posterior alone, so the plan
can be carried out, and fitting again after each visit can only improve on it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.predictive_paths import Subject
from bayes_corrosion.decisions.prices import Prices, no_fewer_for_sounder
from bayes_corrosion.decisions.reading_classes import class_chances, class_edges

_REPAIR, _INSPECT = range(2)
_TOTAL, _SPEND, _FAILURES = range(3)


class Visit(NamedTuple):
    """The expected cost for each repair threshold among ``edges``, and the best; NaN if no reading calls for repair."""

    edges: np.ndarray
    costs: np.ndarray
    threshold: float


@dataclass(frozen=True, slots=True)
class Policy:
    """``action`` is ``inspect``, ``repair`` or ``none``; ``spend`` is the part of ``cost`` that goes on inspections."""

    instrument: Instrument
    action: str
    time: float
    threshold: float
    cost: float
    spend: float
    pf: float
    #: The expected cost if the first inspection is at each time but the horizon, and if the chosen ``action`` is.
    times: np.ndarray
    curve: np.ndarray
    own_curve: np.ndarray
    visit: Visit | None


def cost_without_inspection(prices: Prices, latest: float) -> float:
    return float((prices.weights @ prices.repair)[prices.times <= latest].min())


class Planner:
    def __init__(
        self, subject: Subject, prices: Prices, damage: np.ndarray, instrument: Instrument, cap: float
    ) -> None:
        self.subject, self.prices, self.instrument, self.cap = subject, prices, instrument, cap
        times, has_failed = prices.times, prices.has_failed.T
        self._edges = class_edges(damage.T, prices.weights * ~has_failed, instrument.error)
        # With the longest lived first, those still sound at any time are a slice, and the rest take no work.
        self._order = order = np.argsort(has_failed.sum(axis=0), kind="stable")
        self._sound = len(order) - has_failed.sum(axis=1)
        self._weights, self._damage = prices.weights[order], damage.T.take(order, axis=1)
        self._failing, has_failed = prices.fails_that_year.T.take(order, axis=1), has_failed.take(order, axis=1)
        routine = np.where(has_failed, self._routine(prices.failed_at[order, 0]), self._routine(times)[:, None])
        #: By ledger, action, time and future: the outcome of a repair then, and of a visit then with all that follows.
        self._ledgers = ledgers = np.empty((3, 2, *routine.shape))
        ledgers[_TOTAL], ledgers[_SPEND], ledgers[_FAILURES] = prices.repair[order].T + routine, routine, has_failed
        # A step longer than the cap holds several visits.
        visits = np.maximum(np.ceil(np.diff(times, prepend=times[0]) / cap - 1e-9), 1)
        self._fees = instrument.cost * visits * prices.costs.discount(times)
        ahead = times - times[:, None]
        self._within_cap = np.maximum(((ahead > 0) & (ahead <= cap * (1 + 1e-9))).sum(axis=1), 1)

    def _routine(self, renewed: np.ndarray) -> np.ndarray:
        """The visits that the cap asks of a new part, so that a repair is no way to escape them."""
        left = self.prices.times[-1] - renewed
        return self.instrument.cost * (left // self.cap) * self.prices.costs.discount(renewed + left / 2)

    def _solve(self) -> list[Visit]:
        return [self._step(now) for now in reversed(range(len(self.prices.times) - 1))][::-1]

    def costs_of_visits_from(self, time: float) -> np.ndarray:
        """As (future, time). Where a visit would be too early, the cost is that of a repair."""
        self._solve()
        repair, inspect = self._ledgers[_TOTAL]
        return np.where(self.prices.times >= time, inspect.T, repair.T)[np.argsort(self._order)]

    def best(self, latest: float, surcharges: np.ndarray | float = 0.0) -> Policy:
        """``latest`` is the time by which the first visit or repair must come.

        ``surcharges`` on a first visit and a first repair at each time sway the choice, and are not in its cost.
        """
        times, visits = self.prices.times, self._solve()
        (repair, inspect), is_open = (self._ledgers @ self._weights).swapaxes(0, 1), times <= latest
        options = surcharges + np.where(
            [is_open & (not self.subject.is_at_limit), is_open], [inspect[_TOTAL], repair[_TOTAL]], np.inf
        )
        # Of equals, the later and the one with no visit.
        is_repair, at = divmod(options.size - 1 - int(np.argmin(options.ravel()[::-1])), len(times))
        action = "none" if at == len(times) - 1 else "repair" if is_repair else "inspect"
        threshold = np.nan
        if action == "inspect":  # where no likely reading calls for repair, the first visit at which one does says
            later = (visit.threshold for visit in visits[at:] if not np.isnan(visit.threshold))
            threshold = np.fmin(next(later, np.nan), self.subject.limit)
        cost, spend, pf = (repair if is_repair else inspect)[:, at].tolist()
        return Policy(
            self.instrument,
            action,
            np.inf if action == "none" else times[at],
            threshold,
            cost,
            spend,
            min(pf + self.prices.failed_before, 1.0),
            times[:-1],
            inspect[_TOTAL, :-1].copy(),
            (repair if is_repair else inspect)[_TOTAL, :-1].copy(),
            visits[at]._replace(edges=visits[at].edges.copy()) if action == "inspect" else None,
        )

    def _waiting(self, now: int, masses: np.ndarray) -> np.ndarray:
        """The cost of each later action within the cap, as (action, step, outcome); infinite past the target.

        ``masses`` is the chance of each sound future and outcome, as (future, outcome).
        """
        sound, ahead = slice(len(masses)), slice(now + 1, now + 1 + self._within_cap[now])
        failing, failed = self._failing[ahead, sound] @ masses, self._ledgers[_FAILURES, _REPAIR, ahead, sound] @ masses
        steps = self.prices.steps_within_target(failing, masses.sum(axis=0) - failed)
        steps[:-1] = no_fewer_for_sounder(steps[:-1])
        steps[1:-1] *= ~(self._edges[now] >= self.subject.limit)
        costs = self._ledgers[_TOTAL, :, ahead, sound] @ masses
        return np.where(np.arange(len(failing))[:, None] < steps, costs, np.inf)

    def _step(self, now: int) -> Visit:
        if not (sound := self._sound[now]):
            return Visit(np.empty(0), np.empty(0), np.nan)
        edges, ledgers = self._edges[now], self._ledgers[..., :sound]
        chances = class_chances(edges, self._damage[now, :sound], self.subject.sound, self.instrument)
        masses = chances * self._weights[:sound]
        later = self._waiting(now, masses.T).reshape(-1, len(masses))
        wait, at_once = later.min(axis=0), masses @ ledgers[_TOTAL, _REPAIR, now]
        # The cost if the first so many classes wait, and the rest are repaired.
        by_threshold = np.concatenate([[0], (wait - at_once)[:-1].cumsum()]) + at_once[:-1].sum()
        waiting = int(by_threshold.argmin())
        waits = np.arange(len(masses)) < waiting
        waits[-1] = wait[-1] < at_once[-1]
        action, step = np.divmod(later.argmin(axis=0), len(later) // 2)
        chosen = ledgers[:, np.where(waits, action, _REPAIR), np.where(waits, now + 1 + step, now)]
        outcome = np.einsum("lcf,cf->lf", chosen[:, :-1], chances[:-1])
        outcome[:_FAILURES] += self._fees[now]
        if self.instrument.can_miss:  # after which one may also look again at once, until the damage is found
            persisting = outcome / np.maximum(1 - chances[-1], 1e-9)
            persists = masses[-1] @ persisting[_TOTAL] < masses[-1] @ chosen[_TOTAL, -1]
            outcome += chances[-1] * (persisting if persists else chosen[:, -1])
        ledgers[:, _INSPECT, now] = outcome
        rest = self._ledgers[_TOTAL, _INSPECT, now] @ self._weights - by_threshold[waiting]
        threshold = np.nan if waiting > len(edges) else edges[max(waiting - 1, 0)]
        return Visit(edges, by_threshold[1:-1] + rest, threshold)
