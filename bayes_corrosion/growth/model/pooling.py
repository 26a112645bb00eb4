"""Partial pooling of locations within sites, in the coordinates of `inference.noncentring`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.core.distributions import Prior
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.inference.noncentring import Message, group_sum, noncentred, noncentred_log


class Approximation(NamedTuple):
    """What is known in advance of a pooled parameter's logarithm."""

    message: Message  # about each series
    near: Any = None  # a guess at the typical value, for when the message is weak
    slack: Any = 0  # see `noncentred`
    inflation: Any = None  # error shared within a site, as a multiple of the variance that the messages imply


def pooled(
    prior: Prior, values: Mapping[str, Any], approximation: Approximation, design: Design, degrees: int | None = None
) -> Any:
    """A positive parameter for each series, whose logarithm varies about its site's, and that about a typical one.

    ``values`` holds the spreads. Effects are Student-t with ``degrees``, or else normal.
    """
    name, message = prior.name, approximation.message
    if approximation.inflation is not None and not (design.sites or (design.is_pooled and design.is_one_site)):
        message = Message(*(part / (1 + approximation.inflation) for part in message))
    if not design.is_pooled:
        value = pt.exp(_typical(prior, message.total(), approximation.near)) * np.ones(len(design.names))
        return value if prior.is_fixed else pm.Deterministic(name, value, dims="location")
    shift = _material_effects(values[f"{name}_material_spread"], design) if f"{name}_material_spread" in values else 0
    message, spread = message.less(shift), values[f"{name}_spread"] + 1e-6
    site, count = (design.site, len(design.sites)) if design.sites else (np.zeros_like(design.site), 1)
    about_sites = message.through(spread**2 + approximation.slack).grouped(site, count)
    is_shared = approximation.inflation is not None and (design.sites or design.is_one_site)
    if is_shared:
        shared = approximation.inflation / (group_sum(message.precision, site, count) + 1e-3)
        about_sites = about_sites.through(shared)
    if design.sites:
        site_spread = values[f"{name}_site_spread"] + 1e-6
        typical = _typical(prior, about_sites.through(site_spread**2).total(), approximation.near)
        parents = noncentred(f"site_{name}", typical, site_spread, about_sites, "site", degrees)
        pm.Deterministic(f"site_{name}", pt.exp(parents), dims="site")
    else:
        parents = _typical(prior, about_sites.total(), approximation.near) * np.ones(1)
    if is_shared:  # the part of a site's misfit that its batches will take up
        message = message.less((shared * about_sites.less(parents).weighted)[site])
    own = noncentred(name, parents[site], spread, message, "location", degrees, approximation.slack)
    return pm.Deterministic(name, pt.exp(own + shift), dims="location")


def _material_effects(spread: Any, design: Design) -> Any:
    """Materials cut across sites, so they have no message; halfway between centred and non-centred serves well."""
    root = pt.sqrt(spread + 1e-6)
    effects = root * pm.ZeroSumNormal("material_raw", sigma=root, dims="material", shape=len(design.materials))
    pm.Deterministic("material_factor", pt.exp(effects), dims="material")
    return effects[design.material]


def _typical(prior: Prior, message: Message, near: Any) -> Any:
    """The logarithm of the value about which sites or locations vary."""
    return noncentred_log(f"typical_{prior.name}", prior, message, near)
