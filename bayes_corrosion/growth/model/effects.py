"""How locations differ. Each effect is normal, but for a few that are far out: a mix of two normals.

A Student-t would do the same for the fit, but its logarithm has no mean, and its priors predict absurd walls.
"""

import math
from typing import Any, NamedTuple

import numpy as np


class Rare(NamedTuple):
    """With this ``chance`` an effect's mean moves by ``shift``, and ``width`` adds to its deviation in quadrature."""

    chance: float
    width: float
    shift: float = 0.0

    def given(self, xp: Any, is_rare: Any, mean: Any, sd: Any) -> tuple[Any, Any]:
        return mean + is_rare * self.shift, xp.sqrt(sd**2 + is_rare * self.width**2)

    def log_chance(self, is_rare: Any) -> Any:
        return is_rare * math.log(self.chance) + (1 - is_rare) * math.log1p(-self.chance)

    def log_density(self, xp: Any, value: Any, mean: Any, sd: Any) -> Any:
        parts = (self.log_chance(each) + log_normal(xp, value, *self.given(xp, each, mean, sd)) for each in (0, 1))
        return xp.logaddexp(*parts)

    def draw(self, rng: np.random.Generator, mean: Any, sd: Any, size: Any) -> np.ndarray:
        return rng.normal(*self.given(np, rng.uniform(size=size) < self.chance, mean, sd), size)


#: Of the log rate: a spot with a mechanism of its own, so that a fast one is not shrunk to the others.
UNUSUAL_RATE = Rare(0.04, 1.5)
#: Of a site's shape, in units of the sites' spread: one that follows another law than the rest.
UNUSUAL_SITE = Rare(0.1, 4.0)
#: Of the starting wall, as a share of the nominal: a fitting or another schedule, which is more often thicker.
WRONG_NOMINAL = Rare(0.01, 0.2, 0.15)
#: The deviation of a new part's log rate about that of the part which it replaced.
SUCCESSOR_SPREAD = 0.25


def log_normal(xp: Any, value: Any, mean: Any, sd: Any) -> Any:
    return -(((value - mean) / sd) ** 2) / 2 - xp.log(sd * math.sqrt(2 * math.pi))


def log_site_density(xp: Any, name: str, standard: Any) -> Any:
    """Of a site's effect on the parameter ``name``, in units of the sites' spread."""
    return log_normal(xp, standard, 0.0, 1.0) if name == "rate" else UNUSUAL_SITE.log_density(xp, standard, 0.0, 1.0)


def draw_site_effects(rng: np.random.Generator, name: str, size: Any) -> np.ndarray:
    return rng.normal(size=size) if name == "rate" else UNUSUAL_SITE.draw(rng, 0.0, 1.0, size)


def inherited(xp: Any, predecessor: Any, mean: Any, spread: Any, final_log_rate: Any) -> tuple[Any, Any]:
    """Each series' mean and deviation of the log rate, once those that replaced another start from its last."""
    is_new, earlier = predecessor >= 0, predecessor * (predecessor >= 0)
    return mean + is_new * (final_log_rate - mean)[..., earlier], xp.where(is_new, SUCCESSOR_SPREAD, spread)


def generations(predecessor: np.ndarray) -> int:
    """The most parts that have stood at one location. A location's parts are consecutive."""
    return int(np.diff(np.flatnonzero(np.append(predecessor, -1) < 0)).max())
