"""The probability that a limit state fails, by methods that check one another. See ``docs/reliability.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.reliability.analysis import failure_probability
    from bayes_corrosion.reliability.loads import GaussianLoad
    from bayes_corrosion.reliability.over_time import FailureCurve as FailureCurve
    from bayes_corrosion.reliability.over_time import failure_curve
    from bayes_corrosion.reliability.passage import first_passage
    from bayes_corrosion.reliability.result import Reliability as Reliability
    from bayes_corrosion.reliability.surface import failure_surface
else:
    __getattr__, __dir__ = on_first_use(__name__)

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "GaussianLoad",
    "failure_curve",
    "failure_probability",
    "failure_surface",
    "first_passage",
]
