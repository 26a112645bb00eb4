"""How thick is this plate really, and where should I measure next? See ``docs/survey.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.survey.fit.ageing_wall import AgeingWall
    from bayes_corrosion.survey.fit.thin_areas import find_thin_areas
    from bayes_corrosion.survey.fit.wall import Wall
    from bayes_corrosion.survey.model.field import Exponential, Matern, Spherical
    from bayes_corrosion.survey.model.wastage import fit_trends, wastage_allowance
    from bayes_corrosion.survey.read.reader import Survey as Survey
    from bayes_corrosion.survey.read.reader import read_history, read_survey, read_surveys
else:
    __getattr__, __dir__ = on_first_use(__name__)

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "AgeingWall",
    "Exponential",
    "Matern",
    "Spherical",
    "Wall",
    "find_thin_areas",
    "fit_trends",
    "read_history",
    "read_survey",
    "read_surveys",
    "wastage_allowance",
]
