from typing import Any

from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.screening import clearly_bends
from bayes_corrosion.growth.read.record import Readings


class Linear(GrowthModel):
    """A constant, lognormally distributed rate: ``loss = rate * t``.

    This is the hand calculation's model, and needs no installation date.
    """

    name = "linear"
    title = "Constant rate"
    aliases = ("constant", "constant_rate")
    needs_age = False

    @staticmethod
    def curve(xp: Any, t: Any) -> Any:
        return t

    def objection(self, readings: Readings) -> str | None:
        # The power law then takes its place, and still allows a constant rate at any one location.
        return "the rate clearly changes with age" if readings.age_known and clearly_bends(readings) else None
