"""What a new part costs to watch and to risk, so that a repair is not priced as the end of all trouble."""

from typing import NamedTuple

import numpy as np

from bayes_corrosion.decisions.costs import Costs
from bayes_corrosion.decisions.predictive_paths import PredictivePaths, Subject

_AGES, _INTERVALS = 12, 10
_SHORTEST = 1.0  # years


class Upkeep(NamedTuple):
    """The cost up to each age, beyond the visits that the cap asks, discounted to the day of the repair."""

    ages: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(
        cls, subject: Subject, paths: PredictivePaths, costs: Costs, fee: float, cap: float, target: float
    ) -> "Upkeep":
        """At each age it is read at the interval that best trades the ``fee`` against an upset between readings."""
        horizon, (now, then) = paths.times[-1], paths.excess_quantile(0.5)[[0, -1]]
        rate = (then - now) / horizon
        if paths.upsets is None or rate <= 0 or (life := subject.age - now / rate) <= 0:
            return NO_UPKEEP
        ages = np.linspace(0, horizon, _AGES + 1)
        intervals = np.geomspace(min(_SHORTEST, cap, horizon), min(cap, horizon), _INTERVALS)
        margins = rate * (life - ((ages[1:] + ages[:-1]) / 2 % life)[:, None] - intervals / 2)
        beyond = subject.reserve.required - subject.reserve.burst_wall if subject.reserve else 0.0
        passing, bursting = (paths.upsets(intervals, margins + each) for each in (0.0, beyond))
        yearly = (fee + subject.weight * costs.failure * bursting) / intervals - fee / intervals[-1]
        # Most of an interval's chance falls in its last years.
        yearly = np.where((2 * passing < target * intervals) & (margins > 0), yearly, np.inf).min(axis=1)
        # One that costs more than this would be renewed early.
        yearly = np.minimum(yearly, costs.repair * (costs.discount_rate + 1 / life))
        return cls(ages, np.append(0, (yearly * np.diff(ages) * costs.discount(ages[1:])).cumsum()))

    def within(self, years: np.ndarray) -> np.ndarray:
        return np.interp(years, self.ages, self.costs)


NO_UPKEEP = Upkeep(np.zeros(1), np.zeros(1))
