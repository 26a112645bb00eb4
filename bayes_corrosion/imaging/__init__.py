"""Pits in photographs and micrographs: find and measure them, render synthetic ones, and train the detector."""

from bayes_corrosion.imaging.detection import Detection, detect
from bayes_corrosion.imaging.detector import Detector, load_detector
from bayes_corrosion.imaging.extraction import extract_pits
from bayes_corrosion.imaging.renders import Render, render
from bayes_corrosion.imaging.training import train_detector
from bayes_corrosion.imaging.tuning import fine_tune
from bayes_corrosion.readings.images import read_image

__all__ = [
    "Detection",
    "Detector",
    "Render",
    "detect",
    "extract_pits",
    "fine_tune",
    "load_detector",
    "read_image",
    "render",
    "train_detector",
]
