"""When do pits start? See ``docs/initiation.md``."""

from bayes_corrosion.initiation.counts import PoissonProcess
from bayes_corrosion.initiation.lifetimes import Lognormal, Weibull
from bayes_corrosion.readings.onsets import InitiationTimes, PitCounts, read_initiation

__all__ = ["InitiationTimes", "Lognormal", "PitCounts", "PoissonProcess", "Weibull", "read_initiation"]
