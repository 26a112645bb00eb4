"""What may become of one location, as the planner sees it, whatever model it comes from."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_corrosion.core.arrays import interpolate_rows
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import Unit
from bayes_corrosion.decisions import life
from bayes_corrosion.decisions.burst import Reserve
from bayes_corrosion.decisions.tails import Tail

_KEPT, _CARRIERS = 700, 24
#: No chance is given as less, since zero would read as impossible. Single precision can hold it too.
_LEAST_CHANCE = 1e-30
#: Depths into the tail, from about one in 2,000, past which copies make up what the draws lack.
_DEPTHS = np.log([40, 400, 4000])
_MARGINS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # quantiles

Upsets = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Sample:
    """A few weighted paths that stand for all."""

    times: np.ndarray
    damage: np.ndarray
    excess: np.ndarray
    weights: np.ndarray

    @cached_property
    def failures(self) -> np.ndarray:
        return life.first_crossing(self.times, -self.excess)

    def bursts(self, reserve: Reserve | None) -> np.ndarray:
        """When each path leaks or bursts. Where that is not known, reaching the limit stands for it."""
        if reserve is None:
            return self.failures
        return life.first_crossing(self.times, reserve.excesses(len(self.excess))[:, None] - self.excess)

    def damage_at(self, times: np.ndarray) -> np.ndarray:
        return interpolate_rows(times, self.times, self.damage)


class PredictivePaths:
    """Equally likely paths, as (draw, time), with ``times`` in years from the last reading to the horizon.

    ``damage`` is what a perfect gauge would read, signed so that more is worse. Failure is an ``excess`` of zero
    or more. ``upsets`` gives the chance that something rare takes the margins (any, time) by some times, where the
    model has that in closed form.
    """

    def __init__(self, times: np.ndarray, damage: np.ndarray, excess: np.ndarray, upsets: Upsets | None = None) -> None:
        if not (np.isfinite(damage).all() and np.isfinite(excess).all()):
            raise FloatingPointError("The model gave NaN or an endless loss, which cannot be planned with.")
        # In double precision, which the tail of nearly equal draws needs, and with each time's draws side by side.
        self.times, self.damage, self.excess = times, damage, np.array(excess, dtype=float, order="F")
        for earlier, later in itertools.pairwise(self.excess.T):  # several times faster than maximum.accumulate
            np.maximum(earlier, later, out=later)
        self.upsets = upsets
        self._ordered = np.sort(self.excess, axis=0)
        self.tail = Tail.of(self._ordered, is_sorted=True)

    def excess_quantile(self, level: float) -> np.ndarray:
        """At each time, as `np.quantile` gives it."""
        below, share = divmod(level * (len(self._ordered) - 1), 1)
        low, high = self._ordered[int(below)], self._ordered[int(below) + (share > 0)]
        return low + share * (high - low)

    @cached_property
    def failures(self) -> np.ndarray:
        return life.first_crossing(self.times, -self.excess)

    def failed_by(self, times: np.ndarray) -> np.ndarray:
        """The greatest of the count, the tail and the upsets. A tail alone would smooth away a second mode."""
        counted = life.failed_by(self.failures, times)
        counted = np.where(counted * len(self.failures) > 1.5, counted, 0)  # one draw alone is the tail's to judge
        return np.maximum.accumulate(np.maximum(self._rarely_past(times, 0.0), counted))

    def burst_by(self, times: np.ndarray, reserve: Reserve) -> np.ndarray:
        """The chance of a leak or burst: by a weak part on any path, or by a usual part on a path beyond the draws."""
        by_paths = reserve.chance(interpolate_rows(times, self.times, self.excess)).mean(axis=0)
        return np.maximum(by_paths, self._rarely_past(times, reserve.required - reserve.burst_wall))

    def _rarely_past(self, times: np.ndarray, excess: float) -> np.ndarray:
        depth = self.tail.at(times, self.times).depth(excess)
        in_tail = np.maximum(self.tail.share * np.exp(-np.maximum(depth, 0)), _LEAST_CHANCE)
        if not self.upsets:
            return in_tail
        margins = excess - self._ordered[(_MARGINS * len(self._ordered)).astype(int)]
        return np.maximum(in_tail, self.upsets(times, interpolate_rows(times, self.times, margins)).mean(axis=0))

    def sample(self) -> Sample:
        """The worst draws, ever fewer of the rest, and copies of bad ones pushed further down the tail."""
        depths = self.tail.depth(self.excess).max(axis=1)
        order, count = np.argsort(-depths, kind="stable"), len(depths)
        in_tail = order[: max(int((depths > 0).sum()), 1)]
        carriers = in_tail[((np.arange(_CARRIERS) + 0.5) / _CARRIERS * len(in_tail)).astype(int)]
        edges = np.unique(np.rint(np.linspace(0, 1, _KEPT + 1) ** 2 * len(order)).astype(int))
        kept = order[(edges[:-1] + edges[1:] - 1) // 2]
        damage, excess, weights = [self.damage[kept]], [self.excess[kept]], [np.diff(edges) / count]
        centred = excess[0] - excess[0].mean(axis=0)
        slope = (centred * damage[0]).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-300)
        for depth in _DEPTHS:
            excess.append(self.tail.deepened(self.excess[carriers], depth))
            damage.append(self.damage[carriers] + slope * (excess[-1] - self.excess[carriers]))
            lacking = max(len(in_tail) * np.exp(-depth) - np.sum(depths > depth), 1e-9)
            weights.append(np.full(_CARRIERS, lacking / count / _CARRIERS))
        shares = np.concatenate(weights)
        return Sample(self.times, np.vstack(damage), np.vstack(excess), shares / shares.sum())


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Subject:
    """A location to plan for. ``limit`` and ``sound`` are on the scale of `Futures.damage`."""

    name: str
    #: Called with the horizon. Draw ``i`` is the same posterior draw at every location.
    paths: Callable[[float], PredictivePaths]
    age: float
    limit: float = np.nan
    sound: float = 0.0
    site: str = ""
    #: The calendar year of its last reading, and how long before the file's latest reading that was.
    read_in: float = np.nan
    since: float = 0.0
    hand_life: float = np.nan
    flags: tuple[str, ...] = ()
    #: Whether its latest reading may be a slip.
    is_in_doubt: bool = False
    reserve: Reserve | None = None
    #: Its kind of equipment in `hand_intervals`, its class's cap, and the weight of its consequence.
    rule: str = "piping"
    cap: float = np.inf
    weight: float = 1.0
    on_stream: bool = False

    @property
    def is_at_limit(self) -> bool:
        return "at_limit" in self.flags


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    subjects: Sequence[Subject]
    unit: Unit
    #: Reads an amount such as a gauge error, given its name for errors.
    parse_amount: Callable[[str | float, str], float]
    #: The error of a reading like those that were fitted, if the model knows it.
    usual_error: float | None = None
    sign: int = 1
    seed: int = 0
    checks: tuple[Check, ...] = ()


def times_ahead(age: float, horizon: float) -> np.ndarray:
    """Close together at first, as `life.search_times` has them."""
    times = life.search_times(0.0, age or horizon / 10, horizon)
    return np.append(times[times < horizon], horizon)
