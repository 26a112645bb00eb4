"""How unlike two values are, by the distance between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import distance

from bayes_corrosion.core.errors import InputError, unknown_choice

MODELS = ("spherical", "exponential", "matern")
_MATERN_RANGE = 4.743865  # where (1 + h) exp(-h) falls to 5%
_LEAST_NUGGET = 1e-10  # of the sill, so that two readings at one spot can be solved for


def correlation(xp: Any, model: str, lag: Any) -> Any:
    """At a lag measured in ranges. ``xp`` is NumPy or PyTensor."""
    if model == "spherical":
        within = xp.minimum(lag, 1.0)
        return 1 + within * (0.5 * within * within - 1.5)
    if model == "exponential":
        return xp.exp(-3 * lag)
    return (1 + _MATERN_RANGE * lag) * xp.exp(-_MATERN_RANGE * lag)


def separations(differences: np.ndarray, periods: Sequence[float]) -> np.ndarray:
    """Differences (..., 2) of coordinates, with the chord in place of the arc where a surface wraps."""
    parts = [
        period / np.pi * np.sin(np.pi * ((part / period + 0.5) % 1 - 0.5)) if period else part
        for part, period in zip(np.moveaxis(differences, -1, 0), periods, strict=True)
    ]
    return np.stack(parts, axis=-1)


def checked(points: Any, values: Any = None) -> tuple[np.ndarray, np.ndarray]:
    """Points as (point, 2), and a value for each."""
    try:
        points = np.atleast_2d(np.asarray(points, dtype=float))
        values = np.zeros(len(points)) if values is None else np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError("Give the points as rows of (x, y), and the values as numbers.") from None
    if points.shape[1:] != (2,) or values.shape != (len(points),) or not len(points):
        raise InputError(f"Give rows of (x, y) and a value for each, not the shapes {points.shape} and {values.shape}.")
    if not (np.isfinite(points).all() and np.isfinite(values).all()):
        raise InputError("Some points or values are NaN or infinite. Leave those rows out.")
    return points, values


@dataclass(frozen=True, kw_only=True)
class Variogram:
    """γ(h) = nugget + (sill − nugget)(1 − ρ(h / range)) between any two readings, even at one spot.

    Attributes
    ----------
    model
        ``"spherical"``, ``"exponential"`` or ``"matern"`` (of smoothness 3/2).
    sill
        The total, with the nugget.
    range
        Where the correlation ρ falls to zero (spherical) or to 5%, in the direction in which it is longest.
    ratio, angle
        The shortest range over the longest, and the direction of the longest in degrees from x towards y.
    periods
        The circumference along x and along y, or zero where the surface does not wrap. Distances are then chords.

    Examples
    --------
    >>> float(Variogram(sill=110, nugget=50, range=5)(2.5))
    91.25
    """

    sill: float
    range: float
    nugget: float = 0.0
    model: str = "spherical"
    ratio: float = 1.0
    angle: float = 0.0
    periods: Sequence[float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise unknown_choice("variogram model", self.model, MODELS)
        if not (0 < self.sill < math.inf and 0 <= self.nugget <= self.sill):
            raise InputError("The sill must be above zero, and the nugget from zero to the sill, which includes it.")
        if not (0 < self.range < math.inf and 0 < self.ratio <= 1 and math.isfinite(self.angle)):
            raise InputError("The range must be above zero, and the ratio of the ranges above 0 and at most 1.")
        if len(self.periods) != 2 or min(self.periods) < 0 or (any(self.periods) and self.angle % 90):
            raise InputError("Give a period of at least zero for x and for y. With one, the angle must be 0 or 90.")

    @property
    def partial_sill(self) -> float:
        return self.sill - self.nugget

    @property
    def noise(self) -> float:
        return max(self.nugget, _LEAST_NUGGET * self.sill)

    def __call__(self, lag: Any, direction: Any = None) -> np.ndarray:
        """γ at a distance, in a direction in degrees; by default that of the longest range."""
        turn = 0.0 if direction is None else np.radians(np.asarray(direction) - self.angle)
        scaled = np.asarray(lag) * np.hypot(np.cos(turn), np.sin(turn) / self.ratio) / self.range
        return self.sill - self.covariance_at(scaled)

    def covariance_at(self, scaled: np.ndarray) -> np.ndarray:
        """Of the surface under the nugget, at distances between `embed`ded points."""
        return self.partial_sill * correlation(np, self.model, scaled)

    def covariance(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Between `embed`ded points. Rows go a few at a time, which keeps the arithmetic in the cache."""
        found, rows = np.empty((len(first), len(second))), max(1, 2**15 // len(second))
        for at in range(0, len(first), rows):
            found[at : at + rows] = self.covariance_at(distance.cdist(first[at : at + rows], second))
        return found

    def embed(self, points: np.ndarray) -> np.ndarray:
        """The points in a space in which plain distance is the lag in ranges."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        stretch = np.array([[cos, -sin / self.ratio], [sin, cos / self.ratio]]) / self.range
        if not any(self.periods):
            return points @ stretch
        columns = []
        for along, period, scale in zip(points.T, self.periods, np.linalg.norm(stretch, axis=1), strict=True):
            radius = period / (2 * np.pi)
            columns += (
                [scale * radius * wave(along / radius) for wave in (np.cos, np.sin)] if period else [scale * along]
            )
        return np.column_stack(columns)
