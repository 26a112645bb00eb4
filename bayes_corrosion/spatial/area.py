"""A rectangle, and the cells that stand for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bayes_corrosion.core.errors import InputError


class Area(NamedTuple):
    x0: float
    x1: float
    y0: float
    y1: float

    @classmethod
    def of(cls, edges: Sequence[float]) -> Self:
        area = cls(*map(float, edges)) if len(edges) == 4 else None
        if area is None or not np.isfinite(area).all() or min(area.sides) < 0 or not max(area.sides):
            raise InputError("An area is four numbers, X0 X1 Y0 Y1, with X0 less than X1 and Y0 less than Y1.")
        return area

    @property
    def sides(self) -> np.ndarray:
        return np.array([self.x1 - self.x0, self.y1 - self.y0])

    def shape(self, cells: int) -> tuple[int, int]:
        """About this many cells, as near to square as they can be, as the numbers along x and y."""
        width, height = self.sides
        across = int(np.clip(round(math.sqrt(cells * width / height)), 1, cells)) if height else cells
        return across, max(1, round(cells / across))

    def centres(self, shape: tuple[int, int]) -> np.ndarray:
        """As (cell, 2), row by row of y."""
        x, y = ((np.arange(count) + 0.5) / count for count in shape)
        return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) * self.sides + [self.x0, self.y0]
