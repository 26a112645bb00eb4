"""What specimens exposed together have in common.

Coupons at one site share their weather, so they are not independent evidence about a curve, and what a bad
year takes stays lost. Each site's loss therefore departs from the curve by a factor whose logarithm is a random
walk in the logarithm of age. The same walk widens the forecast as it reaches past the data.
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
_AGE_STEP = 0.05  # ages within about 5% of one another are one batch
_MEAN_VARIANCE = 0.05  # the walk's mean stays near zero, which leaves the rate its meaning


class Batches:
    """The specimens recovered together, in order of site and age. A location without a site is its own."""

    def __init__(self, readings: Readings, design: Design) -> None:
        about = readings.series
        self.site_of_series = pd.factorize(("site " + about["site"]).where(about["site"] != "", about["name"]))[0]
        log_ages = np.log(np.maximum(design.time, design.time[design.time > 0].min()))
        pairs = np.column_stack([self.site_of_series[design.series], np.round(log_ages / _AGE_STEP)])
        batches, self.of_reading = np.unique(pairs, axis=0, return_inverse=True)
        self.site, self.count = batches[:, 0].astype(int), len(batches)
        self.log_age = np.bincount(self.of_reading, log_ages) / np.bincount(self.of_reading)
        self.is_first = np.diff(self.site, prepend=-1) != 0
        self.per_site = np.bincount(self.site)
        #: For a drift of one: the variance of each step, or at a site's first batch that of the site's mean.
        self.variances = np.where(self.is_first, _MEAN_VARIANCE, np.maximum(np.diff(self.log_age, prepend=0), 0.01))

    def own(self, series: int) -> np.ndarray:
        return np.flatnonzero(self.site == self.site_of_series[series])

    def draw(self, drift: Any, size: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Departures from the prior, with the batches along the last axis."""
        terms = drift * np.sqrt(self.variances) * rng.normal(size=size)
        walks = np.split(terms, np.flatnonzero(self.is_first)[1:], axis=-1)
        sums = [np.cumsum(walk, axis=-1) for walk in walks]
        return np.concatenate([total - total.mean(axis=-1, keepdims=True) + total[..., :1] for total in sums], axis=-1)

    def path(
        self, departures: np.ndarray, series: int, times: np.ndarray, drift: Any = 0.0, normal: Any = 0.0
    ) -> np.ndarray:
        """A series' departure at ``times``, given those of its site's batches, as (draw, time).

        One standard ``normal`` for each path gives the walk's spread at every later age.
        """
        ages, log_times = self.log_age[self.own(series)], np.log(np.maximum(times, 1e-9))
        if not len(ages):
            return np.zeros((len(departures), len(times)))
        ahead = np.sqrt(np.maximum(log_times - ages[-1], 0))
        return interpolate_rows(log_times, ages, departures) + drift * normal * ahead
