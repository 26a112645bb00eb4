"""A feature's depth and rate on a grid, and what a tool reports of it. Depths are in % of wall.

A feature is ``DEPTH`` deep at the latest run, and has deepened at ``RATE`` since it began. A tool finds it with a
chance that rises with depth, reads it with its own bias, gain and scatter, and reports it if over its threshold.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

EDGES = np.concatenate([np.arange(0, 20), np.arange(20, 60, 2), np.arange(60, 100.1, 2.5)])
DEPTHS, RATES = (EDGES[1:] + EDGES[:-1]) / 2, np.geomspace(0.02, 25, 18)
DEPTH, RATE = (each.ravel() for each in np.meshgrid(DEPTHS, RATES, indexing="ij"))
#: A joint's severity, in standard deviations, and its share of the joints.
LEVELS = np.linspace(-2, 2, 5)
LEVEL_SHARES = special.softmax(-(LEVELS**2) / 2)
#: Log deviations: of rates and of depths from joint to joint, and of rates within one.
_JOINT_RATES, _JOINT_DEPTHS, _OWN_RATES = 0.4, 0.3, 0.6
#: So that the usual shallow depths can never explain a deep reading away.
_ANY_DEPTH, _EVER_MISSED = 0.01, 0.02
#: The depth at which a tool's bias is stated, and the log deviation of its gain.
PIVOT, GAIN_ERROR = 20.0, 0.15
_LOGISTIC = 3**0.5 / np.pi
SILENT, UNKNOWN = -1.0, -2.0  # in place of a reading: it was not reported, or the run says nothing of it


class Tool(NamedTuple):
    """``bias`` and ``scatter`` are those at a depth of 20%, and ``detection`` the depth at which 63% are found.

    Some listings raise a reading under the threshold to it, where others leave it out: those are ``floored``.
    """

    bias: float
    gain: float
    scatter: float
    detection: float
    threshold: float
    is_floored: bool

    def usual(self, depth: np.ndarray) -> np.ndarray:
        return depth + self.bias + (self.gain - 1) * (depth - PIVOT)

    def scale(self, depth: np.ndarray) -> np.ndarray:
        """Of the logistic error. It is never much finer than the grid."""
        return _LOGISTIC * np.hypot(self.scatter * np.sqrt(0.3 + 0.035 * np.minimum(depth, 30)), 0.4 + depth / 70)

    def found(self, depth: np.ndarray) -> np.ndarray:
        return -(1 - _EVER_MISSED) * np.expm1(-depth / self.detection)

    def reported(self, depth: np.ndarray) -> np.ndarray:
        return self.found(depth) * (1 if self.is_floored else self._over(self.threshold, depth))

    def _over(self, reading: float, depth: np.ndarray) -> np.ndarray:
        return special.expit((self.usual(depth) - reading) / self.scale(depth))

    def likelihood(self, readings: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """As (reading, cell), where a reading may be `SILENT` or `UNKNOWN`."""
        scale = self.scale(depth)
        tail = np.exp(-np.abs(readings[:, None] - self.usual(depth)) / scale)
        density = self.found(depth) * tail / (scale * (1 + tail) ** 2)
        if self.is_floored:
            density[readings < self.threshold + 1] = self.found(depth) * (1 - self._over(self.threshold + 1, depth))
        density[readings == SILENT], density[readings == UNKNOWN] = 1 - self.reported(depth), 1
        return density


class Population(NamedTuple):
    """Depths are lognormal. ``rate`` is the mean of those that are ``typical`` in depth."""

    median: float
    spread: float
    rate: float
    typical: float

    def pace(self, depth: np.ndarray) -> np.ndarray:
        """A deeper feature has, on the whole, been the faster."""
        return np.sqrt(depth / self.typical)

    def prior(self) -> np.ndarray:
        """As (level, cell)."""
        below = special.ndtr((np.log(EDGES[1:] / self.median) - _JOINT_DEPTHS * LEVELS[:, None]) / self.spread)
        depths = (1 - _ANY_DEPTH) * np.diff(below, prepend=0) + _ANY_DEPTH * np.diff(EDGES) * np.exp(-DEPTHS / 30) / 30
        middle = np.log(self.rate * self.pace(DEPTHS)) - (_JOINT_RATES**2 + _OWN_RATES**2) / 2
        scores = (np.log(RATES) - middle[:, None] - _JOINT_RATES * LEVELS[:, None, None]) / _OWN_RATES
        rates = special.softmax(-(scores**2) / 2, axis=-1)
        return (depths[..., None] * rates / depths.sum(axis=1)[:, None, None]).reshape(len(LEVELS), -1)


def depth_before(years: float) -> np.ndarray:
    return np.maximum(DEPTH - RATE * years, 0)
