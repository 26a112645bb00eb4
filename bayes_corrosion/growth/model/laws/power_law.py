from typing import Any

from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.law import GrowthModel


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

    @staticmethod
    def curve(xp: Any, t: Any, exponent: Any) -> Any:
        return xp.exp(xp.clip(exponent * xp.log(t), -150, 150))  # a far-out draw must not overflow
