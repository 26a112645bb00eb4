"""Scatter as a Hermite polynomial of a normal germ: loss = u₀ + u₁ (He₁ + a₂ He₂ + a₃ He₃)(ξ).

The cubic is kept rising, so each reading has one germ, and an exact density.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_corrosion.growth.model.problem import Draws, Problem
from bayes_corrosion.growth.model.scatter import Scatter
from bayes_corrosion.growth.read.record import Readings

_NORMAL = 1000  # degrees of freedom


class ChaosScatter(Scatter):
    def first(self, expected: Any) -> Any:
        """u₁. ``relative`` is its share of the loss where the loss is ``reference``."""
        growing = self.relative * self.reference * (abs(expected) / self.reference + 1e-12) ** self.power
        return (self.absolute**2 + growing**2) ** 0.5

    def variance(self, loss: Any) -> Any:
        return self.first(loss) ** 2 * (1 + 2 * self.second**2 + 6 * self.third**2)

    def apply(self, expected: np.ndarray, residual: np.ndarray) -> np.ndarray:
        cubic = residual + self.second * (residual**2 - 1) + self.third * (residual**3 - 3 * residual)
        return expected + self.first(expected) * cubic

    def residual(self, xp: Any, seen: Any, expected: Any) -> Any:
        """The germ: the one real root of the cubic."""
        shift, linear = self.second / (3 * self.third), (1 - 3 * self.third) / self.third
        constant = 2 * shift**3 - shift * linear - (self.second + (seen - expected) / self.first(expected)) / self.third
        radius = xp.sqrt(linear / 3 - shift**2)
        return -2 * radius * xp.sinh(xp.arcsinh(constant / (2 * radius**3)) / 3) - shift

    def log_stretch(self, xp: Any, seen: Any, expected: Any, residual: Any) -> Any:
        return xp.log(self.first(expected) * (1 + 2 * self.second * residual + 3 * self.third * (residual**2 - 1)))


class ChaosProblem(Problem):
    unused_priors = ("tail",)

    def scatter(self, xp: Any, values: Mapping[str, Any], real_only: bool = False) -> ChaosScatter:
        plain = super().scatter(xp, {**values, "tail": _NORMAL}, real_only)
        weight, skew = values["tail_weight"] + 1e-4, values["skew"]
        third = weight / (1 + weight) / 3
        # The cubic rises everywhere while second² < 3 third (1 − 3 third).
        second = 0.99 * (skew - 1) / (skew + 1) * xp.sqrt(3 * third * (1 - 3 * third))
        return ChaosScatter(*plain)._replace(
            second=second, third=third, power=values["spread_power"], reference=self._typical_loss
        )

    def rebound(self, readings: Readings) -> Self:
        """The pivot says what ``relative_scatter`` means, so it stays."""
        other = super().rebound(readings)
        other._typical_loss = self._typical_loss
        return other

    @cached_property
    def _typical_loss(self) -> float:
        """Only a pivot for the power, so that ``relative_scatter`` keeps its meaning."""
        design = self.design
        start = np.where(
            design.starts_at_zero,
            0,
            design.per_series(design.value) / np.maximum(design.per_series(design.time * 0 + 1), 1),
        )
        return float(np.abs(design.value - start[design.series]).mean()) or 1.0

    def coefficients(self, draws: Draws, time: Any, series: int) -> np.ndarray:
        values = self.at(draws, series)
        mean, scatter = (
            self.mean_loss(np, values, np.atleast_1d(np.asarray(time, dtype=float))),
            self.scatter(np, values, real_only=True),
        )
        first = scatter.first(mean)
        return np.stack([mean, first, first * scatter.second, first * scatter.third], axis=-1)
