"""What each future of a location costs if it is repaired, or left, until each time."""

from functools import cached_property

import numpy as np

from bayes_corrosion.decisions.costs import Costs
from bayes_corrosion.decisions.predictive_paths import Sample, Subject
from bayes_corrosion.decisions.upkeep import NO_UPKEEP, Upkeep

_EARLY, _MIDDLE, _LATE = 11, 28, 3
_MOST_RENEWALS = 200


def decision_times(sample: Sample, earliest: float, latest: float, cap: float) -> np.ndarray:
    """Closest where failures begin, and few once all has failed. The last is the horizon."""
    horizon, order = sample.times[-1], np.argsort(sample.failures)
    onset, end = sample.failures[order][np.searchsorted(np.cumsum(sample.weights[order]), [0.003, 0.99])]
    onset = np.clip(onset, earliest, latest)
    end = np.clip(end, onset, horizon)
    early = onset - (onset - earliest) * np.linspace(0, 1, _EARLY if onset < horizon else _MIDDLE)[:-1] ** 1.5
    middle = onset + (end - onset) * np.linspace(0, 1, _MIDDLE, endpoint=False) ** 1.5
    routine = np.arange(latest, horizon, cap)[:_MIDDLE] if cap < horizon else np.empty(0)
    return np.unique([earliest, latest, *routine, *early, *middle, *np.linspace(end, horizon, _LATE + 1)])


class Prices:
    """Discounted to the last reading, as (future, time). The last of ``times`` is the horizon, where nothing is done.

    A new part lasts as long as the old one would have, has its ``upkeep``, and is renewed just in time. A failure is
    a leak or burst, and the target is on reaching the limit.
    """

    def __init__(
        self,
        sample: Sample,
        times: np.ndarray,
        subject: Subject,
        costs: Costs,
        target: float,
        upkeep: Upkeep = NO_UPKEEP,
    ) -> None:
        self._upkeep = upkeep
        self.times, self.costs, self.target, self.weights = times, costs, target, sample.weights
        # What is past its limit already can still be repaired at once.
        bursts = sample.bursts(subject.reserve)
        self.failed_before = float(sample.weights @ (bursts <= times[0]))
        failures, self._passes = (np.maximum(each, times[0] + 1e-9)[:, None] for each in (bursts, sample.failures))
        self._lives = np.clip(subject.age + self._passes, times[-1] / _MOST_RENEWALS, 2 * times[-1])
        self.has_failed = failures <= times
        self.failed_at = np.minimum(failures, times[-1])
        self.failure = subject.weight * costs.failure * costs.discount(self.failed_at) + self._renewals(self.failed_at)
        self.repair = np.where(self.has_failed, self.failure, self._renewals(times) * (times < times[-1]))

    @cached_property
    def fails_that_year(self) -> np.ndarray:
        return 1.0 * ((self._passes <= self.times) & (self._passes > self.times - 1))

    def _renewals(self, first: np.ndarray) -> np.ndarray:
        total = 1 + np.floor((self.times[-1] - first) / self._lives)
        if self.costs.discount_rate > 1e-9:  # a geometric series
            log_ratio = -np.log1p(self.costs.discount_rate) * self._lives
            total = np.expm1(total * log_ratio) / np.expm1(log_ratio)
        return self.costs.discount(first) * (self.costs.repair * total + self._upkeep.within(self.times[-1] - first))

    def last_allowed(self, masses: np.ndarray, now: int) -> np.ndarray:
        """For each outcome of a visit, from sound to bad: how many steps on the target still holds.

        ``masses`` is the chance of each future and outcome, as (future, outcome).
        """
        failing, failed = (each[:, now + 1 :].T @ masses for each in (self.fails_that_year, self.has_failed))
        return no_fewer_for_sounder(self.steps_within_target(failing, masses.sum(axis=0) - failed))

    def steps_within_target(self, failing: np.ndarray, surviving: np.ndarray) -> np.ndarray:
        """From the chances of failing in the year up to each step and of outliving it, as (step, outcome)."""
        return np.logical_and.accumulate(failing < self.target * (surviving + failing)).sum(axis=0)


def no_fewer_for_sounder(steps: np.ndarray) -> np.ndarray:
    """One stray future must not condemn a reading that is sounder than another which passes."""
    return np.maximum.accumulate(steps[::-1])[::-1]
