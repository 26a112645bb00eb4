from typing import Any

from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.read.record import Readings


class PowerLaw(GrowthModel):
    """Loss in proportion to ``t ** exponent``, with an exponent for each location.

    An exponent of 0.5 is diffusion through a sound rust layer, 1 a layer that does not protect,
    and more than 1 accelerating attack.
    """

    name = "power_law"
    title = "Power law"
    aliases = ("power",)
    varying = ("exponent",)
    shape_priors = (
        Prior(
            "exponent",
            lognormal(median=0.75, sigma=0.5),
            "",
            "Between diffusion through sound rust (0.5) and no protection (1), with room for acceleration.",
        ),
    )

    def shape_priors_for(self, readings: Readings) -> tuple[Prior, ...]:
        if (
            readings.destructive
            or readings.quantity not in ("thickness", "loss")
            or self.shape_priors is not PowerLaw.shape_priors
        ):
            return self.shape_priors
        reason = "A wall in service usually thins steadily, and a slowing that no reading shows must not be counted on."
        return (Prior("exponent", lognormal(median=1, sigma=0.2), "", reason),)

    @staticmethod
    def curve(xp: Any, t: Any, exponent: Any) -> Any:
        return xp.exp(xp.minimum(exponent, 20) * xp.log(t))  # a far-out draw must not overflow
