"""One flat plate of a shell model."""

from typing import NamedTuple

import numpy as np


class Plate(NamedTuple):
    """A rectangle. ``lines`` holds its mesh lines along x, y and z, with a single one along its normal."""

    part: str
    thickness: float
    lines: tuple[np.ndarray, np.ndarray, np.ndarray]

    @property
    def axes(self) -> tuple[int, int, int]:
        """The two in its plane, then its normal, in right-handed order."""
        normal = [len(each) for each in self.lines].index(1)
        return (normal + 1) % 3, (normal + 2) % 3, normal

    def in_space(self, flat: np.ndarray) -> np.ndarray:
        points = np.full((flat.shape[1], 3), self.lines[self.axes[2]][0], dtype=float)
        points[:, self.axes[:2]] = flat.T
        return points
