"""Fitting, comparing, saving and loading."""

from bayes_corrosion.fits.backtesting import backtest
from bayes_corrosion.fits.comparison import Comparison
from bayes_corrosion.fits.fitting import compare, fit
from bayes_corrosion.fits.result import Fit
from bayes_corrosion.fits.storage import load

__all__ = ["Comparison", "Fit", "backtest", "compare", "fit", "load"]
