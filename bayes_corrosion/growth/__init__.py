"""Probabilistic models of how corrosion grows with time."""

from bayes_corrosion.distributions import Prior
from bayes_corrosion.growth.conjugate import update_rate
from bayes_corrosion.growth.gauge import Gauge
from bayes_corrosion.growth.laws.chaos import ChaosExpansion
from bayes_corrosion.growth.laws.coating import CoatingLife
from bayes_corrosion.growth.laws.gamma_process import GammaProcess
from bayes_corrosion.growth.laws.linear import Linear
from bayes_corrosion.growth.laws.power_law import PowerLaw
from bayes_corrosion.growth.laws.two_phase import TwoPhase
from bayes_corrosion.growth.model import GrowthModel

__all__ = [
    "ChaosExpansion",
    "CoatingLife",
    "GammaProcess",
    "Gauge",
    "GrowthModel",
    "Linear",
    "PowerLaw",
    "Prior",
    "TwoPhase",
    "update_rate",
]
