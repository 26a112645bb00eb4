from typing import Any

from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.growth.model.chaos_scatter import ChaosProblem
from bayes_corrosion.growth.model.laws.power_law import PowerLaw


class ChaosExpansion(PowerLaw):
    """Loss as a third-order Hermite expansion of one normal germ, whose coefficients are powers of time.

    This is the Bayesian form of Gomes, Beck and da Silva's process. The mean is a power law, and each specimen
    keeps its germ as it ages. The spread may grow faster or slower than the mean, and be skewed either way.
    """

    name = "chaos"
    title = "Chaos expansion"
    aliases = ("chaos_expansion",)
    problem_type = ChaosProblem
    is_slow_to_mix = True
    target_accept = 0.95
    process_priors = (
        Prior("spread_power", lognormal(median=1, sigma=0.3), "", "The spread grows roughly in step with the loss."),
        Prior("skew", lognormal(median=1, sigma=1), "", "Above 1 the tail is towards more loss, below 1 towards less."),
        Prior(
            "tail_weight",
            lognormal(median=0.15, sigma=0.8),
            "",
            "Specimens scatter with tails a little heavier than normal.",
        ),
    )

    @staticmethod
    def coefficients(fit: Any, time: Any, location: int = 0) -> Any:
        """Posterior draws of u₀ to u₃ in mm at ``time``, as (draw, time, term), for the location of that number."""
        return fit.paths.problem.coefficients(fit.paths.draws, time, location)
