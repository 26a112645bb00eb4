"""The mean of an area with too many readings for one system: exact kriging in tiles, whose errors are independent."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bayes_corrosion.spatial import design
from bayes_corrosion.spatial.area import Area
from bayes_corrosion.spatial.kriging import System
from bayes_corrosion.spatial.variogram import Variogram

_MOST_READINGS, _CELLS_A_READING, _SAMPLED = 300, 12, 8


class Tile(NamedTuple):
    area: Area
    points: np.ndarray
    values: np.ndarray
    share: float  # of the whole

    def block(self, variogram: Variogram) -> tuple[float, float]:
        """What it adds to the mean, and to the mean's variance."""
        cells = self.area.shape(_CELLS_A_READING * _MOST_READINGS)
        mean, variance = System(variogram, self.points, self.values).block(self.area, cells)[0]
        return self.share * mean, self.share**2 * variance


def _halves(tile: Tile) -> Iterator[Tile]:
    axis = int(np.ptp(tile.points, axis=0).argmax())
    order = np.argsort(tile.points[:, axis], kind="stable")
    along = tile.points[order, axis]
    gaps = np.flatnonzero(np.diff(along)) + 1  # the cut must not pass through a row of readings
    middle = gaps[np.abs(gaps - len(order) / 2).argmin()]
    cut = along[middle - 1 : middle + 1].mean()
    for rows, end in (order[:middle], 2 * axis + 1), (order[middle:], 2 * axis):
        area = Area(*(cut if index == end else edge for index, edge in enumerate(tile.area)))
        yield Tile(area, tile.points[rows], tile.values[rows], tile.share * area.sides[axis] / tile.area.sides[axis])


class Tiling:
    """For points that lie within the area."""

    def __init__(self, variogram: Variogram, area: Area, points: np.ndarray, values: np.ndarray) -> None:
        self._variogram, self._tiles, waiting = variogram, list[Tile](), [Tile(area, points, values, 1.0)]
        while waiting:
            tile = waiting.pop()
            if len(tile.points) > _MOST_READINGS:
                waiting += _halves(tile)
            else:
                self._tiles.append(tile)
        self._blocks = np.array([tile.block(variogram) for tile in self._tiles])

    def means(self, variograms: Sequence[Variogram]) -> np.ndarray:
        """The mean and its variance under each, as (2, variogram). A few tiles tell how the variance changes."""
        some = np.argsort(self._blocks[:, 1])[:: -max(1, len(self._tiles) // _SAMPLED)]
        mean, variance = self._blocks.sum(axis=0)
        factors = [sum(self._tiles[at].block(each)[1] for at in some) for each in variograms]
        return np.array([np.full(len(factors), mean), variance * np.divide(factors, self._blocks[some, 1].sum() or 1)])

    def best_points(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Further readings, best first, and the share of the mean's variance that is left after each."""
        found = []
        for at in np.argsort(-self._blocks[:, 1])[:count]:
            tile = self._tiles[at]
            system = System(self._variogram, tile.points, tile.values)
            choice = design.Candidates(system, tile.area, tile.area.centres(tile.area.shape(_MOST_READINGS)))
            points, left = design.best_points(choice, count)
            found.append(np.column_stack([points, -(tile.share**2) * np.diff(left, prepend=choice.mean_variance)]))
        best = np.concatenate(found)
        best = best[np.argsort(-best[:, 2], kind="stable")[:count]]
        return best[:, :2], (1 - best[:, 2].cumsum() / (self._blocks[:, 1].sum() or 1)).clip(0)
