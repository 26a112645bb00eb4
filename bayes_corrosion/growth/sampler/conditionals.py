"""Each location's start, rate and change are linear in its readings, so least squares nearly integrates them out.

The sampler holds each of them as a standard score of its conditional posterior. Whatever else it moves, they follow.
Where least squares is only approximate, that costs speed and nothing else: the density has the exact Jacobian.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp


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
    """Of ``damage`` on the ``unit`` loss and any ``trouble``, with a start of this precision integrated out."""

    def __init__(
        self, total: Callable[[Any], Any], weight: Any, damage: Any, unit: Any, trouble: Any, start_precision: Any
    ) -> None:
        columns = {"y": damage, "x": unit} | ({} if trouble is None else {"u": trouble})
        pairs = ["xx", "xy"] if trouble is None else ["xx", "xy", "xu", "uu", "uy"]
        self._sums = {pair: total(weight * columns[pair[0]] * columns[pair[1]]) for pair in pairs}
        if start_precision is not None:
            whole, sums = (
                total(weight) + start_precision,
                {name: total(weight * each) for name, each in columns.items()},
            )
            self._sums = {pair: each - sums[pair[0]] * sums[pair[1]] / whole for pair, each in self._sums.items()}

    def of_rate(self, usual_trouble: Any = None) -> Evidence:
        """The trouble's size is taken to be vaguely known."""
        sums = self._sums
        if usual_trouble is None:
            return Evidence(sums["xx"], sums["xy"])
        precision = (2 * usual_trouble) ** -2
        share = sums["xu"] / (jnp.maximum(sums["uu"], 0) + precision)
        return Evidence(sums["xx"] - share * sums["xu"], sums["xy"] - share * (sums["uy"] + precision * usual_trouble))

    def of_trouble(self, rate: Any) -> Evidence:
        return Evidence(self._sums["uu"], self._sums["uy"] - rate * self._sums["xu"])
