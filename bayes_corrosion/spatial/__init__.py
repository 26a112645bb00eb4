"""Variograms, kriging and conditional simulation on a plane or a cylinder, in any one set of units."""

from bayes_corrosion.spatial.empirical import empirical_variogram, fit_variogram
from bayes_corrosion.spatial.kriging import block_mean, krige
from bayes_corrosion.spatial.variogram import Variogram

__all__ = ["Variogram", "block_mean", "empirical_variogram", "fit_variogram", "krige"]
