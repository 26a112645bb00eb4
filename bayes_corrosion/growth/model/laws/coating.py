from typing import Any

import numpy as np

from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.law import GrowthModel

_BREAKDOWN = 0.1  # a coating fails over about a tenth of its life, not at an instant


class CoatingLife(GrowthModel):
    """No loss while the coating lasts, then growth that levels off (after Guedes Soares and Garbatov).

    ``loss = rate * saturation_time * (1 - exp(-(t - coating_life) / saturation_time))``, so ``rate`` is
    the rate just after the coating fails.
    """

    name = "coating"
    title = "Coating life, then saturating growth"
    aliases = ("coating_life", "saturating")
    fewest_visits = 5
    rate_is_average = False
    target_accept = 0.95
    varying = ("coating_life", "saturation_time")
    shape_priors = (
        Prior("coating_life", lognormal(median=2, sigma=1.5), "y", "From almost none, for bare steel, to 25 years."),
        Prior(
            "saturation_time",
            lognormal(median=30, sigma=1),
            "y",
            "Long, so that growth is taken to level off only where the readings show it.",
        ),
    )

    @staticmethod
    def curve(xp: Any, t: Any, coating_life: Any, saturation_time: Any) -> Any:
        width = _BREAKDOWN * coating_life
        rounding = xp.log1p(xp.exp(-xp.minimum(abs(t - coating_life) / width, 30)))
        bare_time = xp.maximum(t - coating_life, 0) + width * (rounding - np.log1p(np.exp(-1 / _BREAKDOWN)))
        return -saturation_time * xp.expm1(-bare_time / saturation_time)
