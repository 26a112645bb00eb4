"""A wall that has already grown, in a form that can be put on any grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

_BAND = 0.75  # cells on each side of the wall: wide enough to leave no gap along it


@dataclass(frozen=True, eq=False)
class Grown:
    """Points (x, y) on the wall in mm, ``spacing`` apart or less, and their normals into the metal.

    ``opening`` is the radius over which the film was broken at the very start, which does not grow with the pit.
    """

    points: np.ndarray
    normals: np.ndarray
    spacing: float
    opening: Any

    @classmethod
    def traced(cls, distance: np.ndarray, cell: float, opening: Any) -> "Grown":
        """From the signed distance in mm at the centres of square cells."""
        down, across = np.gradient(np.vstack([distance[:1], distance]), cell)  # mirrored in the film
        near = np.abs(distance) < _BAND * cell
        slopes = np.stack([across[1:][near], down[1:][near]], axis=-1)
        sizes = np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-9)
        points = _centres(distance.shape, cell)[near] - distance[near][:, None] * slopes / sizes**2
        is_clear = sizes[:, 0] > 0.5  # a ridge between two walls has no normal
        return cls(points[is_clear], (slopes / sizes)[is_clear], cell, opening)

    def distance(self, shape: tuple[int, int], cell: float) -> np.ndarray:
        """The inverse of `traced`, on any cells."""
        centres = _centres(shape, cell)
        gaps, nearest = KDTree(self.points).query(centres)
        across = ((centres - self.points[nearest]) * self.normals[nearest]).sum(axis=-1)
        # Between the points the wall is its tangent, or it would be as rough as they are far apart.
        return np.where(gaps**2 - across**2 < self.spacing**2, across, np.sign(across) * gaps)


def _centres(shape: tuple[int, ...], cell: float) -> np.ndarray:
    rows, columns = np.indices(shape) + 0.5
    return np.stack([columns - shape[1] / 2, rows], axis=-1) * cell
