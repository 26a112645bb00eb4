"""Hierarchical effects in PyMC, in coordinates that NUTS finds easy.

A centred hierarchy has a funnel when the data are weak, and a non-centred one when they are strong; a
real file has both kinds of location. So each effect is written ``centre + scale * raw``, with the centre
and scale of its approximate conditional posterior, and ``raw`` gets the prior that makes the effect's own
prior exact. The approximation affects only the speed.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.core.distributions import Prior
from bayes_corrosion.inference.variables import scalar


class Message(NamedTuple):
    """What the data say about an effect, as a Gaussian's precision and its precision times its mean."""

    precision: Any
    weighted: Any

    def through(self, variance: Any) -> "Message":
        """What this says about a parent from which the effect differs by ``variance``."""
        damping = 1 / (1 + self.precision * variance)
        return Message(self.precision * damping, self.weighted * damping)

    def less(self, known: Any) -> "Message":
        """What this says about the effect minus a known part."""
        return Message(self.precision, self.weighted - self.precision * known)

    def grouped(self, index: np.ndarray, groups: int) -> "Message":
        return Message(*(group_sum(part, index, groups) for part in self))

    def total(self) -> "Message":
        return Message(self.precision.sum(), self.weighted.sum())

    def combined(self, mean: Any, variance: Any) -> tuple[Any, Any]:
        """The effect's mean and standard deviation, given this and a normal prior."""
        damping = 1 / (1 + self.precision * variance)
        return (mean + self.weighted * variance) * damping, pt.sqrt(variance * damping)


def group_sum(values: Any, index: np.ndarray, groups: int) -> Any:
    if isinstance(values, np.ndarray):
        return np.bincount(index, values, groups)
    return values.sum(keepdims=True) if groups == 1 else pt.zeros(groups)[index].inc(values)


def noncentred(name: str, mean: Any, sd: Any, message: Message, dims: str | None = None) -> Any:
    """A normal effect."""
    centre, scale = message.combined(mean, sd**2)
    shape = (len(pm.modelcontext(None).coords[dims]),) if dims else ()
    return centre + scale * pm.Normal(f"{name}_raw", (mean - centre) / scale, sd / scale, dims=dims, shape=shape)


def noncentred_log(name: str, prior: Prior, message: Message) -> Any:
    """The logarithm of a positive unknown."""
    if prior.distribution.family != "lognormal":
        return pt.log(scalar(name, prior) + 1e-300)
    median, sigma = prior.distribution.parameters
    logarithm = noncentred(name, np.log(median), sigma, message)
    pm.Deterministic(name, pt.exp(logarithm))
    return logarithm
