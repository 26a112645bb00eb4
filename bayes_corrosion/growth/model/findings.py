"""What a posterior says went wrong, where and when."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.growth.model import troubles
from bayes_corrosion.growth.model.problem import CHANGE, CIRCUIT_CHANGE, Draws, Problem, draw_count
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

    def _change(self, names: tuple[str, ...], first: np.ndarray, last: np.ndarray) -> troubles.Change:
        nothing = np.zeros((draw_count(self._draws), len(first)))
        return troubles.Change.of(np, (self._draws.get(name, nothing) for name in names), first, last)

    @cached_property
    def chances(self) -> pd.DataFrame:
        """That the rate has changed markedly, that the part was renewed, and that all hangs on the latest reading."""
        design = self.design
        own = self._change(CHANGE, design.first, design.last)
        circuit = self._change(CIRCUIT_CHANGE, design.circuit_first, design.circuit_last)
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
                "replaced": own.renews.mean(axis=0),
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

    @cached_property
    def events(self) -> pd.DataFrame:
        """Each likely change of a ``circuit``, or of a ``series`` in service, with its 90% times. The other is -1."""
        design, rows = self.design, []
        circuit = self._change(CIRCUIT_CHANGE, design.circuit_first, design.circuit_last)
        own = self._change(CHANGE, design.first, design.last)
        for change, offset in ((circuit, np.zeros(len(design.circuits))), (own, design.offset)):
            factor = change.factor
            kinds = {"rose": factor > _MARKED, "fell": factor < 1 / _MARKED, "renewed": change.renews > 0}
            for kind, happened in kinds.items():
                for at in np.flatnonzero(happened.mean(axis=0) > LIKELY):
                    drawn = happened[:, at], at
                    is_ramp = (change.power[drawn] > 0).mean() > LIKELY
                    times = np.quantile(change.begin[drawn], [INTERVAL["low"], INTERVAL["high"]]) + offset[at]
                    where = (-1, at) if change is circuit else (at, -1)
                    rows.append(
                        (*where, "rising" if is_ramp else kind, drawn[0].mean(), *times, np.median(factor[drawn]))
                    )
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
