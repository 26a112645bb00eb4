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
_JOINT_DEPTHS = 0.3  # the log deviation of depths from joint to joint
#: The share that may have any depth, and half of them any rate, so that a quiet line cannot explain a reading away.
_UNUSUAL = 0.02
_YOUNGEST = 4.0  # years that those have grown; else every shallow feature might be a day old, and about to leak
#: The depth at which a tool's scatter is stated, and the log deviation of its gain.
_STATED_AT, GAIN_ERROR = 20.0, 0.15
_LOGISTIC = 3**0.5 / np.pi
#: In place of a reading: it was not reported, the run says nothing of it, or it was reported at some depth.
SILENT, UNKNOWN, REPORTED = -1.0, -2.0, -3.0


class Tool(NamedTuple):
    """``bias`` is that at the depth ``pivot``, and ``scatter`` at 20%; it grows with depth to the power ``steepness``.

    A share is ``missed`` at any depth, and 63% of the rest are found at the depth ``detection``.
    Some listings raise a reading under the threshold to it, where others leave it out: those are ``floored``.
    """

    bias: float
    gain: float
    pivot: float
    scatter: float
    steepness: float
    detection: float
    missed: float
    threshold: float
    is_floored: bool

    def usual(self, depth: np.ndarray) -> np.ndarray:
        return depth + self.bias + (self.gain - 1) * (depth - self.pivot)

    def scale(self, depth: np.ndarray) -> np.ndarray:
        """Of the logistic error. It is never much finer than the grid."""
        return _LOGISTIC * np.hypot(self.scatter * ((depth + 5) / (_STATED_AT + 5)) ** self.steepness, 0.4 + depth / 70)

    def found(self, depth: np.ndarray) -> np.ndarray:
        return -(1 - self.missed) * np.expm1(-depth / self.detection)

    def reported(self, depth: np.ndarray) -> np.ndarray:
        return self.found(depth) * (1 if self.is_floored else self.over(self.threshold, depth))

    def over(self, reading: float, depth: np.ndarray) -> np.ndarray:
        return special.expit((self.usual(depth) - reading) / self.scale(depth))

    def likelihood(self, readings: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """As (reading, cell), where a reading may be `SILENT` or `UNKNOWN`."""
        scale = self.scale(depth)
        tail = np.exp(-np.abs(readings[:, None] - self.usual(depth)) / scale)
        density = self.found(depth) * tail / (scale * (1 + tail) ** 2)
        if self.is_floored:
            density[readings < self.threshold + 1] = self.found(depth) * (1 - self.over(self.threshold + 1, depth))
        density[readings == SILENT], density[readings == UNKNOWN] = 1 - self.reported(depth), 1
        density[readings == REPORTED] = self.reported(depth)
        return density


class Population(NamedTuple):
    """Depths are lognormal. ``rate`` is the mean of those that are ``typical`` in depth.

    ``joint_rates`` and ``own_rates`` are the rates' log deviations from joint to joint, and within one.
    """

    median: float
    spread: float
    rate: float
    joint_rates: float
    own_rates: float
    typical: float

    def pace(self, depth: np.ndarray) -> np.ndarray:
        """A deeper feature has, on the whole, been the faster."""
        return np.sqrt(depth / self.typical)

    def prior(self) -> np.ndarray:
        """As (level, cell)."""
        below = special.ndtr((np.log(EDGES[1:] / self.median) - _JOINT_DEPTHS * LEVELS[:, None]) / self.spread)
        middle = np.log(self.rate * self.pace(DEPTHS)) - (self.joint_rates**2 + self.own_rates**2) / 2
        scores = (np.log(RATES) - middle[:, None] - self.joint_rates * LEVELS[:, None, None]) / self.own_rates
        rates = special.softmax(-(scores**2) / 2, axis=-1)
        usual = np.diff(below, prepend=0)[..., None] * rates
        is_possible = DEPTHS[:, None] >= RATES * _YOUNGEST
        unusual = (np.diff(EDGES) * np.exp(-DEPTHS / 30) / 30)[:, None] * (rates + is_possible / len(RATES)) / 2
        cells = ((1 - _UNUSUAL) * usual + _UNUSUAL * unusual).reshape(len(LEVELS), -1)
        return cells / cells.sum(axis=1, keepdims=True)


def depth_before(years: float) -> np.ndarray:
    return np.maximum(DEPTH - RATE * years, 0)
