"""Kriging from a few neighbours, whose cost grows only in step with the number of points."""

import numpy as np
from scipy.spatial import KDTree

from bayes_corrosion.spatial.variogram import Variogram

_BLOCK_VALUES = 2**17


def nearest(points: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    """As (target, neighbour), nearest first."""
    return KDTree(points).query(targets, range(1, min(count, len(points)) + 1), workers=-1)[1]


def nearest_earlier(points: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """For each of these ascending ``rows``, its nearest among the points before it. Places left over hold -1."""
    found, start = np.full((len(rows), count), -1), rows[0]
    while start < len(points):
        end = min(max(start + start // 4, start + count), len(points))
        own = slice(*np.searchsorted(rows, [start, end]))
        near = nearest(points[:end], points[rows[own]], 2 * count)
        is_earlier = near < rows[own, None]
        order = np.argsort(~is_earlier, axis=1, kind="stable")[:, :count]
        found[own, : order.shape[1]] = np.take_along_axis(np.where(is_earlier, near, -1), order, 1)
        start = end
    return found


def local_weights(
    variogram: Variogram, points: np.ndarray, targets: np.ndarray, neighbours: np.ndarray, has_level: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Ordinary kriging weights on each target's neighbours, and the surface's variance, for embedded points.

    A field that ``has_level`` has an unknown one. Otherwise its mean is zero.
    """
    weights, variances, size = np.empty(neighbours.shape), np.empty(len(targets)), neighbours.shape[1]
    rows, diagonal = max(1, _BLOCK_VALUES // size**2), np.arange(size)
    for at in range(0, len(targets), rows):
        own = slice(at, at + rows)
        present, offsets = neighbours[own] >= 0, points[neighbours[own]] - targets[own, None]
        squares = (offsets**2).sum(axis=2)
        between = squares[:, :, None] + squares[:, None] - 2 * offsets @ offsets.transpose(0, 2, 1)
        matrix = variogram.covariance_at(np.sqrt(np.abs(between)))
        if not present.all():
            matrix *= present[:, :, None] & present[:, None]
        matrix[:, diagonal, diagonal] = variogram.partial_sill + variogram.noise
        cross = variogram.covariance_at(np.sqrt(squares)) * present
        simple, even = np.moveaxis(np.linalg.solve(matrix, np.stack([cross, present], axis=2)), 2, 0)
        left, precision = (1 - simple.sum(axis=1), even.sum(axis=1)) if has_level else (np.zeros(len(cross)), 1)
        weights[own] = simple + even * (left / precision)[:, None]
        variances[own] = variogram.partial_sill - (simple * cross).sum(axis=1) + left**2 / precision
    return weights, np.maximum(variances, 0)
