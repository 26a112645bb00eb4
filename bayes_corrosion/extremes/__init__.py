"""How deep is the deepest pit that I did not see? See ``docs/extremes.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.extremes.model.maxima import GEV, Gumbel
    from bayes_corrosion.extremes.model.pareto import Pareto
    from bayes_corrosion.extremes.model.tail import gumbel_by_hand
    from bayes_corrosion.extremes.read import DeepPits, read_deep_pits
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["GEV", "DeepPits", "Gumbel", "Pareto", "gumbel_by_hand", "read_deep_pits"]
