from typing import Any

from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.read.record import Readings

_SHORTEST_RECORD = 3.0


class TwoPhase(GrowthModel):
    """A smooth form of Melchers's curve: an aerobic phase that dies away, then a steady anaerobic one.

    With ``s = t / transition`` the rate is in proportion to ``early_ratio * exp(-2 s) + tanh(s) ** 2``.
    The loss tends to Melchers's long-term straight line, and never levels off.
    """

    name = "two_phase"
    title = "Two-phase curve"
    aliases = ("melchers",)
    fewest_visits = 5
    varying = ("early_ratio",)
    shape_priors = (
        Prior(
            "transition",
            Distribution("uniform", (0.5, 6.0)),
            "y",
            "Rust shuts out oxygen after about a year in warm water, and several in cold.",
        ),
        Prior(
            "early_ratio",
            lognormal(median=3, sigma=1),
            "",
            "Bare steel usually corrodes a few times faster than steel under mature rust.",
        ),
    )

    @staticmethod
    def curve(xp: Any, t: Any, transition: Any, early_ratio: Any) -> Any:
        s = t / transition
        return -early_ratio * xp.expm1(-2 * s) / 2 + s - xp.tanh(s)

    def objection(self, readings: Readings) -> str | None:
        if readings.unit.kind == "unitless":
            return "it describes rusting steel"
        if readings.table["time"].max() < _SHORTEST_RECORD:
            return f"the second phase does not show within {_SHORTEST_RECORD:g} years"
        return super().objection(readings)
