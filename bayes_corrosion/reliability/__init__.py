"""The probability that a limit state fails, by methods that check one another. See ``docs/reliability.md``."""

from bayes_corrosion.reliability.analysis import failure_probability
from bayes_corrosion.reliability.loads import GaussianLoad
from bayes_corrosion.reliability.over_time import FailureCurve, failure_curve
from bayes_corrosion.reliability.passage import first_passage
from bayes_corrosion.reliability.result import Reliability
from bayes_corrosion.reliability.surface import FailureSurface, failure_surface

__all__ = [
    "FailureCurve",
    "FailureSurface",
    "GaussianLoad",
    "Reliability",
    "failure_curve",
    "failure_probability",
    "failure_surface",
    "first_passage",
]
