from typing import Any

import numpy as np

from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.read.record import Readings


class GammaProcess(GrowthModel):
    """Loss in independent random steps: over a time ``dt``, Gamma(``shape * dt``, scale ``rate / shape``).

    The true loss is hidden and never falls; readings scatter about it, so they may. Destructive readings
    are each a path of their own.
    """

    name = "gamma_process"
    title = "Gamma process"
    aliases = ("gamma",)
    needs_age = False
    problem_type = GammaProblem
    process_priors = (
        Prior(
            "shape",
            lognormal(median=3, sigma=1.2),
            "1/y",
            "One year's loss differs from the long-run rate by some 20% to 150% (one over the root of this).",
        ),
    )

    @staticmethod
    def curve(xp: Any, t: Any) -> Any:
        return t

    def objection(self, readings: Readings) -> str | None:
        if readings.destructive:
            return "separate specimens do not show how one path wanders"
        return None if np.max(readings.visits) >= 3 else "no location has three visits"
