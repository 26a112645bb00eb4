"""When will this reinforcement start to corrode? See ``docs/chloride.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.chloride.model.profiles import Diffusion
    from bayes_corrosion.chloride.read import Cores, read_cores
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Cores", "Diffusion", "read_cores"]
