"""The classes of reading that a visit may give, and each future's chance of each."""

import numpy as np
from scipy import special

from bayes_corrosion.decisions.costs import Instrument

_LEVELS = special.ndtr(np.linspace(-2, 4, 23))  # the classes' edges as shares of the readings, closest on the bad side
# The normal distribution, tabulated: interpolation is good to 1e-7, and several times faster than the function.
_REACH, _PER_DEVIATION = 9, 1024
_BELOW = np.append(0, special.ndtr(np.linspace(-_REACH, _REACH, 2 * _REACH * _PER_DEVIATION + 1)[1:]))
_RISES = np.diff(_BELOW, append=1)


def class_edges(damage: np.ndarray, weights: np.ndarray, error: float) -> np.ndarray:
    """As (time, edge), from the futures' damage and weights as (time, future)."""
    read = damage + error * special.ndtri((np.arange(damage.shape[1]) * 0.6180339887 + 0.5) % 1)
    edges = np.empty((len(read), len(_LEVELS)))
    for at, order in enumerate(np.argsort(read, axis=1)):
        shares = weights[at][order].cumsum()
        edges[at] = np.interp(_LEVELS * shares[-1], shares, read[at][order])
    return edges


def class_chances(edges: np.ndarray, damage: np.ndarray, sound: float, instrument: Instrument) -> np.ndarray:
    """At one time, as (outcome, future): each class from sound to bad, and then a miss."""
    place = edges[:, None] - damage
    place *= _PER_DEVIATION / (instrument.error + 1e-12)
    place += _REACH * _PER_DEVIATION
    place.clip(0, len(_BELOW) - 1, out=place)
    whole = np.floor(place)
    index = whole.astype(np.intp)
    place -= whole
    place *= _RISES.take(index, mode="clip", out=whole)
    below = np.add(place, _BELOW.take(index, mode="clip", out=whole), out=place)
    chances = np.empty((len(edges) + 2, len(damage)))
    chances[0], chances[-2], chances[-1] = below[0], 1 - below[-1], 0
    np.subtract(below[1:], below[:-1], out=chances[1:-2])
    if instrument.can_miss:
        found = instrument.chance_of_finding(damage - sound)
        chances *= found
        chances[-1] = 1 - found
    return chances
