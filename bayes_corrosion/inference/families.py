"""Each family of models has its own kind of fit, which is imported only when it is needed."""

import importlib
from typing import Any

FAMILIES = {
    "growth": ("growth.fit.result", "Fit"),
    "pit": ("pitting.fit", "PitFit"),
    "survey": ("survey.fit", "SurveyFit"),
    "initiation": ("initiation.fit", "InitiationFit"),
    "extremes": ("extremes.fit", "ExtremesFit"),
    "chloride": ("chloride.fit", "ChlorideFit"),
    "abc": ("inference.abc.fit", "AbcFit"),
    "diagnosis": ("diagnosis.fit.result", "DiagnosisFit"),
}


def fit_type(family: str) -> Any:
    module, name = FAMILIES[family]
    return getattr(importlib.import_module(f"bayes_corrosion.{module}"), name)
