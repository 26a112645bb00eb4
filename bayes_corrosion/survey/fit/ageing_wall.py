"""What several surveys say of the years ahead: the rates, the mean and the minimum, the life, and the next survey."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.core.units import parse_times
from bayes_corrosion.decisions.horizon import MAX_YEARS, parse_horizon
from bayes_corrosion.decisions.life import remaining_life
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.spatial.variogram import Variogram
from bayes_corrosion.survey.checks import attack_checks, bias_checks, forecast_checks
from bayes_corrosion.survey.fit.future_scans import FutureScans
from bayes_corrosion.survey.fit.wall import Wall
from bayes_corrosion.survey.model.several_surveys import HistoryProblem
from bayes_corrosion.survey.read.history import History
from bayes_corrosion.survey.read.spots import Length, Survey

_MOST_ASKED, LONGEST_INTERVAL = 20, 10.0
_STEPS = np.concatenate([np.arange(10.0), np.arange(10, 50, 5), np.arange(50, 100, 10), np.arange(100, MAX_YEARS, 50)])


def years_ahead(history: History, horizon: Length | None, at: Sequence[Length]) -> tuple[np.ndarray, np.ndarray]:
    """From the latest survey: to each time of the forecast, and to those that were asked for ``at``."""
    span, asked = parse_horizon(horizon), parse_times(at, "--at") - history.now if len(at) else np.zeros(0)
    if len(asked) > _MOST_ASKED or ((asked < -1e-9) | (asked > MAX_YEARS)).any():
        start = "from the first survey" if history.age is None else "in service"
        raise InputError(
            f"--at takes up to {_MOST_ASKED} times, in years {start}: from the latest survey's {history.now:.4g} to "
            f"{MAX_YEARS:g} more."
        )
    asked = asked.clip(0).round(9)
    end = max(span, asked.max(initial=0))
    return np.unique([*_STEPS[end > _STEPS], span, *asked]), np.unique(asked)


def _as_of_today(history: History, rate: float) -> Survey:
    """Each spot's last reading, less the mean loss since. Its ``lowest`` stays as it was read."""
    last = history.last_readings
    since = history.years[-1] - np.take(history.years, last["survey"])
    table = last.drop(columns="survey").assign(thickness=np.maximum(last["thickness"] - rate * since, 1e-6))
    same = {name: getattr(history, name) for name in ("periods", "pitch", "age", "lost", "parts")}
    return Survey(table, history.source, history.checks, history.units, **same)


def _levels(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    """The estimate of each row of ``draws``, as columns of a table."""
    found = np.quantile(draws, LEVELS, axis=1, method="inverted_cdf")
    return {f"{name}_{level}": each for level, each in zip(INTERVAL, found, strict=True)}


class AgeingWall(Wall):
    """A `Wall` on the day of the latest survey, given them all, and its future. `SurveyFit.wall` makes it.

    A ``time`` is an age, or where that is not known the years since the first survey. Rates are per year.
    """

    def __init__(
        self,
        problem: HistoryProblem,
        draws: Mapping[str, np.ndarray],
        variograms: Sequence[Variogram],
        horizon: Length | None,
        at: Sequence[Length],
        **options: Any,
    ) -> None:
        self.history, self._problem = problem.readings, problem
        self._draws = {name: draws[name] for name in problem.priors}
        self.ahead, self.asked = years_ahead(self.history, horizon, at)
        self.horizon = parse_horizon(horizon)
        super().__init__(_as_of_today(self.history, float(np.median(draws["rate"]))), variograms, **options)

    @cached_property
    def _scans(self) -> FutureScans:  # type: ignore[override]
        return FutureScans(self._problem, self._draws, self._cells, self.ahead, self._has_patches, self._seed)

    @cached_property
    def checks(self) -> tuple[Check, ...]:  # type: ignore[override]
        names, unit = self.surveys.index.map(self.history.name_of), self.history.units["thickness"].label
        return (
            *super().checks,
            *forecast_checks(self.history.years, self.rate, unit),
            *bias_checks(self.surveys.set_axis(names), unit),
            *attack_checks(self.spots),
        )

    def _over_area(self, by_part: np.ndarray) -> np.ndarray:
        return np.average(by_part, axis=-1, weights=[part.size for part in self._scans.parts])

    @cached_property
    def _means(self) -> np.ndarray:
        means = self._over_area(self._scans.means)
        return np.array([means, np.zeros(len(means))])

    @property
    def _common_error(self) -> float:
        return min(float(self._scans.biases[:, -1].std()), self.standard_error)

    @property
    def rate(self) -> Estimate:
        """Today's, over the area."""
        return estimate(self._scans.mean_rates.clip(0))

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """By ``time``: the estimates of the mean and the minimum, and ``pf``, that the limit is reached by then."""
        scans, history = self._scans, self.history
        minima, limit = scans.minima_ahead.min(axis=2), self.region.limit
        table = {
            "years_ahead": self.ahead,
            "date": [history.date_of(history.years[-1] + each) for each in self.ahead],
            **_levels("mean", self._over_area(scans.means_ahead)),
            **_levels("minimum", minima),
            **_levels("smooth_minimum", scans.smooth_minima_ahead.min(axis=2)),
            "pf": math.nan if limit is None else np.mean(minima <= limit, axis=1),
        }
        return pd.DataFrame(table, pd.Index(history.now + self.ahead, name="time"))

    @property
    def forecast_that_matters(self) -> pd.DataFrame:
        """The `forecast` until the limit is all but surely reached, and for five years at least."""
        end = max(float(np.quantile(self.smooth_lives, 0.98, method="inverted_cdf")), 5)
        return self.forecast.iloc[: np.searchsorted(self.ahead, end) + 1]

    @property
    def mapped_times(self) -> list[float]:
        """Those that were asked for, or else the first of the forecast by which the limit is likely to be reached."""
        likely = 10 if self.region.limit is None else estimate(self.lives).median
        usual = self.ahead[np.clip(np.searchsorted(self.ahead, likely), 1, len(self.ahead) - 1)]
        return (self.history.now + (self.asked if len(self.asked) else np.array([usual]))).tolist()

    @property
    def lives(self) -> np.ndarray:
        """Draws of the years from the latest survey until the wall is at the limit somewhere, or with none, holed."""
        return self._scans.lives.min(axis=1)

    @property
    def smooth_lives(self) -> np.ndarray:
        return self._scans.smooth_lives.min(axis=1)

    @property
    def remaining_life(self) -> Estimate:
        """Of the `lives`. It is infinite past the horizon, and NaN without a limit."""
        return self._life(self.lives)

    def _life(self, lives: np.ndarray) -> Estimate:
        return Estimate(*[math.nan] * 3) if self.region.limit is None else remaining_life(lives, 0, self.horizon)

    @property
    def smooth_life(self) -> Estimate:
        """Were there no hidden patch, now or later. This much of the answer comes from the readings."""
        return self._life(self.smooth_lives)

    @cached_property
    def parts(self) -> pd.DataFrame:
        scans, table = self._scans, super().parts
        if table.empty:
            return table
        lives = pd.DataFrame([self._life(each) for each in scans.lives.T], table.index).add_prefix("remaining_life_")
        return table.assign(rate=[scans.rate[area].mean() for area in scans.areas]).join(lives)

    @cached_property
    def surveys(self) -> pd.DataFrame:
        """By years from the first: each one's bias, which is positive if it read thick, and the variogram then."""
        history, unit = self.history, self.history.units["thickness"].factor
        few = thinned(self._draws, 100)
        draws = [dict(zip(few, draw, strict=True)) for draw in zip(*few.values(), strict=True)]
        shapes = [
            [[each.sill, each.nugget, each.range] for each in (self._problem.variogram(draw, at) for draw in draws)]
            for at in range(len(history.years))
        ]
        read = history.table.groupby("survey")["thickness"]
        table = {
            "time": history.now - history.years[-1] + np.array(history.years),
            "date": [history.date_of(each) for each in history.years],
            "readings": read.size().to_numpy(),
            "mean_reading": read.mean().to_numpy() / unit,
            "lowest_reading": history.table.groupby("survey")["lowest"].min().to_numpy() / unit,
            **_levels("bias", self._scans.biases.T),
            **dict(zip(("sill", "nugget", "range"), np.median(shapes, axis=1).T, strict=True)),
        }
        return pd.DataFrame(table, pd.Index(history.years, name="years"))

    @cached_property
    def spots(self) -> pd.DataFrame:
        """Each place that was read, fastest first, with the chance that it is ``attacked`` apart from the rest."""
        scans, history, count = self._scans, self.history, len(self.points)
        table = {
            "x": self.points[:, 0],
            "y": self.points[:, 1],
            "last_read": self.surveys["time"].to_numpy()[history.last_readings["survey"]],
            "last_reading": self._cells.lowest,
            "thickness": scans.thickness[0, :count],
            "rate": scans.rate[:count],
            "rate_deviation": scans.rate_deviation[:count],
            "attacked": scans.attacked * self._has_patches,
        }
        return pd.DataFrame(table).sort_values("rate", ascending=False, ignore_index=True)

    def _mapped(self, fields: Mapping[str, np.ndarray], at: int) -> xr.Dataset:
        scans, cells = self._scans, self._cells
        nodes = {"thickness": scans.thickness[at], "standard_deviation": np.hypot(scans.deviation[at], scans.noise)}
        nodes |= {} if self.region.limit is None else {"chance_below": scans.chances_below[at]}
        found = {
            name: np.where(cells.part < 0, np.nan, each[scans.node_of]) for name, each in (nodes | dict(fields)).items()
        }
        if "chance_below" in found:  # a spot may lie off its cell's centre
            inside = np.flatnonzero(cells.is_inside)
            own = self.region.cells_of(self.points[inside], cells.periods)
            np.maximum.at(found["chance_below"], own, scans.chances_below[at, inside])
        return self._on_cells(found)

    @cached_property
    def map(self) -> xr.Dataset:
        """That of a `Wall`, with the ``rate`` and its ``rate_deviation``."""
        return self._mapped({"rate": self._scans.rate, "rate_deviation": self._scans.rate_deviation}, 0)

    def map_at(self, time: Length) -> xr.Dataset:
        """The ``thickness``, its ``standard_deviation`` and the ``chance_below`` at a time of the `forecast`."""
        misses = np.abs(self.history.now + self.ahead - parse_times(time, "The map's time")[0])
        if misses.min() > 0.01:
            raise InputError(f"The forecast has no time {time}. Ask for it first, with fit.wall(at=[{time!r}]).")
        return self._mapped({}, int(misses.argmin()))

    @property
    def next_survey(self) -> dict[str, Any] | None:
        """When it is due: after half of the life's low end, and within ten years. Without a limit, None."""
        if self.region.limit is None:
            return None
        low, history = min(estimate(self.lives).low, self.ahead[-1]), self.history
        wait = min(low / 2, LONGEST_INTERVAL)
        set_by = "cap" if wait == LONGEST_INTERVAL else "horizon" if low == self.ahead[-1] else "life"
        date = history.date_of(history.years[-1] + wait)
        return {"time": history.now + wait, "years_ahead": wait, "date": date, "set_by": set_by}

    def watch_points(self, count: int = 5) -> pd.DataFrame:
        """Where to read at the `next_survey`: the places that could reach the limit first, kept apart from one another.

        Each has the ``thickness`` to expect then, its 5% point ``low``, and its ``rate``.
        """
        scans, wait = self._scans, self.next_survey["years_ahead"] if self.next_survey else 0

        def by_then(values: np.ndarray, years: float) -> np.ndarray:
            return np.array([np.interp(years, self.ahead, each) for each in np.eye(len(self.ahead))]) @ values

        lows = scans.thickness - 1.645 * np.hypot(scans.deviation, scans.noise)
        end = min(estimate(self.smooth_lives).low, self.ahead[-1])
        table = {
            "x": scans.points[:, 0],
            "y": scans.points[:, 1],
            "thickness": by_then(scans.thickness, wait),
            "low": by_then(lows, wait).clip(0),
            "rate": scans.rate,
        }
        inside = np.concatenate(scans.members)
        ranked = pd.DataFrame(table).iloc[inside[np.argsort(by_then(lows, end)[inside], kind="stable")]]
        return self._spread(ranked, count).reset_index(drop=True)
