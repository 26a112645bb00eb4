"""The plant's calendar of shutdowns. Dates are calendar years."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.decisions.costs import Amount
from bayes_corrosion.tables import cells, dates

Date = str | int | date
DAY = 1 / dates.DAYS_PER_YEAR
_SHORTEST = 0.25  # years


def parse_day(given: Date, flag: str) -> float:
    try:
        return dates.parse_date(cells.clean(date.today() if given == "today" else given), None)
    except cells.CellError:
        raise InputError(f"{flag}: cannot read {given!r}. Give a date such as 2030-01-31, or today.") from None


@dataclass(frozen=True)
class Calendar:
    """The ``given`` shutdowns, and one ``every`` so many years after the last of them."""

    given: tuple[float, ...] = ()
    every: float | None = None

    @classmethod
    def parse(cls, given: Date | Sequence[Date], every: Amount | None) -> Self:
        days: Any = [given] if isinstance(given, Date) else given
        years = None if every is None else parse_years(every, "--turnaround-every")
        if years is not None and not _SHORTEST <= years <= 100:
            raise InputError(f'--turnaround-every is {every}. Give from 3 months to 100 years, such as "4 years".')
        return cls(tuple(sorted({parse_day(day, "--turnaround") for day in days})), years)

    @property
    def is_given(self) -> bool:
        return bool(self.given or self.every)

    def between(self, latest_reading: float, start: float, end: float) -> np.ndarray:
        """From ``start``; and at least one, even past the ``end``."""
        found, anchor = list(self.given), max(self.given, default=latest_reading)
        for count in itertools.count(1) if self.every else ():
            found.append(_later(anchor, count * (self.every or 0)))
            if found[-1] > end:
                break
        if self.is_given and found[-1] < start - DAY:
            raise InputError(
                f"Every --turnaround is before {dates.to_date(start)}, from when work can be done. Give the next one, "
                "or --turnaround-every."
            )
        return np.array([year for year in found if year >= start - DAY])


def _later(year: float, years: float) -> float:
    """On the same day of the month, after a whole number of months."""
    if not math.isclose(months := 12 * years, round(months)) or year + years > 2200:
        return year + years
    return dates.to_year((pd.Timestamp(dates.to_date(year)) + pd.DateOffset(months=round(months))).to_pydatetime())
