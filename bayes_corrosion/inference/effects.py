"""Hierarchical effects as free variables of PyMC, under the names and in the units that a posterior has.

PyMC redraws from the prior any free variable that it does not find in a posterior, so the sampler's own coordinates
cannot be variables here. A transform gives `pm.sample` some of their speed.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayes_corrosion.inference.noncentring import Message


class NonCentring(transforms.Transform):
    """As `noncentring.noncentred`, for a variable whose last two parameters are its mean and its standard deviation.

    The message must be constant. If it held other unknowns, PyMC would redraw the effect whenever they changed.
    """

    name = "noncentred"

    def __init__(self, message: Message, is_log: bool) -> None:
        self.message, self.is_log = message, is_log

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, scale = self.message.combined(inputs[-2], inputs[-1] ** 2)
        return ((pt.log(value) if self.is_log else value) - centre) / scale

    def backward(self, value: Any, *inputs: Any) -> Any:
        centre, scale = self.message.combined(inputs[-2], inputs[-1] ** 2)
        return pt.exp(centre + scale * value) if self.is_log else centre + scale * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        centre, scale = self.message.combined(inputs[-2], inputs[-1] ** 2)
        return pt.log(scale) + (centre + scale * value if self.is_log else pt.zeros_like(value))

    def support_point(self, variable: Any, size: Any, *parameters: Any) -> Any:
        return self.backward(pt.zeros(size), *parameters)


def effect(
    name: str, mean: Any, sd: Any, message: Message, dims: str, degrees: int | None = None, is_log: bool = True
) -> Any:
    """A variable that is normal or Student-t, or whose logarithm is. ``message`` affects only the speed."""

    def logp(value: Any, mean: Any, sd: Any) -> Any:
        family = pm.StudentT.dist(nu=degrees, mu=mean, sigma=sd) if degrees else pm.Normal.dist(mean, sd)
        return pm.logp(family, pt.log(value)) - pt.log(value) if is_log else pm.logp(family, value)

    def random(mean: Any, sd: Any, rng: Any, size: Any) -> np.ndarray:
        drawn = mean + sd * (rng.standard_t(degrees, size) if degrees else rng.normal(size=size))
        return np.exp(drawn) if is_log else drawn

    transform = NonCentring(message, is_log)
    return pm.CustomDist(
        name,
        mean,
        sd,
        logp=logp,
        random=random,
        support_point=transform.support_point,
        default_transform=transform,
        dims=dims,
    )


class _UnitProduct(transforms.Transform):
    name, ndim_supp = "balanced", 1
    _zero_sum = transforms.ZeroSumTransform([-1])

    def forward(self, value: Any, *inputs: Any) -> Any:
        return self._zero_sum.forward(pt.log(value)) / pt.sqrt(inputs[-1])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.exp(self._zero_sum.backward(value * pt.sqrt(inputs[-1])))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return value.shape[-1] * pt.log(inputs[-1]) / 2


def balanced_factors(name: str, sd: Any, dims: str) -> Any:
    """Factors whose logarithms are normal, given that they sum to zero."""
    count = len(pm.modelcontext(None).coords[dims])

    def logp(value: Any, ones: Any, sd: Any) -> Any:
        return -((pt.log(value) / sd) ** 2).sum(axis=-1) / 2 - (count - 1) * pt.log(np.sqrt(2 * np.pi) * sd)

    def random(ones: Any, sd: Any, rng: Any, size: Any) -> np.ndarray:
        logs = np.asarray(sd)[..., None] * rng.normal(size=(*(size or ()), count))
        return np.exp(logs - logs.mean(axis=-1, keepdims=True))

    return pm.CustomDist(
        name, np.ones(count), sd, logp=logp, random=random, support_point=lambda variable, size, ones, sd: ones,
        signature="(n),()->(n)", default_transform=_UnitProduct(), dims=dims,
    )  # fmt: skip
