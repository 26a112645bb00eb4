"""Pits in photographs and micrographs: find and measure them, render synthetic ones, and train the detector."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.imaging.fit.detection import Detection as Detection
    from bayes_corrosion.imaging.fit.detection import detect
    from bayes_corrosion.imaging.fit.training import train_detector
    from bayes_corrosion.imaging.fit.tuning import fine_tune
    from bayes_corrosion.imaging.model.detector import Detector as Detector
    from bayes_corrosion.imaging.model.detector import load_detector
    from bayes_corrosion.imaging.model.extraction import extract_pits
    from bayes_corrosion.imaging.simulate.renders import Render as Render
    from bayes_corrosion.imaging.simulate.renders import render
else:
    __getattr__, __dir__ = on_first_use(__name__)

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "detect",
    "extract_pits",
    "fine_tune",
    "load_detector",
    "render",
    "train_detector",
]
