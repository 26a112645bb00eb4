"""Which of two locations is at more risk. A cap gives many the same date, so dates cannot say."""

from typing import NamedTuple

import numpy as np

from bayes_corrosion.decisions import life
from bayes_corrosion.decisions.predictive_paths import PredictivePaths

BAD_FUTURE = 0.95


class Risk(NamedTuple):
    """The riskier sorts first. Times count from the day when work can begin."""

    #: `negative_chance`, on that day, times the weight of its consequence.
    now: float
    #: When the target alone would call for a visit; infinite beyond the horizon.
    deadline: float
    #: When a bad future reaches the limit, even beyond the horizon.
    life: float
    #: What that future has left at the last reading, for those that never get there.
    margin: float

    @classmethod
    def of(cls, paths: PredictivePaths, deadline: float, since: float, target: float, weight: float) -> "Risk":
        bad = paths.excess_quantile(BAD_FUTURE)
        years = float(life.first_crossing(paths.times, -bad[None])[0])
        if bad[0] < bad[-1] < 0:  # at its mean pace so far
            years = float(paths.times[-1] * bad[0] / (bad[0] - bad[-1]))
        return cls(weight * negative_chance(paths, since, target), deadline - since, years - since, -float(bad[0]))


def negative_chance(paths: PredictivePaths, time: float, target: float) -> float:
    """Of failure by then. One under the target counts as none, since a fitted tail is too rough to rank by."""
    chance = float(paths.failed_by(np.array([min(time, paths.times[-1])]))[0])
    return -chance if chance > target else 0.0
