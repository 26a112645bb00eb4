"""What specimens exposed together have in common.

Coupons put out together at one site, an exposure, share their weather, so they are not independent evidence about a
curve, and what a bad year takes stays lost. Each exposure's loss therefore departs from the curve by a factor whose
logarithm is a random walk in the logarithm of age. The same walk widens the forecast as it reaches past the data.

Those recovered together also share their trench or rack, their cleaning and their weighing. That error does not last.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.arrays import interpolate_rows
from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.growth.read.record import Readings

DRIFT = Prior(
    "drift",
    lognormal(median=0.15, sigma=0.7),
    "",
    "Conditions change: while the age nearly triples, a site's loss strays some 15% from any smooth curve.",
)
BATCH_SCATTER = Prior(
    "batch_scatter",
    lognormal(median=0.1, sigma=0.7),
    "",
    "Specimens that were recovered together err together, by some 10%.",
)
_AGE_STEP = 0.05  # ages within about 5% of one another are one batch
_SEASON = 0.25  # years
_MEAN_VARIANCE = 0.05  # the walk's mean stays near zero, which leaves the rate its meaning


def exposures(readings: Readings) -> np.ndarray:
    """Numbers the series that were put out together at one site. A location without a site is on its own.

    Without dates, several series that end early and together are taken for a later exposure, which met other weather
    at the same age. One alone has more likely lost a specimen.
    """
    about = readings.series
    site = ("site " + about["site"]).where(about["site"] != "", about["name"])
    if about["origin"].notna().all():
        begun = about["origin"].sort_values()
        start = (begun.groupby(site).diff() > _SEASON).groupby(site).cumsum().sort_index()
    else:
        end = pd.Series(np.round(np.log(np.maximum(readings.last_time, 1e-9)) / _AGE_STEP))
        is_series = pd.Series(readings.visits > 1)
        is_shared = is_series & (is_series.groupby([site, end]).transform("sum") > 1)
        start = end.where(is_shared, end.groupby(site).transform("max"))
    return about.groupby([site, start], sort=False).ngroup().to_numpy()


class Batches:
    """The specimens recovered together, in order of exposure and age."""

    def __init__(self, readings: Readings, design: Design) -> None:
        self.exposure_of_series = exposures(readings)
        log_ages = np.log(np.maximum(design.time, design.time[design.time > 0].min()))
        pairs = np.column_stack([self.exposure_of_series[design.series], np.round(log_ages / _AGE_STEP)])
        batches, self.of_reading = np.unique(pairs, axis=0, return_inverse=True)
        self.exposure, self.count = batches[:, 0].astype(int), len(batches)
        self.log_age = np.bincount(self.of_reading, log_ages) / np.bincount(self.of_reading)
        self._usual_log_age = float(np.median(log_ages))
        self._first, self._end = (np.searchsorted(self.exposure, self.exposure, side) for side in ("left", "right"))
        self._is_first = self._first == np.arange(self.count)
        #: For a drift of one: the variance of each step, or at an exposure's first batch that of its mean.
        self.variances = np.where(self._is_first, _MEAN_VARIANCE, np.maximum(np.diff(self.log_age, prepend=0), 0.01))

    def own(self, series: int) -> np.ndarray:
        exposure = self.exposure_of_series[series]
        return np.arange(*np.searchsorted(self.exposure, [exposure, exposure + 1]))

    def _exposure_means(self, values: Any) -> Any:
        running = values.cumsum(axis=-1)
        return (running[..., self._end - 1] - (running - values)[..., self._first]) / (self._end - self._first)

    def walk(self, standard: Any) -> Any:
        """The departures for a drift of one, from a standard normal for each batch, along the last axis."""
        terms = np.sqrt(self.variances) * standard
        running = terms.cumsum(axis=-1)
        return running - self._exposure_means(running) + terms[..., self._first]

    def standard(self, walk: Any) -> Any:
        """The inverse of `walk`."""
        steps = walk - walk[..., np.maximum(np.arange(self.count) - 1, 0)]
        return (self._is_first * self._exposure_means(walk) + ~self._is_first * steps) / np.sqrt(self.variances)

    def path(
        self, departures: np.ndarray, series: int, times: np.ndarray, drift: Any = 0.0, normal: Any = 0.0
    ) -> np.ndarray:
        """A series' departure at ``times``, given any of its exposure's batches, as (draw, time).

        One standard ``normal`` for each path gives the walk's spread at every later age.
        """
        log_times = np.log(np.maximum(times, 1e-9))
        if not departures.shape[1]:
            variance = _MEAN_VARIANCE + np.minimum(np.abs(log_times - self._usual_log_age), 5)
            return drift * normal * np.sqrt(variance) + np.zeros((len(departures), 1))
        ages = self.log_age[self.own(series)]
        return interpolate_rows(log_times, ages, departures) + drift * normal * np.sqrt(
            np.maximum(log_times - ages[-1], 0)
        )
