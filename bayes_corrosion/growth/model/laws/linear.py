from typing import Any

from bayes_corrosion.growth.model.law import GrowthModel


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
