"""The future of every location under a weighted mix of fitted models."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.spot import Spot
from bayes_corrosion.growth.model.unread import unread_spot
from bayes_corrosion.growth.read.record import Readings

_WALL, _READING, _CIRCUIT, _UNREAD = range(4)
#: How many paths each location gets, against the number of locations.
_LOCATIONS, _PATHS = (50, 250, 1000, 10_000), (20_000, 4000, 2000, 640)


class Outlook:
    """Draws in mm and years. Draw ``i`` is the same posterior draw at every location of a circuit, so they combine.

    ``weights`` are by (member, circuit), with one more column for a circuit that has no readings. Series are numbered
    as in the ``readings``, and its unread locations follow.
    """

    def __init__(self, members: Sequence[Paths], weights: np.ndarray, readings: Readings, seed: int) -> None:
        self.members, self.weights, self.readings, self.seed = members, weights, readings, seed
        self.heaviest, design = members[int(weights[:, -1].argmax())], members[0].problem.design
        self._read, unread = len(design.names), readings.unread
        self.last_time = np.append(design.last_time, np.zeros(len(unread)))
        self.time_scale = np.maximum(self.last_time, design.typical_age)
        self._circuit = np.append(design.site, pd.Index(design.circuits).get_indexer(unread["site"]) % weights.shape[1])
        #: The number of paths. A posterior draw may serve several, each with its own scatter.
        self.size = round(np.exp(np.interp(np.log(self._read), np.log(_LOCATIONS), np.log(_PATHS))))
        self._latest: tuple[int, list[tuple[int, Spot, np.ndarray]]] = -1, []

    @property
    def reading_error(self) -> float:
        """The gauge's error if it is known, and else all the scatter that does not grow with the loss."""
        problem = self.heaviest.problem
        return problem.gauge_error if problem.gauge else self.heaviest.findings.noise

    @cached_property
    def chances(self) -> pd.DataFrame:
        """`Findings.chances` of the mix."""
        weights = self.weights[:, self._circuit[: self._read]]
        return sum(paths.findings.chances.mul(own, axis=0) for paths, own in zip(self.members, weights, strict=True))

    def _spots(self, series: int) -> list[tuple[int, Spot, np.ndarray]]:
        """Each member that counts here, with its number and its picks. Questions come a location at a time."""
        known, spots = self._latest
        if known != series:
            edges = np.round(np.cumsum([0, *self.weights[:, self._circuit[series]]]) * self.size).astype(int)
            spots = [
                (number, self._spot(paths, series), np.arange(count) * paths.count // count)
                for number, (paths, count) in enumerate(zip(self.members, np.diff(edges), strict=True))
                if count
            ]
            self._latest = series, spots
        return spots

    def _spot(self, paths: Paths, series: int) -> Spot:
        if (row := series - self._read) < 0:
            return paths.spot(series)
        rng, readings = np.random.default_rng([self.seed, series, 0, _UNREAD]), self.readings
        return unread_spot(paths, readings.unread.iloc[row], readings.unread_covariates.iloc[[row]], rng)

    def _streams(self, series: int, purpose: int) -> Iterator[tuple[Spot, np.ndarray, list[np.random.Generator]]]:
        for number, spot, picks in self._spots(series):
            keys = [series, number, purpose], [self._circuit[series], number, _CIRCUIT]
            yield spot, picks, [np.random.default_rng([self.seed, *key]) for key in keys]

    def rates(self, series: int) -> np.ndarray:
        return np.concatenate([spot.rate(picks) for _, spot, picks in self._spots(series)])

    def new_readings(self, series: int, times: np.ndarray) -> np.ndarray:
        """What a reading would show at ``times`` in any order, as (draw, time)."""
        ascending, place = np.unique(times, return_inverse=True)
        streams = self._streams(series, _READING)
        shown = np.concatenate([spot.reading(picks, ascending, *luck).T for spot, picks, luck in streams], axis=1)[
            place
        ].T
        return np.maximum(shown, 0) if self.readings.quantity == "depth" else shown

    def upset_chance(self, series: int, times: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """`Spot.upset_chance` of the mix."""
        parts = [len(picks) * spot.upset_chance(times, margins) for _, spot, picks in self._spots(series)]
        return np.sum(parts, axis=0) / self.size

    def wall(self, series: int, times: np.ndarray) -> np.ndarray:
        """The true thickness or loss at ascending ``times``, as (draw, time)."""
        return np.concatenate([spot.wall(picks, times, *luck) for spot, picks, luck in self._streams(series, _WALL)])
