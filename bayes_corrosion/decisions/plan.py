"""An inspection plan, as users get it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.tables import dates


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Checked):
    """Times are years from each location's last reading, and infinite beyond the horizon.

    Costs are expected, discounted to that reading, and NaN if none were given.

    Attributes
    ----------
    locations
        The work list, most urgent first; ``docs/plan.md`` describes its columns.
    techniques
        The fleet's totals if each technique were used alone, and at how many locations it is the best.
    cost_by_time, cost_by_threshold
        The expected cost against the time of the first inspection, and against its repair threshold, for the
        1,000 most urgent locations.
    campaign, campaign_in
        Under a budget: the locations chosen, and the years to their inspection from ``as_of`` or the latest reading.
    start, turnarounds
        The calendar year from which work can be done, NaN without dates; and the date of each shutdown from then on.
    """

    locations: pd.DataFrame
    techniques: pd.DataFrame
    cost_by_time: pd.DataFrame
    cost_by_threshold: pd.DataFrame
    campaign: pd.DataFrame
    campaign_in: float
    terms: Terms
    unit: str
    checks: tuple[Check, ...]
    start: float
    turnarounds: tuple[str, ...]

    @property
    def next_turnaround(self) -> str:
        """Its date, or nothing. One that is under way when work can begin is not the next."""
        soon = dates.to_date(self.start + dates.MONTH) if self.turnarounds else ""
        return next((day for day in self.turnarounds if day > soon), "".join(self.turnarounds[-1:]))

    @property
    def cannot_wait(self) -> pd.DataFrame:
        """The work that must be done before the next turnaround."""
        return self.locations[self.locations["cannot_wait"]]

    def total(self, column: str) -> float:
        return float(np.sum(self.locations[column].to_numpy()))

    @property
    def expected_cost(self) -> float:
        """Of inspections, repairs and failures within the horizon."""
        return self.total("expected_cost")

    @property
    def value_of_information(self) -> float:
        """What the inspections save in repairs and failures, against the best plan with none, before their cost."""
        return self.total("value_of_information")

    def _shown(self) -> pd.DataFrame:
        columns = ["action", "next_inspection", "set_by", "latest_inspection", "half_life_interval"]
        return self.locations[[*columns, "repair_threshold", "expected_cost"]].dropna(axis="columns", how="all")

    def __repr__(self) -> str:
        return self._text(repr(self._shown()))

    def _repr_html_(self) -> str:
        return self._html(self._shown())
