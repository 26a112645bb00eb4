"""What a posterior says went wrong, where and when."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.growth.model import troubles
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.inference.draws import by_batch
from bayes_corrosion.inference.model import thinned

LIKELY = 0.5
_MARKED = 1.5  # a rate that is multiplied or divided by this has changed
_DOUBTFUL = 0.03
_MOST_VALUES = 1_500_000
_EVENT = ["series", "circuit", "kind", "chance", "earliest", "latest", "factor"]


class Findings:
    """Chances are by series or by reading, as in the problem's design. Times are on the plant's clock."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.design = problem, problem.design
        self._draws = thinned(draws, int(np.clip(_MOST_VALUES / len(self.design.time), 32, 1000)))
        self._bias = draws.get("bias")
        #: The scatter of a reading that has lost little.
        self.noise = float(np.median(problem.scatter(np, problem.at(self._draws, 0)).absolute))

    def _drawn(self, event: troubles.Event) -> list[np.ndarray]:
        nothing = np.zeros((draw_count(self._draws), len(self.design.records(event.dimension)[0])))
        return [self._draws.get(name, nothing) for name in event.unknowns]

    def _change(self, event: troubles.Event) -> troubles.Change:
        return troubles.Change.of(np, self._drawn(event), *self.design.records(event.dimension))

    @cached_property
    def chances(self) -> pd.DataFrame:
        """That the rate has changed markedly, that the part was renewed, and that all hangs on the latest reading."""
        design = self.design
        own, circuit = self._change(troubles.CHANGE), self._change(troubles.CIRCUIT_CHANGE)
        was_there = circuit.begin[:, design.site] < design.offset + design.last
        factor = own.factor * np.where(was_there, circuit.factor[:, design.site], 1)
        previous = np.zeros(len(design.names))
        np.maximum.at(previous, design.series, design.time * ~design.is_latest)
        rate = self._draws.get("rate", self.problem.fixed.get("rate", 0.0))
        before, by_now = (rate * own.amount * own.added(np, time) / self.noise for time in (previous, design.last))
        slip = np.minimum(design.per_series(np.maximum(self._leanings, 0) * design.is_latest), 1)
        alarming = ((before < 2) & (by_now > 2)).mean(axis=0) + slip
        return pd.DataFrame(
            {
                "rate_change": _is_marked(factor).mean(axis=0),
                "replaced": self._drawn(troubles.RENEWAL)[0].mean(axis=0),
                "latest_reading": (not self.problem.readings.destructive) * np.where(slip > _DOUBTFUL, 1.0, alarming),
            }
        )

    @cached_property
    def _leanings(self) -> np.ndarray:
        """Each reading's chance of being an outlier, negative if it then shows too little loss."""
        return by_batch(self.problem.outlier_chances, self._draws, len(self.design.time)).mean(axis=0)

    @property
    def outliers(self) -> np.ndarray:
        return np.abs(self._leanings)

    @property
    def latest_outliers(self) -> np.ndarray:
        """For each spot, the chance that its latest reading is one."""
        return self.design.per_series(self.outliers * self.design.is_latest) * (not self.problem.readings.destructive)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Each likely change of a ``circuit``, or of a ``series`` in service, with its 90% times. The other is -1."""
        design, rows = self.design, []

        def likely(happened: np.ndarray) -> list[tuple[np.ndarray, int]]:
            return [(happened[:, at], int(at)) for at in np.flatnonzero(happened.mean(axis=0) > LIKELY)]

        def period(times: np.ndarray) -> np.ndarray:
            return np.quantile(times, [INTERVAL["low"], INTERVAL["high"]])

        for event in (troubles.CIRCUIT_CHANGE, troubles.CHANGE):
            change, is_own = self._change(event), event is troubles.CHANGE
            factor, begin = change.factor, change.begin + (design.offset if is_own else 0)
            for kind, happened in {"rose": factor > _MARKED, "fell": factor < 1 / _MARKED}.items():
                for drawn in likely(happened):
                    where = (drawn[1], -1) if is_own else (-1, drawn[1])
                    what = "rising" if (change.power[drawn] > 0).mean() > LIKELY else kind
                    rows.append((*where, what, drawn[0].mean(), *period(begin[drawn]), np.median(factor[drawn])))
        renewed, time, _ = self._drawn(troubles.RENEWAL)
        for picks, at in likely(renewed > 0):
            rows.append((at, -1, "renewed", picks.mean(), *period(time[picks, at] + design.offset[at]), 1.0))
        retired = np.flatnonzero(self.problem.readings.series["retired"])
        events = pd.DataFrame(rows, columns=_EVENT)
        return events[~events["series"].isin(retired)]

    @cached_property
    def campaigns(self) -> pd.DataFrame:
        """Each one's ``time``, its number of ``readings``, and an estimate of how much too high it read, in mm."""
        if self._bias is None:
            return pd.DataFrame(columns=["time", "readings", *INTERVAL], dtype=float)
        design, gain = self.design, self.problem.gauge.gain if self.problem.gauge else 1.0
        bias = dict(zip(INTERVAL, gain * np.quantile(self._bias, LEVELS, axis=0), strict=True))
        return pd.DataFrame({"time": design.campaign_times, "readings": np.bincount(design.campaign + 1)[1:], **bias})


def _is_marked(factor: np.ndarray) -> np.ndarray:
    return (factor > _MARKED) | (factor < 1 / _MARKED)
