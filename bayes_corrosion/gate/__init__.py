"""The water levels that load a lock gate. See ``docs/water-levels.md``."""

from bayes_corrosion.gate.water import LevelModel, fit_levels
from bayes_corrosion.readings.levels import Levels, read_levels

__all__ = ["LevelModel", "Levels", "fit_levels", "read_levels"]
