"""Partial pooling in PyMC, in coordinates that NUTS finds easy.

A centred hierarchy has a funnel when the data are weak, and a non-centred one when they are strong; a
real file has both kinds of location. So each effect is written ``centre + scale * raw``, with the centre
and scale of its approximate conditional posterior, and ``raw`` gets the prior that makes the effect's own
prior exact. The approximation affects only the speed.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.distributions import Prior
from bayes_corrosion.growth.design import Design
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


class Guide(NamedTuple):
    """What is known in advance of a pooled parameter's logarithm."""

    message: Message  # about each series
    near: Any = None  # a guess at the typical value, for when the message is weak
    slack: Any = 0  # see `guided`
    inflation: Any = None  # error shared within a site, as a multiple of the variance that the messages imply


def group_sum(values: Any, index: np.ndarray, groups: int) -> Any:
    return values.sum(keepdims=True) if groups == 1 else pt.zeros(groups)[index].inc(values)


def guided(
    name: str,
    mean: Any,
    sd: Any,
    message: Message,
    dims: str | None = None,
    degrees: int | None = None,
    slack: Any = 0,
) -> Any:
    """A normal or Student-t effect. ``slack`` widens the guide for effects known to lie far out in a tail."""
    variance = sd**2 + slack
    damping = 1 / (1 + message.precision * variance)
    centre, scale = (mean + message.weighted * variance) * damping, pt.sqrt(variance * damping)
    shape = (len(pm.modelcontext(None).coords[dims]),) if dims else ()
    arguments = {"mu": (mean - centre) / scale, "sigma": sd / scale, "dims": dims, "shape": shape}
    raw = pm.StudentT(f"{name}_raw", nu=degrees, **arguments) if degrees else pm.Normal(f"{name}_raw", **arguments)
    return centre + scale * raw


def pooled(prior: Prior, values: Mapping[str, Any], guide: Guide, design: Design, degrees: int | None = None) -> Any:
    """A positive parameter for each series, whose logarithm varies about its site's, and that about a typical one.

    ``values`` holds the spreads. Effects are Student-t with ``degrees``, or else normal.
    """
    name, message = prior.name, guide.message
    if guide.inflation is not None and not (design.sites or (design.is_pooled and design.is_one_site)):
        message = Message(*(part / (1 + guide.inflation) for part in message))
    if not design.is_pooled:
        value = pt.exp(_typical(prior, message.total(), guide.near)) * np.ones(len(design.names))
        return value if prior.is_fixed else pm.Deterministic(name, value, dims="location")
    shift = _material_effects(values[f"{name}_material_spread"], design) if f"{name}_material_spread" in values else 0
    message, spread = message.less(shift), values[f"{name}_spread"] + 1e-6
    site, count = (design.site, len(design.sites)) if design.sites else (np.zeros_like(design.site), 1)
    about_sites = message.through(spread**2 + guide.slack).grouped(site, count)
    is_shared = guide.inflation is not None and (design.sites or design.is_one_site)
    if is_shared:
        shared = guide.inflation / (group_sum(message.precision, site, count) + 1e-3)
        about_sites = about_sites.through(shared)
    if design.sites:
        site_spread = values[f"{name}_site_spread"] + 1e-6
        typical = _typical(prior, about_sites.through(site_spread**2).total(), guide.near)
        parents = guided(f"site_{name}", typical, site_spread, about_sites, "site", degrees)
        pm.Deterministic(f"site_{name}", pt.exp(parents), dims="site")
    else:
        parents = _typical(prior, about_sites.total(), guide.near) * np.ones(1)
    if is_shared:  # the part of a site's misfit that its batches will take up
        message = message.less((shared * about_sites.less(parents).weighted)[site])
    own = guided(name, parents[site], spread, message, "location", degrees, guide.slack)
    return pm.Deterministic(name, pt.exp(own + shift), dims="location")


def _material_effects(spread: Any, design: Design) -> Any:
    """Materials cut across sites, so they have no guide; halfway between centred and non-centred serves well."""
    root = pt.sqrt(spread + 1e-6)
    effects = root * pm.ZeroSumNormal("material_raw", sigma=root, dims="material", shape=len(design.materials))
    pm.Deterministic("material_factor", pt.exp(effects), dims="material")
    return effects[design.material]


def _typical(prior: Prior, message: Message, near: Any) -> Any:
    """The logarithm of the value about which sites or locations vary."""
    name = f"typical_{prior.name}"
    if prior.distribution.family != "lognormal":
        return pt.log(scalar(name, prior) + 1e-300)
    median, sigma = prior.distribution.parameters
    if near is not None:
        message = Message(message.precision + 4 / sigma**2, message.weighted + 4 / sigma**2 * near)
    logarithm = guided(name, np.log(median), sigma, message)
    pm.Deterministic(name, pt.exp(logarithm))
    return logarithm
