"""The future of every location under a weighted mix of fitted models."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_corrosion.decisions import life
from bayes_corrosion.growth.model.paths import Paths

_WALL, _READING = range(2)
_TOTAL_PATHS, _FEWEST_PATHS, _MOST_PATHS = 1_000_000, 4_000, 20_000
_ALARM_WEIGHT = 0.05


class Outlook:
    """Draws in mm and years. Draw ``i`` is the same posterior draw at every location, so draws can be combined."""

    def __init__(self, members: Sequence[tuple[Paths, float]], seed: int) -> None:
        self.readings, self.seed = members[0][0].problem.readings, seed
        self.last_time = members[0][0].problem.design.last_time
        self.time_scale = np.maximum(self.last_time, members[0][0].problem.design.typical_age)
        #: The number of paths. A posterior draw may serve several, each with its own scatter.
        self.size = int(np.clip(_TOTAL_PATHS / len(self.last_time), _FEWEST_PATHS, _MOST_PATHS))
        edges = np.round(np.cumsum([0, *(weight for _, weight in members)]) * self.size).astype(int)
        self._members = [
            (paths, np.linspace(0, paths.count, count, endpoint=False).astype(int))
            for (paths, _), count in zip(members, np.diff(edges), strict=True)
            if count
        ]
        self.alarms = {series for paths, weight in members if weight >= _ALARM_WEIGHT for series in paths.alarms}

    @property
    def reading_error(self) -> float:
        """The gauge's error if it is known, and else all the scatter that does not grow with the loss."""
        paths = max(self._members, key=lambda member: len(member[1]))[0]
        if paths.problem.gauge:
            return paths.problem.gauge_error
        return float(np.median(paths.problem.scatter(np, paths.problem.at(paths.draws, 0)).absolute))

    def _streams(self, series: int, purpose: int) -> Iterator[tuple[Paths, np.ndarray, np.random.Generator]]:
        for number, (paths, picks) in enumerate(self._members):
            yield paths, picks, np.random.default_rng([self.seed, series, number, purpose])

    def rates(self, series: int) -> np.ndarray:
        return np.concatenate([paths.rate(series, picks) for paths, picks in self._members])

    def new_readings(self, series: int, times: np.ndarray) -> np.ndarray:
        """What a reading would show at ``times`` in any order, as (draw, time)."""
        ascending, place = np.unique(times, return_inverse=True)
        streams = self._streams(series, _READING)
        shown = np.concatenate([paths.reading(series, picks, ascending, rng) for paths, picks, rng in streams])
        return np.maximum(shown[:, place], 0 if self.readings.quantity in ("thickness", "depth") else -np.inf)

    def wall(self, series: int, times: np.ndarray) -> np.ndarray:
        """The true thickness or loss at ascending ``times``, as (draw, time)."""
        return np.concatenate(
            [paths.wall(series, picks, times, rng) for paths, picks, rng in self._streams(series, _WALL)]
        )

    def failure_times(self, series: int, limit: float, end: float) -> np.ndarray:
        """The age at which the true wall reaches ``limit``. Only those up to ``end`` are sure to be found."""
        times = life.search_times(self.last_time[series], self.time_scale[series], end)
        return life.first_crossing(times, self.readings.sign * (limit - self.wall(series, times)))
