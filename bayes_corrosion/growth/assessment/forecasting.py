"""Each location's paths, reduced to its rate, its life and its chances of failure, in mm and years."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.decisions import life
from bayes_corrosion.decisions.predictive_paths import PredictivePaths
from bayes_corrosion.decisions.risk import BAD_FUTURE
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.limits.code import reserve_of

#: The least that is shown. Smaller chances are kept above zero, but mean nothing.
LEAST_CHANCE = 1e-6
_FEWEST_COUNTED = 3


@dataclass
class Circuit:
    """Its paths' first failures, in years from its latest reading, and the sum of its locations' chances."""

    locations: int
    first_failures: np.ndarray
    times: np.ndarray
    summed: np.ndarray

    def chances(self, ahead: np.ndarray) -> np.ndarray:
        def failed_by(times: np.ndarray) -> np.ndarray:
            # Where too few fail to be counted, the sum is a bound on the chance that any does.
            bound = np.minimum(np.interp(times, self.times, self.summed), _FEWEST_COUNTED / len(self.first_failures))
            return np.maximum(life.failed_by(self.first_failures, times), bound)

        return life.yearly_chances(failed_by, ahead)


class Forecasts(NamedTuple):
    """The first axis is the location. The last is that of an estimate, or of `life.CHANCES`."""

    rates: np.ndarray
    lives: np.ndarray
    #: At each of the ``times`` that were asked for: what a reading would show, and the chances.
    times: np.ndarray
    bands: np.ndarray
    chances: np.ndarray
    #: At each of the question's years ahead.
    yearly: np.ndarray
    circuits: dict[str, Circuit]
    #: The chance of a leak or burst at the last reading, at the horizon, and at each of the ``times``.
    bursts: np.ndarray
    #: How far a bad future is past the limit at the last reading.
    excess: np.ndarray


def forecast_locations(outlook: Outlook, about: pd.DataFrame, question: Question, advance: Advance) -> Forecasts:
    """``about`` has the series as its index, and ``site``, ``limit``, and the ages ``last`` and ``now``."""
    count, ahead, times = len(about), question.years_ahead, question.forecast_times(about["last"].to_numpy())
    if "time" in about and not question.at:  # an unread location's own age takes the place of its age of zero
        times[:, 0] = about["time"].fillna(about["last"])
        times.sort(axis=1)
    rates, lives = np.full((2, count, 3), np.nan)
    bands, chances = np.full((2, *times.shape, 3), np.nan)
    bursts, excess = np.full((count, 2 + times.shape[1]), np.nan), np.full(count, np.nan)
    found = Forecasts(rates, lives, times, bands, chances, np.full((count, len(ahead), 3), np.nan), {}, bursts, excess)
    either_end = np.union1d(ahead, ahead - 1)
    for row, place in enumerate(about.itertuples()):
        series, site, limit, last, now = place.Index, place.site, place.limit, place.last, place.now
        rates[row], bands[row] = (
            _estimates(outlook.rates(series)),
            _estimates(outlook.new_readings(series, times[row])).T,
        )
        if not np.isnan(limit):
            paths = _paths(outlook, series, limit, max(now + question.horizon, *times[row]))
            remaining = np.maximum(_estimates(paths.failures) - last, 0)
            lives[row] = np.where(remaining > question.horizon, np.inf, remaining)
            found.yearly[row], chances[row] = np.split(
                life.yearly_chances(paths.failed_by, np.append(last + ahead, times[row])), [len(ahead)]
            )
            if reserve := reserve_of(place):
                bursts[row] = paths.burst_by(np.append([last, last + question.horizon], times[row]), reserve)
                excess[row] = np.interp(last, paths.times, paths.excess_quantile(BAD_FUTURE))
            if site and series < len(outlook.readings.series):
                circuit = found.circuits.setdefault(
                    site, Circuit(0, np.full(1, np.inf, np.float32), either_end, 0 * either_end)
                )
                circuit.locations += 1
                circuit.first_failures = np.minimum(circuit.first_failures, (paths.failures - now).astype(np.float32))
                circuit.summed += paths.failed_by(now + either_end)
        advance((row + 1) / count)
    return found


def _estimates(draws: np.ndarray) -> np.ndarray:
    """Along the first axis, as `np.quantile` by the inverted CDF, in a fifth of its time."""
    return np.sort(draws, axis=0)[np.ceil(np.multiply(LEVELS, len(draws)) - 1e-9).astype(int) - 1]


def _paths(outlook: Outlook, series: int, limit: float, end: float) -> PredictivePaths:
    last, sign = outlook.last_time[series], outlook.readings.sign
    times = life.search_times(last, outlook.time_scale[series], end)
    damage = sign * outlook.wall(series, times)
    excess, latest = damage - sign * limit, np.searchsorted(times, last)
    # A part that was renewed without a mark does not answer for the old one's wall.
    excess[:, :latest] = np.minimum(excess[:, :latest], excess[:, [latest]])
    return PredictivePaths(times, damage, excess, partial(outlook.upset_chance, series))
