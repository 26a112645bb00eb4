"""A prior's unknown as a free coordinate, on which the prior is about one unit wide."""

from typing import Any

import numpy as np
from scipy import special

from bayes_corrosion.core.distributions import Prior


class Unconstrained:
    """A logit if the unknown is bounded, and a logarithm if it is positive. ``xp`` is NumPy or JAX."""

    def __init__(self, prior: Prior) -> None:
        self.prior, self._family, self._parameters = prior, prior.distribution.family, prior.distribution.parameters
        self._bounds = {"uniform": self._parameters, "beta": (0.0, 1.0)}.get(self._family)
        self._counts = prior.to_scipy().args if self._family == "beta" else (1, 1)
        self._is_log = not self._bounds and (self._family != "normal" or not prior.signed)
        low, self._centre, high = self._linked(prior.quantile(special.ndtr(np.array([-1.0, 0, 1]))))
        self.width = (high - low) / 2

    def _linked(self, value: Any) -> Any:
        if self._bounds:
            return special.logit(np.clip((value - self._bounds[0]) / np.ptp(self._bounds), 1e-12, 1 - 1e-12))
        return np.log(np.maximum(value, 1e-300)) if self._is_log else value

    def coordinate(self, value: Any) -> Any:
        return (self._linked(value) - self._centre) / self.width

    def value(self, xp: Any, coordinate: Any) -> Any:
        linked = self._centre + self.width * coordinate
        if self._bounds:
            return self._bounds[0] + np.ptp(self._bounds) * (1 + xp.tanh(linked / 2)) / 2
        return xp.exp(linked) if self._is_log else linked

    def log_density(self, xp: Any, coordinate: Any) -> Any:
        """Up to a constant."""
        linked = self._centre + self.width * coordinate
        if self._bounds:
            return -self._counts[0] * xp.logaddexp(0, -linked) - self._counts[1] * xp.logaddexp(0, linked)
        if self._family == "lognormal" or not self._is_log:
            return -(coordinate**2) / 2
        mean = self._parameters[0] if self._family == "normal" else 0.0
        return linked - ((xp.exp(linked) - mean) / self._parameters[-1]) ** 2 / 2
