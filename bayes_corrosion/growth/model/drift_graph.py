"""The departures of `drift` in PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.growth.model.drift import Batches
from bayes_corrosion.inference.effects import NonCentring
from bayes_corrosion.inference.noncentring import Message, group_sum


def _log_density(batches: Batches, walk: Any, drift: Any) -> Any:
    means = group_sum(walk, batches.site, len(batches.per_site))[batches.site] / batches.per_site[batches.site]
    terms = pt.where(batches.is_first, means, walk - walk[np.maximum(np.arange(batches.count) - 1, 0)])
    variances = drift**2 * batches.variances
    return -(terms**2 / variances + pt.log(2 * np.pi * variances)) / 2


def plain_departures(batches: Batches, drift: Any, scatter: float) -> Any:
    """Each batch's departure as a free variable. ``scatter``, about that of a log loss, affects only the speed."""
    transform = NonCentring(Message(np.bincount(batches.of_reading) / scatter**2, 0.0), is_log=False)
    return pm.CustomDist(
        "departure",
        0.0,
        drift + 1e-6,
        logp=lambda walk, mean, drift: _log_density(batches, walk - mean, drift),
        random=lambda mean, drift, rng, size: mean + batches.draw(drift, tuple(size), rng),
        support_point=transform.support_point,
        default_transform=transform,
        dims="batch",
    )


def departures(batches: Batches, drift: Any, message: Message) -> Any:
    """Each reading's departure, non-centred as in `pooling` by what the readings say of it (``message``)."""
    site, count = batches.site, batches.count

    def logp(raw: Any, centre: Any, scale: Any, drift: Any) -> Any:
        return pt.log(scale) + _log_density(batches, centre + scale * raw, drift)

    def random(centre: Any, scale: Any, drift: Any, rng: Any, size: Any) -> np.ndarray:
        return (batches.draw(drift, tuple(size), rng) - centre) / scale

    drift, seen = drift + 1e-6, message.grouped(batches.of_reading, count)
    spans = np.bincount(site, batches.variances)[site]
    variance = 1 / (seen.precision + 4 / (drift**2 * spans))
    centre, scale = seen.weighted * variance, pt.sqrt(variance)
    raw = pm.CustomDist("departure_raw", centre, scale, drift, logp=logp, random=random, dims="batch", shape=count)
    return pm.Deterministic("departure", centre + scale * raw, dims="batch")[batches.of_reading]
