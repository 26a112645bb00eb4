"""Each location's start, rate and events are linear in its readings, so least squares nearly integrates them out.

The sampler holds each of them as a standard score of its conditional posterior. Whatever else it moves, they follow.
Where least squares is only approximate, that costs speed and nothing else: the density has the exact Jacobian.
"""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp

_DAMAGE = "damage"


class Evidence(NamedTuple):
    """A Gaussian likelihood of one unknown: its precision, and that times its estimate."""

    precision: Any
    weighted: Any

    def of_logarithm(self, mean: Any, sd: Any) -> tuple[Any, Any]:
        """The mode and the width of the unknown's logarithm, if that has a normal prior."""
        precision, weighted, firmness = jnp.maximum(self.precision, 0), self.weighted, sd**-2
        # Under a gamma prior of the same width the mode solves a quadratic. Gauss-Newton steps go on from there.
        slope = firmness * jnp.exp(-mean) - weighted
        larger = jnp.sqrt(slope**2 + 4 * precision * firmness) + jnp.abs(slope)
        mode = jnp.log(jnp.where(slope > 0, 2 * firmness / larger, larger / (2 * precision + 1e-100)))
        for _ in range(2):
            value = jnp.exp(mode)
            curvature = precision * value**2 + jnp.maximum(-weighted * value, 0) + firmness
            mode += jnp.clip((value * (weighted - precision * value) - (mode - mean) * firmness) / curvature, -1, 1)
        return mode, 1 / jnp.sqrt(curvature)


class Regression:
    """Weighted sums of products, by pair of columns, for a regression of the ``damage`` on the other columns."""

    def __init__(self, sums: dict[frozenset[str], Any]) -> None:
        self._sums = sums

    @classmethod
    def of(cls, total: Callable[[Any], Any], weight: Any, damage: Any, columns: Mapping[str, Any]) -> "Regression":
        every = {**columns, _DAMAGE: damage}
        pairs = [pair for pair in itertools.combinations_with_replacement(every, 2) if pair[0] != _DAMAGE]
        return cls({frozenset((one, other)): total(weight * every[one] * every[other]) for one, other in pairs})

    def _sum(self, *pair: str) -> Any:
        return self._sums[frozenset(pair)]

    def evidence(self, name: str) -> Evidence:
        """With the other coefficients at zero."""
        return Evidence(self._sum(name), self._sum(name, _DAMAGE))

    def given(self, name: str, value: Any) -> "Regression":
        """With this coefficient known."""
        return Regression(
            {
                pair: each - value * self._sum(name, *pair - {_DAMAGE}) if _DAMAGE in pair else each
                for pair, each in self._sums.items()
                if name not in pair
            }
        )

    def without(self, name: str, mean: Any, sd: Any) -> "Regression":
        """With this coefficient integrated out, under a normal prior."""
        precision = sd**-2
        whole = jnp.maximum(self._sum(name), 0) + precision

        def joint(other: str) -> Any:
            return self._sum(name, other) + precision * mean if other == _DAMAGE else self._sum(name, other)

        return Regression(
            {
                pair: each - joint(min(pair)) * joint(max(pair)) / whole
                for pair, each in self._sums.items()
                if name not in pair
            }
        )
