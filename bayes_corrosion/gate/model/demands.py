"""Each location's mean and peak loads under each history, without visiting every sample at every location."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import NdBSpline

from bayes_corrosion.gate.model.cracking import WINDOWS, Demand
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate
from bayes_corrosion.gate.model.histories import Water
from bayes_corrosion.physics.gate.pit_loads import extremes, pit_loads

_LEVELS, _DIRECTIONS = 9, 16


class Overall(NamedTuple):
    """Over all the histories: the mean loads; and of the principal tension, the cubic mean and the greatest."""

    normal_stress: np.ndarray
    shear_stress: np.ndarray
    tension: np.ndarray
    peak: np.ndarray


class Demands:
    """The stress is taken on a grid of the two levels. A window's peak lies on the outline of its levels."""

    def __init__(self, surrogate: FieldSurrogate, water: Water) -> None:
        self.surrogate, self.water = surrogate, water
        low, high = water.levels.min(axis=(0, 1)), water.levels.max(axis=(0, 1))
        shares, steps = (water.levels - low) / np.maximum(high - low, 1e-9), np.linspace(0, 1, _LEVELS)
        self._grid = low + (high - low) * np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)
        self._to_mean = np.array([_bilinear(each).mean(axis=0) for each in shares])
        angles = 2 * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
        edges, outline = np.linspace(0, water.time[-1], WINDOWS + 1), []
        for each in shares:
            ends = np.stack([np.interp(edges, water.time, side) for side in each.T], axis=1)
            for window in range(WINDOWS):
                inside = each[slice(*np.searchsorted(water.time, edges[window : window + 2]))]
                inside = np.vstack([ends[window : window + 2], inside])
                outline.append(inside[(inside @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)])
        points, index = np.unique(np.vstack(outline), axis=0, return_inverse=True)
        self.extreme_levels = low + (high - low) * points
        self._to_outline, self._outline = _bilinear(points), index.reshape(-1, WINDOWS, _DIRECTIONS)

    def on_grid(self, gap: float, rows: np.ndarray) -> np.ndarray:
        """The stress as (pair of levels, location, component)."""
        weights = self.surrogate.weights(np.column_stack([np.full(len(self._grid), gap), self._grid]))
        return self.surrogate.stress(weights, rows)

    def doubt(self, rows: np.ndarray) -> np.ndarray:
        """Twice the held-out error in the size of the stress, in MPa."""
        return 2 * np.sqrt(self.surrogate.rms_error[rows] ** 2 @ [1, 1, 1, 2, 2, 2])

    def overall(self, gap: float, rows: np.ndarray) -> Overall:
        stress, shares = self.on_grid(gap, rows), self._to_mean.mean(axis=0)
        tension = extremes(stress)[0]
        mean = pit_loads(*extremes(np.tensordot(shares, stress, 1)))
        return Overall(*mean, np.cbrt(shares @ tension**3), (self._to_outline @ tension).max(axis=0))

    @cached_property
    def wet_shares(self) -> np.ndarray:
        surface = self.surrogate.surface
        return self.water.wet_shares(surface, np.arange(len(surface.locations))).mean(axis=0)

    def at(self, stress: np.ndarray, rows: np.ndarray, lean: float = 0.0) -> Demand:
        """For (history × location), from `on_grid`. A ``lean`` of 1 adds the field surrogate's doubt to the tension."""
        peaks = np.maximum(self._to_outline @ extremes(stress)[0] + lean * self.doubt(rows), 0)
        mean = pit_loads(*extremes(np.tensordot(self._to_mean, stress, 1)))
        return Demand(
            mean[0].ravel(),
            mean[1].ravel(),
            self.water.wet_shares(self.surrogate.surface, rows).ravel(),
            np.moveaxis(peaks[self._outline].max(axis=2), 1, 2).reshape(-1, WINDOWS),
        )


def _bilinear(shares: np.ndarray) -> sparse.csr_array:
    knots = np.concatenate([[0], np.linspace(0, 1, _LEVELS), [1]])
    matrix = NdBSpline.design_matrix(np.ascontiguousarray(shares), (knots, knots), 1)
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (len(shares), _LEVELS**2))
