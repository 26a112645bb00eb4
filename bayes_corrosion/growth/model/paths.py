"""Draws of what the wall does over time, and of what a new reading of it would show."""

from functools import cached_property

import numpy as np

from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.growth.model.screening import histories, usual_noise
from bayes_corrosion.inference.model import thinned

#: A reading this many scale units from its curve is an outlier.
OUTLYING = 3.5
_SUMMARY_DRAWS = 200
_BEYOND_ANY_GAUGE = 0.1  # of the wall


class Paths:
    """A posterior pushed through its growth law. Every method takes the ``picks`` of draws to use."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.draws = problem, draws
        self.count = draw_count(draws)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Each reading's median standardised residual; zero for a bound that the fit meets."""
        residuals = np.median(self.problem.residuals(thinned(self.draws, _SUMMARY_DRAWS)), axis=0)
        return np.where(self.problem.design.side * residuals < 0, 0.0, residuals)

    @cached_property
    def alarms(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """The last two visits (times, damage) of each spot whose latest reading is an outlier on the bad side.

        The fit discounts such a reading, but only a later one could show that it is wrong. Until then the
        answers take it as true.
        """
        design, readings = self.problem.design, self.problem.readings
        if readings.destructive:
            return {}
        is_last = design.time == design.last_time[design.series]
        latest = design.per_series(self.residuals * is_last) / np.maximum(design.per_series(is_last * 1.0), 1)
        gauge, sign = self.problem.gauge, design.sign
        return {
            series: (times[-2:], sign * gauge.correct(sign * damage[-2:]) if gauge else damage[-2:])
            for series, times, damage in histories(readings)
            if len(times) and times[-1] > 0 and (latest[series] > OUTLYING or self._falls_away(series, times, damage))
        }

    def _falls_away(self, series: int, times: np.ndarray, damage: np.ndarray) -> bool:
        """Among few readings a sudden loss widens the fitted scatter, and so is no outlier by that measure."""
        problem = self.problem
        if problem.design.sign > 0 or len(times) < 2:
            return False
        least = -_BEYOND_ANY_GAUGE * damage[-2]
        if damage[-1] - damage[-2] <= least:
            return False
        picks = np.arange(0, self.count, -(-self.count // _SUMMARY_DRAWS))
        values, known = self._values(series, picks), problem.known_path(self.draws, series)[picks]
        wall = values["start"] - problem.loss_paths(values, known, series, times[-1:], np.random.default_rng(0))
        read = problem.gauge.correct(-damage[-1]) if problem.gauge else -damage[-1]
        return bool(np.median(wall) - read > max(least, OUTLYING * self._noise))

    @cached_property
    def _noise(self) -> float:
        return max(usual_noise(self.problem.readings), self.problem.gauge.error if self.problem.gauge else 0.0)

    def rate(self, series: int, picks: np.ndarray) -> np.ndarray:
        """The instantaneous rate at the last reading. After an alarm it is at least the short-term rate."""
        rate = self._model_rate(series, picks)
        if series not in self.alarms:
            return rate
        times, damage = self.alarms[series]
        if len(times) == 1:
            start = self.problem.design.sign * self._values(series, picks)["start"][:, 0]
            return np.maximum(rate, (damage[0] - start) / times[0])
        return np.maximum(rate, (damage[1] - damage[0]) / (times[1] - times[0]))

    def wall(self, series: int, picks: np.ndarray, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The true thickness or loss, as (draw, time). A draw keeps one level of real scatter throughout."""
        problem, values = self.problem, self._values(series, picks)
        residual = self.problem.scatter(np, values).draw_residuals(rng, (len(picks), 1))
        calibration = rng.normal(size=(len(picks), 2))
        loss = problem.scatter(np, values, real_only=True).apply(self._loss(series, picks, times, rng), residual)
        wall = values["start"] + problem.design.sign * loss
        return problem.gauge.blur(wall, calibration) if problem.gauge else wall

    def reading(self, series: int, picks: np.ndarray, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What a new reading would show, as (draw, time)."""
        values = self._values(series, picks)
        residual = self.problem.scatter(np, values).draw_residuals(rng, (len(picks), 1))
        return self.problem.as_reading(values, self._loss(series, picks, times, rng), residual)

    def _values(self, series: int, picks: np.ndarray) -> dict[str, np.ndarray]:
        values = self.problem.at(self.draws, series)
        return {name: column[picks] if len(column) > 1 else column for name, column in values.items()}

    def _model_rate(self, series: int, picks: np.ndarray) -> np.ndarray:
        known = self.problem.known_path(self.draws, series)[picks]
        return self.problem.rate_at(self._values(series, picks), known, series)

    def _loss(self, series: int, picks: np.ndarray, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        problem, values = self.problem, self._values(series, picks)
        known = problem.known_path(self.draws, series)[picks]
        loss = np.broadcast_to(problem.loss_paths(values, known, series, times, rng), (len(picks), len(times)))
        if series not in self.alarms:
            return loss
        visits, damage = self.alarms[series]
        previous, last = visits[0] if len(visits) > 1 else 0.0, visits[-1]
        fitted = problem.loss_paths(values, known, series, np.array([last]), rng)
        excess = np.maximum(damage[-1] - problem.design.sign * values["start"] - fitted, 0)
        faster = (self.rate(series, picks) - self._model_rate(series, picks))[:, None] * np.maximum(times - last, 0)
        return loss + excess * np.interp(times, [previous, last], [0, 1]) + faster
