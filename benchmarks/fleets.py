"""Synthetic fleets whose true walls are known, and the running of one under an inspection rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

NOMINAL, LIMIT, GAUGE_ERROR = 10.0, 7.0, 0.15  # mm
HISTORY, YEARS, TURNAROUND = (0, 5, 10), 30, 2
#: The first three follow one of our models, and the last two none.
KINDS = ("constant", "power_law", "gamma_process", "upset", "wandering")
_FIRST_YEAR = 1980


class Step(NamedTuple):
    """What is next at a location, in how many years, and how long it could wait at most."""

    action: str
    wait: float
    latest: float


class Truth:
    """Both rules meet the same walls, and the same gauge errors in the same years."""

    def __init__(self, kinds: np.ndarray, rng: np.random.Generator) -> None:
        count, years = len(kinds), np.arange(HISTORY[-1] + YEARS + 1)
        size = count, len(years)
        rate = np.minimum(0.06 * np.exp(0.7 * rng.normal(size=(count, 1))), 0.25)
        begins = rng.uniform(HISTORY[-1], years[-1], (count, 1))
        is_upset = (years >= begins) & (rng.uniform(size=(count, 1)) < 0.5)
        factors = {
            "gamma_process": rng.gamma(1.5, 1 / 1.5, size),
            "upset": np.where(is_upset, rng.uniform(1.5, 3, (count, 1)), 1),
            "wandering": np.exp(np.cumsum(rng.normal(0, 0.1, size), axis=1)),
        }
        self._rates = rate * np.select([kinds[:, None] == kind for kind in factors], list(factors.values()), 1)
        self._exponents = np.where(kinds == "power_law", 0.9 * np.exp(0.25 * rng.normal(size=count)), 1)
        self.starts, self.errors = NOMINAL + rng.normal(0, 0.2, size), rng.normal(0, GAUGE_ERROR, (2, *size))

    def loss_in(self, year: int, ages: np.ndarray) -> np.ndarray:
        return self._rates[:, year] * 10 * (((ages + 1) / 10) ** self._exponents - (ages / 10) ** self._exponents)


@dataclass
class Plant:
    """``events`` has a year, a location and one of inspection, repair and failure in each row.

    A rule that fits once a turnaround cannot plan for a part that it renews after that fit, so it ``reads_new_parts``
    at the next.
    """

    truth: Truth
    sites: np.ndarray
    reads_new_parts: bool = False
    year: int = 0
    events: list[tuple[int, int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.installed, self.walls = np.zeros(len(self.sites), dtype=int), self.truth.starts[:, 0].copy()
        self.rows: list[list[tuple[int, int, float]]] = [[] for _ in self.sites]

    def readings(self) -> pd.DataFrame:
        rows = [(at, *row) for at, own in enumerate(self.rows) for row in own]
        frame = pd.DataFrame(rows, columns=["CML", "Installed", "Year", "Thickness (mm)"])
        frame[["Installed", "Year"]] += _FIRST_YEAR
        return frame.assign(**{"Circuit": self.sites[frame["CML"]], "Nominal (mm)": NOMINAL, "t-min (mm)": LIMIT})

    def _read(self, at: int) -> None:
        error = self.truth.errors[int(self.installed[at] == self.year), at, self.year]
        self.rows[at].append((self.installed[at], self.year, round(self.walls[at] + error, 2)))

    def _renew(self, at: int) -> None:
        self.events.append((self.year, at, "repair"))
        self.installed[at], self.walls[at] = self.year, self.truth.starts[at, self.year]
        self._read(at)

    def _age(self) -> None:
        self.walls -= self.truth.loss_in(self.year, self.year - self.installed)
        self.year += 1

    def run(self, rule: Callable[["Plant", list[int]], Mapping[int, Step]]) -> pd.DataFrame:
        """Work is done at turnarounds, so each wait is rounded down. A wall that cannot wait for one is renewed."""
        everywhere = list(range(len(self.sites)))
        for year in HISTORY:
            while self.year < year:
                self._age()
            for at in everywhere:
                self._read(at)
        diary: dict[int, tuple[str, float]] = {}
        fresh = everywhere
        while self.year < HISTORY[-1] + YEARS:
            for at, step in rule(self, fresh).items():
                diary[at] = self._book(at, step)
            fresh = []
            for _ in range(TURNAROUND):
                self._age()
                fresh += self._work(diary)
        return pd.DataFrame(self.events, columns=["year", "location", "event"])

    def _book(self, at: int, step: Step) -> tuple[str, float]:
        is_pressing = (step.wait if step.action == "repair" else step.latest) < TURNAROUND
        if not is_pressing or self.installed[at] == self.year:
            return step.action, self.year + TURNAROUND * max(np.floor(step.wait / TURNAROUND), 1)
        if step.action == "inspect" and self.idle(at):  # a new part, whose first date has come
            self._inspect(at)
            return "plan", self.year + TURNAROUND
        self._renew(at)
        return "inspect" if self.reads_new_parts else "plan", self.year + TURNAROUND

    def _inspect(self, at: int) -> None:
        self.events.append((self.year, at, "inspection"))
        self._read(at)

    def _work(self, diary: dict[int, tuple[str, float]]) -> list[int]:
        fresh = []
        for at, (action, year) in diary.items():
            has_failed, is_due = self.walls[at] <= LIMIT, year == self.year < HISTORY[-1] + YEARS
            if has_failed:
                self.events.append((self.year, at, "failure"))
                diary[at] = "plan", np.inf
            if has_failed or (is_due and action == "repair"):
                self._renew(at)
            elif is_due and action == "inspect":
                self._inspect(at)
            fresh += [at] if has_failed or is_due else []
        return fresh

    def idle(self, at: int) -> int:
        """The years since it was last read."""
        return self.year - self.rows[at][-1][1]


def half_life_rule(cap: float, margin: float = 0.0) -> Callable[[Plant, list[int]], dict[int, Step]]:
    """Half the life at the larger of the two hand rates. A new part takes its forerunner's long-term rate.

    The life runs to ``margin`` mm above the limit. Like the planner, it knows when service ends, and renews no wall
    that it expects to last until then.
    """

    def rule(plant: Plant, fresh: list[int]) -> dict[int, Step]:
        steps = {}
        for at in fresh:
            own = plant.rows[at]
            parts = [[row[1:] for row in own if row[0] == year] for year in sorted({row[0] for row in own})]
            known = next(part for part in reversed(parts) if len(part) > 1)
            (first, previous), last = (known[0], known[-2] if known is parts[-1] else known[0]), known[-1]
            rate = max((each[1] - last[1]) / (last[0] - each[0]) for each in (first, previous))
            spare = own[-1][2] - LIMIT - margin
            life = 0 if spare <= 0 else spare / rate if rate > 0 else np.inf
            wait = max(min(life / 2, cap) - plant.idle(at), 0)
            outlasts = plant.year - plant.idle(at) + life > HISTORY[-1] + YEARS
            steps[at] = Step("inspect", wait, np.inf if outlasts else wait)
        return steps

    return rule
