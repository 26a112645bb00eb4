"""From a series of images, or of measured pits, to when pits start, how fast they grow, and what follows."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.diagnosis.model.process import PitProcess
    from bayes_corrosion.diagnosis.read.reader import read_inspections
    from bayes_corrosion.diagnosis.read.record import Inspections
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Inspections", "PitProcess", "read_inspections"]
