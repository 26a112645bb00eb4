"""Running a synthetic plant on for thirty years under an inspection rule. Times are years from its last campaign."""

import functools
import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.troubled_plants import LOCATIONS, gauged, troubled_walls

YEARS, TURNAROUND = 30, 2
_YEAR = 365.25  # days
_A_DAY = 1 / _YEAR
_plants = functools.cache(troubled_walls)


class Reading(NamedTuple):
    time: float
    value: float
    is_new_part: bool = False


#: From the plant, and whether it is the second look of this turnaround, to those to read and those to renew now; and
#: those to read at the next turnaround.
Rule = Callable[["Plant", bool], tuple[Collection[int], Collection[int], Collection[int]]]


@dataclass
class Plant:
    """Every rule meets the same walls, new parts and gauge errors. Reaching t-min is a failure, and is seen at once."""

    trouble: str
    seed: int
    now: float = 0.0
    events: list[tuple[float, int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._history, truth, self._walls = _plants(self.trouble, self.seed)
        self.groups, self.names, self.limits = truth["group"].to_numpy(), truth.index, self._walls.limit
        self._present = self._walls.present.copy()
        times = (pd.to_datetime(self._history["Date"]) - self._walls.last_day).dt.days / _YEAR
        self.readings: list[list[Reading]] = [[] for _ in range(LOCATIONS)]
        rows = zip(self.names.get_indexer(self._history["CML"]), times, self._history["Thickness (mm)"], strict=True)
        for at, time, value in rows:
            self.readings[at].append(Reading(time, value))
        self._known = [len(each) for each in self.readings]
        self.nominal = self._walls.nominal if "Nominal (mm)" in self._history else np.full(LOCATIONS, np.nan)
        self.age = self._walls.age

    def date(self, time: float) -> str:
        return (self._walls.last_day + pd.Timedelta(days=round(time * _YEAR))).date().isoformat()

    def table(self) -> pd.DataFrame:
        """As a user would have it, with the renewals of these thirty years marked."""
        rows = [
            (self.names[at], self.date(each.time), each.value, "yes" if each.is_new_part else "")
            for at, own in enumerate(self.readings)
            for each in own[self._known[at] :]
        ]
        added = pd.DataFrame(rows, columns=["CML", "Date", "Thickness (mm)", "Replaced"])
        about = self._history.drop(columns=["Date", "Thickness (mm)"]).drop_duplicates("CML")
        return pd.concat([self._history, added.merge(about, on="CML")], ignore_index=True) if rows else self._history

    def _rng(self, time: float, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, round(time * _YEAR), purpose])

    def _read(self, places: Collection[int], time: float, is_new_part: bool = False) -> None:
        walls = self._present - self._walls.loss_at(time)
        values = gauged(self._walls, walls, self._rng(time, 0), self._rng(time // TURNAROUND, 1))
        for at in places:
            self.readings[at].append(Reading(time, values[at], is_new_part))

    def _inspect(self, places: Collection[int], time: float) -> None:
        self.events += [(time, at, "inspection") for at in places]
        self._read(places, time)

    def _renew(self, places: Collection[int], time: float) -> None:
        self.events += [(time, at, "repair") for at in places]
        new = self._walls.new_parts(self._rng(time, 2)) + self._walls.loss_at(time)
        self._present[list(places)] = new[list(places)]
        self._read(places, time, is_new_part=True)

    def run(self, rule: Rule) -> pd.DataFrame:
        """Work is done only at turnarounds, each of which has time for a second round of readings."""
        booked: Collection[int] = ()
        for self.now in range(0, YEARS, TURNAROUND):
            self._inspect(booked, self.now)
            again, renewed, booked = rule(self, False)
            if len(again):
                self._inspect(again, self.now + _A_DAY)
                _, renewed, booked = rule(self, True)
            self._renew(renewed, self.now + 2 * _A_DAY)
            for time in self.now + np.arange(1, 4 * TURNAROUND + 1) / 4 - _A_DAY:
                if len(failed := np.flatnonzero(self._present - self._walls.loss_at(time) <= self.limits).tolist()):
                    self.events += [(time, at, "failure") for at in failed]
                    self._renew(failed, time)
                    booked = set(booked) - set(failed)
        return pd.DataFrame(self.events, columns=["time", "location", "event"])


def half_life_rule(cap: float, margin: float, confirms: bool, inherits_both: bool) -> Rule:
    """Half the life at the larger of the two hand rates. A new part takes its forerunner's long-term rate, or both.

    The life runs to ``margin`` mm above the limit. A wall that cannot wait for the next turnaround is renewed, after
    a second reading if the rule ``confirms``. Like the planner, it renews none that it expects to outlast the service.
    """

    def rule(plant: Plant, is_second: bool) -> tuple[list[int], list[int], list[int]]:
        again, renewed, booked = [], [], []
        for at, own in enumerate(plant.readings):
            last, rate = own[-1], _hand_rate(own, plant.nominal[at], plant.age, inherits_both)
            spare = last.value - plant.limits[at] - margin
            life = 0 if spare <= 0 else spare / rate if rate > 0 else np.inf
            due, is_fresh = last.time + min(life / 2, cap), last.time > plant.now - 0.1
            if due >= YEARS:
                continue
            is_pressing = due < plant.now + TURNAROUND - 0.1 and last.time + life < YEARS
            if is_pressing and not is_second and (confirms or not is_fresh):
                again.append(at)
            elif is_pressing:
                renewed.append(at)
            elif due < plant.now + 2 * TURNAROUND - 0.1:
                booked.append(at)
        return again, renewed, booked

    return rule


def _hand_rate(readings: list[Reading], nominal: float, age: float, inherits_both: bool) -> float:
    """A reading that was taken again replaces the first."""
    kept = [each for each, later in zip(readings, [*readings[1:], None], strict=True) if not _replaces(later, each)]
    starts = [0, *(at for at, each in enumerate(kept) if each.is_new_part), len(kept)]
    parts = [kept[start:end] for start, end in itertools.pairwise(starts)]
    if len(parts[0]) == 1:
        parts[0].insert(0, Reading(-age, nominal))
    known = next(part for part in reversed(parts) if len(part) > 1)
    earlier = known[0], known[-2] if inherits_both or known is parts[-1] else known[0]
    return max((each.value - known[-1].value) / (known[-1].time - each.time) for each in earlier)


def _replaces(later: Reading | None, reading: Reading) -> bool:
    return later is not None and not (later.is_new_part or reading.is_new_part) and later.time - reading.time < 0.1
