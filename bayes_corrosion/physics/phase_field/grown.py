"""A wall that has already grown, in a form that can be put on any grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

_BAND = 0.75  # cells on each side of the wall: wide enough to leave no gap along it


@dataclass(frozen=True, eq=False)
class Grown:
    """Points (y, x) or (y, x, z) on the wall in mm, ``spacing`` apart or less, and their normals into the metal.

    ``opening`` is the radius over which the film was broken at the very start, which does not grow with the pit.
    """

    points: np.ndarray
    normals: np.ndarray
    spacing: float
    opening: Any

    @classmethod
    def traced(cls, distance: np.ndarray, lines: Sequence[np.ndarray], opening: Any) -> "Grown":
        """From the signed distance in mm at the centres of square cells, which lie on `Grid.lines`."""
        cell = float(lines[0][1] - lines[0][0])
        images = [(int(line[0] > 0), 0) for line in lines]  # an axis that starts at zero starts at a mirror
        inside, near = tuple(slice(before, None) for before, _ in images), np.abs(distance) < _BAND * cell
        slopes = np.stack([each[inside][near] for each in np.gradient(np.pad(distance, images, "edge"), cell)], axis=-1)
        sizes = np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-9)
        points = _centres(lines)[near] - distance[near][:, None] * slopes / sizes**2
        is_clear = sizes[:, 0] > 0.5  # a ridge between two walls has no normal
        return cls(points[is_clear], (slopes / sizes)[is_clear], cell, opening)

    def distance(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """The inverse of `traced`, on any cells."""
        centres = _centres(lines)
        gaps, nearest = KDTree(self.points).query(centres)
        across = ((centres - self.points[nearest]) * self.normals[nearest]).sum(axis=-1)
        # Between the points the wall is its tangent, or it would be as rough as they are far apart.
        return np.where(gaps**2 - across**2 < self.spacing**2, across, np.sign(across) * gaps)


def _centres(lines: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
