"""The inspections and repairs of least expected cost for one location, by backward induction over its paths.

A visit gives one of a few classes of reading, or finds nothing. For each, the best next step is chosen: repair now,
repair later, inspect again, or leave it. A step rests on that visit's reading and today's posterior alone, so the plan
can be carried out, and fitting again after each visit can only improve on it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.predictive_paths import Subject
from bayes_corrosion.decisions.prices import Prices

_LEVELS = special.ndtr(np.linspace(-2, 4, 23))  # the classes' edges as shares of the readings, closest on the bad side
_TOTAL, _SPEND, _FAILURES = range(3)


class Visit(NamedTuple):
    """The expected cost for each repair threshold among ``edges``, and the best; NaN if no reading calls for repair."""

    edges: np.ndarray
    costs: np.ndarray
    threshold: float


@dataclass(frozen=True)
class Policy:
    """``action`` is ``inspect``, ``repair`` or ``none``; ``spend`` is the part of ``cost`` that goes on inspections."""

    instrument: Instrument
    action: str
    time: float
    threshold: float
    cost: float
    spend: float
    pf: float
    #: The expected cost if the first inspection is at each time but the horizon.
    times: np.ndarray
    curve: np.ndarray
    visit: Visit | None


def cost_without_inspection(prices: Prices, latest: float) -> float:
    return float((prices.weights @ prices.repair)[prices.times <= latest].min())


class Planner:
    def __init__(
        self, subject: Subject, prices: Prices, damage: np.ndarray, instrument: Instrument, cap: float
    ) -> None:
        self.subject, self.prices, self.damage, self.instrument, self.cap = subject, prices, damage, instrument, cap
        times, count = prices.times, len(damage)
        routine = self._routine(np.where(prices.has_failed, prices.failed_at, times))
        #: By ledger, future and time: the outcome of a repair then, and of a visit then with all that follows it.
        self.repair = np.stack([prices.repair + routine, routine, prices.has_failed])
        self.inspect = self.repair.copy()
        # A step longer than the cap holds several visits.
        visits = np.maximum(np.ceil(np.diff(times, prepend=times[0]) / cap - 1e-9), 1)
        self._fees = instrument.cost * visits * prices.costs.discount(times)
        self._noise = instrument.error * special.ndtri((np.arange(count) * 0.6180339887 + 0.5) % 1)

    def _routine(self, renewed: np.ndarray) -> np.ndarray:
        """The visits that the cap asks of a new part, so that a repair is no way to escape them."""
        left = self.prices.times[-1] - renewed
        return self.instrument.cost * (left // self.cap) * self.prices.costs.discount(renewed + left / 2)

    def _solve(self) -> list[Visit]:
        return [self._step(now) for now in reversed(range(len(self.prices.times) - 1))][::-1]

    def costs_of_visits_from(self, time: float) -> np.ndarray:
        """As (future, time). Where a visit would be too early, the cost is that of a repair."""
        self._solve()
        return np.where(self.prices.times >= time, self.inspect[_TOTAL], self.repair[_TOTAL])

    def best(self, latest: float) -> Policy:
        """``latest`` is the time by which the first visit or repair must come."""
        times, weights = self.prices.times, self.prices.weights
        visits = self._solve()
        inspect, repair, is_open = weights @ self.inspect, weights @ self.repair, times <= latest
        options = np.where(
            [is_open & (not self.subject.is_at_limit), is_open], [inspect[_TOTAL], repair[_TOTAL]], np.inf
        )
        # Of equals, the later and the one with no visit.
        is_repair, at = divmod(options.size - 1 - int(np.argmin(options.ravel()[::-1])), len(times))
        action = "none" if at == len(times) - 1 else "repair" if is_repair else "inspect"
        threshold = np.nan
        if action == "inspect":  # where no likely reading calls for repair, the first visit at which one does says
            later = (visit.threshold for visit in visits[at:] if not np.isnan(visit.threshold))
            threshold = np.fmin(next(later, np.nan), self.subject.limit)
        cost, spend, pf = (repair if is_repair else inspect)[:, at]
        return Policy(
            self.instrument,
            action,
            np.inf if action == "none" else times[at],
            threshold,
            cost,
            spend,
            min(pf + self.prices.failed_before, 1.0),
            times[:-1],
            inspect[_TOTAL, :-1],
            visits[at] if action == "inspect" else None,
        )

    def _outcomes(self, now: int, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges of the classes, and each future's chance of each class, then of a miss."""
        damage = self.damage[:, now]
        order = np.argsort(read := damage + self._noise)
        edges = np.interp(_LEVELS * weights.sum(), np.cumsum(weights[order]), read[order])
        below = special.ndtr((edges - damage[:, None]) / (self.instrument.error + 1e-12))
        found = self.instrument.chance_of_finding(damage - self.subject.sound)[:, None]
        return edges, np.hstack([found * np.diff(below, axis=1, prepend=0, append=1), 1 - found])

    def _step(self, now: int) -> Visit:
        prices, is_sound = self.prices, ~self.prices.has_failed[:, now]
        if not is_sound.any():
            return Visit(np.empty(0), np.empty(0), np.nan)
        edges, chances = self._outcomes(now, prices.weights * is_sound)
        masses, ahead = chances * (prices.weights * is_sound)[:, None], prices.times[now + 1 :] - prices.times[now]
        steps = np.append(prices.last_allowed(masses[:, :-1], now), prices.last_allowed(masses[:, -1:], now))
        steps[1:-1] *= ~(edges >= self.subject.limit)
        steps = np.minimum(steps, max(int((ahead <= self.cap * (1 + 1e-9)).sum()), 1))
        later = np.hstack([masses.T @ each[_TOTAL, :, now + 1 :] for each in (self.repair, self.inspect)])
        later[np.tile(np.arange(len(ahead)) >= steps[:, None], 2)] = np.inf
        wait, at_once = later.min(axis=1), masses.T @ self.repair[_TOTAL, :, now]
        # The cost if the first so many classes wait, and the rest are repaired.
        by_threshold = np.append(0, np.cumsum(wait[:-1] - at_once[:-1])) + at_once[:-1].sum()
        waiting = int(np.argmin(by_threshold))
        waits = np.append(np.arange(len(edges) + 1) < waiting, wait[-1] < at_once[-1])
        inspects, step = np.divmod(later.argmin(axis=1), len(ahead))
        when = np.where(waits, now + 1 + step, now)
        chosen = np.where(waits & (inspects == 1), self.inspect[:, :, when], self.repair[:, :, when])
        outcome = np.einsum("lfc,fc->lf", chosen[..., :-1], chances[:, :-1])
        outcome[[_TOTAL, _SPEND]] += self._fees[now]
        # After a miss one may also look again at once, until the damage is found.
        persisting = outcome / np.maximum(1 - chances[:, -1], 1e-9)
        persists = masses[:, -1] @ persisting[_TOTAL] < masses[:, -1] @ chosen[_TOTAL, :, -1]
        outcome += chances[:, -1] * (persisting if persists else chosen[..., -1])
        self.inspect[:, is_sound, now] = outcome[:, is_sound]
        rest = prices.weights @ self.inspect[_TOTAL, :, now] - by_threshold[waiting]
        threshold = np.nan if waiting > len(edges) else edges[max(waiting - 1, 0)]
        return Visit(edges, by_threshold[1:-1] + rest, threshold)
