"""Thickness as a Gaussian random field with an unknown level and variogram."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from bayes_corrosion.inference.model import Model, require_readings
from bayes_corrosion.survey.model.one_survey import FieldProblem
from bayes_corrosion.survey.model.several_surveys import HistoryProblem
from bayes_corrosion.survey.model.vecchia import VecchiaProblem
from bayes_corrosion.survey.read.history import History
from bayes_corrosion.survey.read.spots import Survey


@dataclass(frozen=True, kw_only=True)
class RandomField(Model):
    """``anisotropic`` lets the range depend on the direction. The subclasses differ in how smooth the surface is.

    Given several surveys, as `read_history` reads them, the wall loses metal by a field of rates of the same form.
    """

    anisotropic: bool = True

    family = "survey"
    sampling: ClassVar[Mapping[str, Any]] = {"chains": 2, "tune": 200}

    def bind(self, readings: Survey) -> VecchiaProblem:
        require_readings(readings, Survey, self, "survey.read_survey")
        model = replace(self, anisotropic=False) if readings.parts else self
        return HistoryProblem(model, readings) if isinstance(readings, History) else FieldProblem(model, readings)


class Spherical(RandomField):
    """Rough, with no correlation at all beyond the range."""

    name, title = "spherical", "A spherical variogram"


class Exponential(RandomField):
    """Rough, with a correlation that fades gradually."""

    name, title = "exponential", "An exponential variogram"


class Matern(RandomField):
    """Smooth under its nugget (smoothness 3/2)."""

    name, title = "matern", "A Matérn variogram"
