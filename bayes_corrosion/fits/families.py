"""Each family of models has its own kind of fit, which is imported only when it is needed."""

import importlib
from typing import Any

FAMILIES = {
    "growth": ("result", "Fit"),
    "pit": ("pit_fit", "PitFit"),
    "survey": ("survey_fit", "SurveyFit"),
    "initiation": ("initiation_fit", "InitiationFit"),
    "extremes": ("extremes_fit", "ExtremesFit"),
    "chloride": ("chloride_fit", "ChlorideFit"),
    "abc": ("abc_fit", "AbcFit"),
    "diagnosis": ("diagnosis_fit", "DiagnosisFit"),
}


def fit_type(family: str) -> Any:
    module, name = FAMILIES[family]
    return getattr(importlib.import_module(f"bayes_corrosion.fits.{module}"), name)
