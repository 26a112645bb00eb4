"""Which locations to inspect in one campaign, where a reading at one also tells of those pooled with it.

Each location's future, and its reading, are turned into normal scores. Their correlations over the posterior's draws
say what share of each future a set of readings explains, and that share is priced by the repairs and later inspections
that it would time better. Locations are added one at a time, by the most gain for their cost.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.arrays import interpolate_rows
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing, money
from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.predictive_paths import PredictivePaths, Sample, Subject
from bayes_corrosion.decisions.prices import Prices

COLUMNS = ("order", "reason", "technique", "cost", "own_value", "shared_value")
_SHARES = np.array([0, 0.1, 0.25, 0.45, 0.65, 0.8, 0.9, 0.97])
_EDGES = np.linspace(-2, 3.6, 15)
_NOISE = 0.1  # a correlation under this may be the sampler's, and a thousand such would add up
_MOST_DRAWS = 4000
_LEAST_RANK = 1e-12  # the worst paths weigh so little that their rank can round to 1
_WORTHLESS = 0.05  # of its cost


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    instrument: Instrument
    #: If its latest date leaves no choice: the negative of its chance of failing before the next campaign.
    due: float | None
    future: np.ndarray
    reading: np.ndarray
    detection: float
    #: What it is worth to have each of `_SHARES` of its future explained.
    values: np.ndarray


def _scores(values: np.ndarray) -> np.ndarray:
    """Normal scores of unit length, so that a dot product is a correlation."""
    scores = special.ndtri((np.argsort(np.argsort(values)) + 0.5) / len(values))
    return (scores / np.linalg.norm(scores) * (np.ptp(values) > 0)).astype(np.float32)


def candidate(
    subject: Subject,
    paths: PredictivePaths,
    sample: Sample,
    prices: Prices,
    instrument: Instrument,
    later: np.ndarray,
    due: float | None,
    rng: np.random.Generator,
) -> Candidate:
    """The campaign is at the first of the prices' times. ``later`` is each future's cost with a visit at each."""
    decisive = np.minimum(np.median(paths.failures), paths.times[-1:])
    every = -(-len(paths.damage) // _MOST_DRAWS)
    future = interpolate_rows(decisive, paths.times, paths.excess[::every])[:, 0]
    damage = interpolate_rows(prices.times[:1], paths.times, paths.damage[::every])[:, 0]
    order = np.argsort(interpolate_rows(decisive, sample.times, sample.excess)[:, 0])
    scores = np.empty(len(order))
    ranks = np.cumsum(sample.weights[order]) - sample.weights[order] / 2
    scores[order] = special.ndtri(np.clip(ranks, _LEAST_RANK, 1 - _LEAST_RANK))
    costs = np.array([_cost_once_told(prices, later, scores, share) for share in _SHARES])
    return Candidate(
        subject.name,
        instrument,
        due,
        _scores(future),
        _scores(damage + instrument.error * rng.normal(size=len(damage))),
        float(instrument.chance_of_finding(damage - subject.sound).mean()),
        np.maximum.accumulate(costs[0] - costs),
    )


def _cost_once_told(prices: Prices, later: np.ndarray, scores: np.ndarray, share: float) -> float:
    """With the next step timed on a signal that explains ``share`` of the variance of the paths' scores."""
    below = special.ndtr((_EDGES - np.sqrt(share) * scores[:, None]) / np.sqrt(1 - share))
    masses = np.diff(below, axis=1, prepend=0, append=1) * prices.weights[:, None]
    is_open = np.arange(len(prices.times)) <= prices.last_allowed(masses, 0)[:, None]
    costs = np.minimum(masses.T @ prices.repair, masses.T @ later)
    return float(np.where(is_open, costs, np.inf).min(axis=1).sum())


class _Knowledge:
    """What the readings chosen so far explain: a Cholesky factor that grows by a row for each."""

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self._candidates, count = candidates, len(candidates)
        self._scores = np.array([each.future for each in candidates] + [each.reading for each in candidates])
        self._values = np.array([each.values for each in candidates])
        self._room = np.empty((count, 2 * count))  # so that a new row copies none of the earlier ones
        self._factor = self._room[:0]
        self._explained = np.zeros(count)

    def _news(self, number: int) -> np.ndarray:
        """How what is new in one reading correlates with every future and reading."""
        count = len(self._explained)
        found = self._scores @ self._scores[count + number]
        found = np.where(np.abs(found) > _NOISE, found, 0) - self._factor[:, count + number] @ self._factor
        return found / np.sqrt(max(found[count + number], 0.01) + 1 / max(self._candidates[number].detection, 1e-6) - 1)

    def _worth(self, explained: np.ndarray) -> np.ndarray:
        place = np.interp(explained, _SHARES, np.arange(len(_SHARES)))
        low, rows = np.minimum(place.astype(int), len(_SHARES) - 2), np.arange(len(place))
        return self._values[rows, low] + (place - low) * (self._values[rows, low + 1] - self._values[rows, low])

    def gains(self, number: int) -> np.ndarray:
        """To each location, from reading this one as well."""
        news = self._news(number)[: len(self._explained)]
        return self._worth(self._explained + news**2) - self._worth(self._explained)

    def add(self, number: int) -> None:
        self._room[len(self._factor)] = self._news(number)
        self._factor = self._room[: len(self._factor) + 1]
        self._explained = self._explained + self._factor[-1, : len(self._explained)] ** 2


def choose(candidates: Sequence[Candidate], budget: float) -> tuple[pd.DataFrame, Check]:
    """Those that are due come first, and nothing else is bought while one of them is left out.

    ``candidates`` are in order of risk, which settles every tie.
    """
    knowledge, left, unpaid = _Knowledge(candidates), budget * (1 + 1e-12), []
    rows: dict[str, tuple] = {}

    def take(number: int, reason: str) -> None:
        nonlocal left
        gains, chosen = knowledge.gains(number), candidates[number]
        cost, own = chosen.instrument.cost, gains[number]
        rows[chosen.name] = (len(rows) + 1, reason, chosen.instrument.name, cost, own, gains.sum() - own)
        left -= cost
        knowledge.add(number)

    def merit(number: int) -> tuple[float, int]:
        return -knowledge.gains(number).sum() / (candidates[number].instrument.cost + 1e-12), number

    for _, number in sorted((each.due, at) for at, each in enumerate(candidates) if each.due is not None):
        if candidates[number].instrument.cost <= left:
            take(number, "due")
        else:
            unpaid.append(candidates[number].name)
    queue = sorted(merit(at) for at, each in enumerate(candidates) if each.due is None and not unpaid)
    while queue:  # a gain seldom grows as others are read, so only the leader needs working out again
        number = heapq.heappop(queue)[1]
        if candidates[number].instrument.cost > left:
            continue
        if (fresh := merit(number)) > min(queue[:1], default=fresh):
            heapq.heappush(queue, fresh)
        elif -fresh[0] > _WORTHLESS:
            take(number, "pays" if -fresh[0] > 1 else "spare")
    table = pd.DataFrame.from_dict(rows, "index", columns=list(COLUMNS)).rename_axis("location")
    message = (
        f"The campaign takes {counted(len(table), 'location')}, for {money(table['cost'].sum())} of {money(budget)}."
    )
    if unpaid:
        message += (
            f" That leaves out {listing(unpaid)}, which cannot wait for the next one. Raise --budget, or repair them "
            "by their latest dates."
        )
    elif spare := table.index[table["reason"] == "spare"].tolist():
        message += f" Reading {listing(spare)} uses the budget best, but is expected to save less than it costs."
    elif any(each.name not in rows and each.instrument.cost <= left for each in candidates):
        message += " No further reading then would change the plan."
    return table, Check("budget", "warning" if unpaid else "ok", message)
