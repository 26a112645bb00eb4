"""What is asked of a posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.decisions.horizon import MAX_YEARS, parse_horizon
from bayes_corrosion.growth.limits.code import Limit, Limits, limits_of
from bayes_corrosion.growth.read.record import Readings

_MOST_TIMES = 200
_SHORT_RECORD = 2.0
_USUAL_STEPS = (0, 1, 2, 5, 10, 20, 30, 50, 100)


@dataclass(frozen=True)
class Question:
    """The limits, horizon and forecast times, checked before any sampling. Unread locations' limits are in mm."""

    limits: Limits
    horizon: float
    at: tuple[float, ...]
    is_short_record: bool
    unread_limits: np.ndarray

    @classmethod
    def parse(
        cls,
        readings: Readings,
        limit: Limit,
        horizon: str | float | None,
        at: Sequence[str | float],
    ) -> "Question":
        years = parse_horizon(horizon)
        if len(at) > _MOST_TIMES:
            raise InputError(f"--at is given {len(at)} times, and the limit is {_MOST_TIMES}. Give fewer.")
        times = tuple(parse_years(time, "--at") for time in at)
        for time in times:
            if not 0 <= time <= MAX_YEARS:
                raise InputError(
                    f"--at counts years from installation, from 0 to {MAX_YEARS:g}, so {time:g} is impossible. "
                    "Give an age, not a calendar year."
                )
        is_short_record = bool(readings.last_time.max() < _SHORT_RECORD)
        limits = limits_of(readings, limit)
        unread_limits = replace(readings, series=readings.unread).limits(limits.given)
        return cls(limits, years, times, is_short_record, unread_limits)

    def forecast_times(self, last: np.ndarray) -> np.ndarray:
        """As (location, time)."""
        ahead = [*(step for step in _USUAL_STEPS if step < self.horizon), self.horizon]
        return np.tile(self.at, (len(last), 1)) if self.at else last[:, None] + np.array(ahead)

    @cached_property
    def years_ahead(self) -> np.ndarray:
        """Each whole year up to the horizon, and the horizon itself. A short record gets finer steps at first."""
        fine = np.arange(0, _SHORT_RECORD, 0.02).round(2) if self.is_short_record else np.empty(0)
        return np.unique([*fine[fine < self.horizon], *np.arange(0, self.horizon), self.horizon])
