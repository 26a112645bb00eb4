"""When do pits start? See ``docs/initiation.md``."""

from bayes_corrosion.initiation.model.counts import PoissonProcess
from bayes_corrosion.initiation.model.lifetimes import Lognormal, Weibull
from bayes_corrosion.initiation.read.reader import InitiationTimes, PitCounts, read_initiation

__all__ = ["InitiationTimes", "Lognormal", "PitCounts", "PoissonProcess", "Weibull", "read_initiation"]
