"""Probabilistic models of how corrosion grows with time."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.core.distributions import Prior
    from bayes_corrosion.growth.limits.code import Code
    from bayes_corrosion.growth.model.gauge import Gauge
    from bayes_corrosion.growth.model.law import GrowthModel
    from bayes_corrosion.growth.model.laws.chaos import ChaosExpansion
    from bayes_corrosion.growth.model.laws.coating import CoatingLife
    from bayes_corrosion.growth.model.laws.gamma_process import GammaProcess
    from bayes_corrosion.growth.model.laws.linear import Linear
    from bayes_corrosion.growth.model.laws.power_law import PowerLaw
    from bayes_corrosion.growth.model.laws.two_phase import TwoPhase
    from bayes_corrosion.inference.conjugate import update_rate
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "ChaosExpansion",
    "CoatingLife",
    "Code",
    "GammaProcess",
    "Gauge",
    "GrowthModel",
    "Linear",
    "PowerLaw",
    "Prior",
    "TwoPhase",
    "update_rate",
]
