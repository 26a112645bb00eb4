"""When will this reinforcement start to corrode? See ``docs/chloride.md``."""

from bayes_corrosion.chloride.model import Diffusion
from bayes_corrosion.chloride.read import Cores, read_cores

__all__ = ["Cores", "Diffusion", "read_cores"]
