"""From a series of images, or of measured pits, to when pits start, how fast they grow, and what follows."""

from bayes_corrosion.diagnosis.model.process import PitProcess
from bayes_corrosion.diagnosis.read import Inspections, read_inspections

__all__ = ["Inspections", "PitProcess", "read_inspections"]
