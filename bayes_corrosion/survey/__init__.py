"""How thick is this plate really, and where should I measure next? See ``docs/survey.md``."""

from bayes_corrosion.readings.surveys import Survey, read_survey, read_surveys
from bayes_corrosion.survey.models import Exponential, Matern, Spherical
from bayes_corrosion.survey.wall import Wall
from bayes_corrosion.survey.wastage import fit_trends, wastage_allowance

__all__ = [
    "Exponential",
    "Matern",
    "Spherical",
    "Survey",
    "Wall",
    "fit_trends",
    "read_survey",
    "read_surveys",
    "wastage_allowance",
]
