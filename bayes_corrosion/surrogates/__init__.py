"""Cheap stand-ins for a costly model. See ``docs/surrogates.md``."""

from bayes_corrosion.surrogates.chaos import Chaos as Chaos
from bayes_corrosion.surrogates.chaos_fitting import expand, fit_chaos
from bayes_corrosion.surrogates.gaussian_process import fit_gaussian_process
from bayes_corrosion.surrogates.process import ChaosProcess as ChaosProcess
from bayes_corrosion.surrogates.process import fit_process, hold_out
from bayes_corrosion.surrogates.training import ExtrapolationWarning

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "ExtrapolationWarning",
    "expand",
    "fit_chaos",
    "fit_gaussian_process",
    "fit_process",
    "hold_out",
]
