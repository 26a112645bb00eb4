"""From a series of images, or of measured pits, to when pits start, how fast they grow, and what follows."""

from bayes_corrosion.diagnosis.inspections import Inspections, read_inspections
from bayes_corrosion.diagnosis.model import PitProcess

__all__ = ["Inspections", "PitProcess", "read_inspections"]
