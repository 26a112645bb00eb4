"""Cheap stand-ins for a costly model. See ``docs/surrogates.md``."""

from bayes_corrosion.surrogates.chaos import Chaos
from bayes_corrosion.surrogates.chaos_fitting import expand, fit_chaos
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess, fit_gaussian_process
from bayes_corrosion.surrogates.process import ChaosProcess, fit_process, hold_out
from bayes_corrosion.surrogates.training import ExtrapolationWarning

__all__ = [
    "Chaos",
    "ChaosProcess",
    "ExtrapolationWarning",
    "GaussianProcess",
    "expand",
    "fit_chaos",
    "fit_gaussian_process",
    "fit_process",
    "hold_out",
]
