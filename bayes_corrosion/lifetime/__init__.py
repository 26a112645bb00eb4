"""How long from new until a pit has started, cracked and failed? See ``docs/life.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.lifetime.hull.girder import Hull, Plate
    from bayes_corrosion.lifetime.life import Life, chain
    from bayes_corrosion.lifetime.model.cracks import Paris, StressCorrosion
    from bayes_corrosion.lifetime.model.onsets import FittedStart, WeibullStart
    from bayes_corrosion.lifetime.model.pit_curves import FittedPit, SolvedPit, SurrogatePit
    from bayes_corrosion.lifetime.model.pit_laws import FaradayPit, PowerPit
    from bayes_corrosion.lifetime.model.section import Section
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "FaradayPit",
    "FittedPit",
    "FittedStart",
    "Hull",
    "Life",
    "Paris",
    "Plate",
    "PowerPit",
    "Section",
    "SolvedPit",
    "StressCorrosion",
    "SurrogatePit",
    "WeibullStart",
    "chain",
]
