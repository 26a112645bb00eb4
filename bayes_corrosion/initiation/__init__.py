"""When do pits start? See ``docs/initiation.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.initiation.model.counts import PoissonProcess
    from bayes_corrosion.initiation.model.lifetimes import Lognormal, Weibull
    from bayes_corrosion.initiation.model.limited import LimitedLognormal, LimitedWeibull
    from bayes_corrosion.initiation.read.reader import InitiationTimes, PitCounts, read_initiation
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "InitiationTimes",
    "LimitedLognormal",
    "LimitedWeibull",
    "Lognormal",
    "PitCounts",
    "PoissonProcess",
    "Weibull",
    "read_initiation",
]
