"""The priors that every growth law shares. They follow the kind of data, never its values."""

import numpy as np

from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.growth.read.record import Readings

_NO_SCALE = "A unitless measure has no physical scale, so this spans many orders of magnitude."


def rate_prior(readings: Readings) -> Prior:
    if readings.unit.kind == "unitless":
        return Prior("rate", lognormal(median=1, sigma=4), "1/y", _NO_SCALE)
    reason = "Steel loses from 0.01 mm a year in dry air to over 1 mm a year in aggressive service."
    return Prior("rate", lognormal(median=0.1, sigma=1.5), "mm/y", reason)


def spread_priors(name: str, design: Design, is_destructive: bool) -> list[Prior]:
    """How much the logarithm of a parameter differs between locations, sites and materials.

    None of these can be zero: with few readings, locations must not be assumed alike.
    """
    is_rate = name == "rate"
    # Specimens lie in any climate or soil, and are of any steel. A plant's walls are more alike in shape.
    own, sites = (0.15, 0.3) if is_destructive else (0.07, 0.15)
    levels = [
        (
            design.is_pooled,
            "spread",
            lognormal(median=0.4, sigma=0.6) if is_rate else lognormal(median=own, sigma=0.7),
            f"Locations at one site differ by some {0.5 if is_rate else own:.0%}.",
        ),
        (
            design.sites,
            "site_spread",
            lognormal(median=0.6, sigma=0.5) if is_rate else lognormal(median=sites, sigma=0.7),
            "Environments differ more than the locations within one.",
        ),
        (
            design.materials and is_rate,
            "material_spread",
            lognormal(median=0.25, sigma=0.8),
            "Plain steels differ little from one another, and alloys greatly.",
        ),
    ]
    return [Prior(f"{name}_{level}", distribution, "", why) for present, level, distribution, why in levels if present]


def start_priors(design: Design, readings: Readings) -> list[Prior]:
    """As shares of the nominal. One reading cannot tell a thin mill from corrosion, so it gets no offset."""
    if not design.has_nominal.any():
        return []
    reason = "New walls differ by a few percent of the nominal."
    priors = [Prior("start_spread", lognormal(median=0.04, sigma=0.5), "", reason)]
    if np.median(readings.visits[design.has_nominal]) >= 2:
        reason = "A mill may roll them all a few percent thick or thin."
        priors.append(Prior("start_offset", Distribution("normal", (0.0, 0.025)), "", reason, signed=True))
    return priors


COVARIATE_SPREAD = Prior(
    "covariate_spread",
    Distribution("fixed", (0.3,)),
    "",
    "One standard deviation of a covariate changes the rate by up to some 60%, either way.",
)


def least_degrees(readings: Readings) -> int:
    """The fewest degrees of freedom in the scatter.

    On one spot its tails must be much lighter than the rates', or a fast location would pass for bad readings.
    """
    return 4 if readings.destructive else 10


def scatter_priors(readings: Readings, grows_with_loss: bool) -> list[Prior]:
    if readings.unit.kind == "unitless":
        absolute = lognormal(median=0.05, sigma=3), "", _NO_SCALE
    elif readings.destructive and readings.sign > 0:
        absolute = (
            lognormal(median=0.003, sigma=1.5),
            "mm",
            "Cleaning and weighing a specimen is good to a few µm.",
        )
    else:
        absolute = (
            lognormal(median=0.1, sigma=0.7),
            "mm",
            "Readings on a corroded wall repeat to about 0.1 mm.",
        )
    if readings.destructive:
        relative = (
            lognormal(median=0.15, sigma=0.8),
            "",
            "Specimens exposed side by side differ by 5% to 50%.",
        )
    else:
        relative = (
            lognormal(median=0.02, sigma=0.8),
            "",
            "One spot strays from a smooth curve by a few percent.",
        )
    tail = f"Degrees of freedom above {least_degrees(readings)} in the scatter; fewer make room for odd readings."
    priors = [Prior("absolute_scatter", *absolute), Prior("tail", lognormal(median=15, sigma=1), "", tail)]
    return [Prior("relative_scatter", *relative), *priors] if grows_with_loss else priors
