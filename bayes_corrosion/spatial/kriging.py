"""Ordinary kriging of points and of a block's mean."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from bayes_corrosion.core.blas import one_thread, usable_cores
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.spatial import screening
from bayes_corrosion.spatial.area import Area
from bayes_corrosion.spatial.neighbours import local_weights, nearest
from bayes_corrosion.spatial.variogram import Variogram, checked

MOST_DENSE, NEIGHBOURS = 4000, 24
_BLOCK_CELLS, _BLOCK_VALUES, _MOST_NEIGHBOURS = 128**2, 2**21, 200
_TILE, _STRIP, _MOST_THREADS = 320, 256, 8
#: Screening pays from this many readings, with as many targets. A tile then holds about this many readings.
_FEWEST_SCREENED, _SCREENED_TILE = 1200, 125


class Kriged(NamedTuple):
    """``variance`` is that of the surface under the nugget, and ``reading_variance`` that of a new reading."""

    mean: np.ndarray
    variance: np.ndarray
    reading_variance: np.ndarray


class BlockMean(NamedTuple):
    mean: float
    variance: float

    @property
    def standard_error(self) -> float:
        return self.variance**0.5


class System:
    """The readings' covariance, factored once for any number of predictions."""

    def __init__(self, variogram: Variogram, points: np.ndarray, values: np.ndarray) -> None:
        self.variogram, self.points, self._level = variogram, variogram.embed(points), values.mean()
        self._matrix = variogram.covariance(self.points, self.points)
        self._matrix.flat[:: len(points) + 1] += variogram.noise
        self._lower = linalg.cholesky(self._matrix.T, lower=True, check_finite=False)
        known = np.column_stack([np.ones(len(points)), values - self._level])
        self._ones, self._values = linalg.solve_triangular(self._lower, known, lower=True, check_finite=False).T

    @cached_property
    def _whitening(self) -> np.ndarray:
        """Multiplying by the factor's inverse is faster than solving with the factor."""
        return linalg.lapack.dtrtri(self._lower, lower=True)[0]

    def parts(self, cross: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From covariances (target, reading): the means, what the readings explain, and what the unknown level adds.

        The covariance of two targets' errors is their prior one, less the product of the second parts, plus that of
        the third.
        """
        explained = linalg.blas.dtrmm(1.0, self._whitening, cross.T, lower=True, overwrite_b=True).T
        norm = np.linalg.norm(self._ones)
        added = (1 - explained @ self._ones) / norm
        return self._level + explained @ self._values + added * (self._ones @ self._values) / norm, explained, added

    def predict(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The surface's mean and variance, for tiles of neighbouring targets on a core each."""
        embedded, found = self.variogram.embed(targets), np.empty((2, len(targets)))
        order, solved = KDTree(embedded).indices, np.stack([self._ones, self._values])
        duals = linalg.solve_triangular(self._lower, solved.T, trans="T", lower=True, check_finite=False).T
        precision, level = solved @ self._ones

        def fill(tile: np.ndarray, explain: Callable[[np.ndarray], np.ndarray | None]) -> np.ndarray:
            """Gives the targets that are still to be done."""
            cross = self.variogram.covariance(self.points, embedded[tile])
            if (explained := explain(cross)) is None:
                return tile
            ones, values = duals @ cross
            found[0, tile] = self._level + values + (1 - ones) * level / precision
            found[1, tile] = self.variogram.partial_sill - explained + (1 - ones) ** 2 / precision
            return tile[:0]

        with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
            # The spherical model's kink at its range screens badly.
            if self.variogram.model != "spherical" and _FEWEST_SCREENED <= len(self.points) <= len(targets):
                screened = self._screened(embedded, order)
                with one_thread():
                    order = np.concatenate(list(pool.map(fill, *screened)))
            if len(order):
                exactly = partial(fill, explain=partial(_explained_variance, self._whitening))
                with one_thread():
                    list(pool.map(exactly, np.array_split(order, 2 ** int(np.log2(1 + 2 * len(order) / _TILE)))))
        return found[0], found[1].clip(0)

    def _screened(self, embedded: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, list[Any]]:
        """Tiles of targets, and for each what gives the variance that is explained."""
        count = 2 ** round(np.log2(max(len(self.points) / _SCREENED_TILE, len(order) / (4 * _TILE))))
        tiles = np.array([np.resize(tile, -(-len(order) // count)) for tile in np.array_split(order, count)])
        chosen = screening.spread_out(embedded[tiles])
        cross = self.variogram.covariance(embedded[np.take_along_axis(tiles, chosen, 1).ravel()], self.points)
        weights = linalg.cho_solve((self._lower, True), cross.T, overwrite_b=True, check_finite=False).T
        return tiles, [
            partial(screening.explained_variance, self._matrix, chosen=own, weights=exact, share=1 / count)
            for own, exact in zip(chosen, np.split(weights, count), strict=True)
        ]

    def towards(self, targets: np.ndarray) -> np.ndarray:
        return self.variogram.covariance(self.variogram.embed(targets), self.points)

    def block(self, area: Area, shape: tuple[int, int] | None = None) -> tuple[BlockMean, np.ndarray, float]:
        """The block's mean, and its second and third `parts`."""
        shape = shape or area.shape(_BLOCK_CELLS)
        mean, explained, added = self.parts(with_block(self.variogram, self.points, area, shape)[None])
        variance = _within_block(self.variogram, area, shape) - explained[0] @ explained[0] + added[0] ** 2
        return BlockMean(float(mean[0]), max(float(variance), 0.0)), explained[0], float(added[0])


def _explained_variance(whitening: np.ndarray, cross: np.ndarray) -> np.ndarray:
    """Skips the whitening's upper triangle, and the readings that are out of every target's range."""
    near, total = np.flatnonzero(cross.any(axis=1)), np.zeros(cross.shape[1])
    is_all, cross = len(near) == len(cross), cross[near]
    for start in range(0, len(whitening), _STRIP):
        count = int(np.searchsorted(near, start + _STRIP))
        strip = whitening[start : start + _STRIP, slice(count) if is_all else near[:count]] @ cross[:count]
        total += np.einsum("ij,ij->j", strip, strip)
    return total


def with_block(
    variogram: Variogram, embedded: np.ndarray, area: Area, shape: tuple[int, int] | None = None
) -> np.ndarray:
    """Each point's covariance with the block's mean."""
    cells = variogram.embed(area.centres(shape or area.shape(_BLOCK_CELLS)))
    blocks = np.array_split(embedded, 1 + len(embedded) * len(cells) // _BLOCK_VALUES)
    return np.concatenate([variogram.covariance(block, cells).mean(axis=1) for block in blocks])


def _within_block(variogram: Variogram, area: Area, shape: tuple[int, int]) -> float:
    """The mean covariance over all pairs of cells, by counting the pairs at each lag."""
    steps = [np.arange(1 - count, count) / count for count in shape]
    lags = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
    covariances = variogram.covariance(variogram.embed(np.zeros((1, 2))), variogram.embed(lags * area.sides))[0]
    return float(np.average(covariances, weights=(1 - np.abs(lags)).prod(axis=1)))


def _require_neighbours(neighbours: int | None, most: int) -> None:
    if neighbours is not None and not (isinstance(neighbours, int | np.integer) and 1 <= neighbours <= most):
        raise InputError(f"neighbours must be a whole number from 1 to {most:,}, not {neighbours!r}.")


def krige(variogram: Variogram, points: Any, values: Any, targets: Any, *, neighbours: int | None = None) -> Kriged:
    """Ordinary kriging at ``targets``, which like the ``points`` are rows of (x, y).

    Each target uses its nearest ``neighbours``: by default all the points up to 4,000, and 24 beyond that.
    """
    (points, values), (targets, _) = checked(points, values), checked(targets)
    _require_neighbours(neighbours, _MOST_NEIGHBOURS)
    if neighbours or len(points) > MOST_DENSE:
        points, targets = variogram.embed(points), variogram.embed(targets)
        near = nearest(points, targets, neighbours or NEIGHBOURS)
        weights, variance = local_weights(variogram, points, targets, near)
        return Kriged((weights * values[near]).sum(axis=1), variance, variance + variogram.nugget)
    mean, variance = System(variogram, points, values).predict(targets)
    return Kriged(mean, variance, variance + variogram.nugget)


def block_mean(
    variogram: Variogram,
    points: Any,
    values: Any,
    area: Sequence[float],
    *,
    neighbours: int | None = None,
    cells: tuple[int, int] | None = None,
) -> BlockMean:
    """The mean over the rectangle (x0, x1, y0, y1), and its variance, by ordinary block kriging.

    Parameters
    ----------
    neighbours
        Use only this many points, the nearest to the block's centre.
    cells
        How many points along x and y stand for the block. By default about 16,000 in all.

    Examples
    --------
    >>> plate = Variogram(sill=110, nugget=50, range=5)
    >>> round(block_mean(plate, [[5, 5]], [102], (0, 10, 0, 10)).standard_error, 3)
    9.911
    """
    (points, values), block = checked(points, values), Area.of(area)
    _require_neighbours(neighbours, MOST_DENSE)
    if cells is not None and not (len(cells) == 2 and all(1 <= count <= 1000 for count in cells)):
        raise InputError(f"cells must be two whole numbers from 1 to 1,000, not {cells!r}.")
    if neighbours:
        near = nearest(variogram.embed(points), variogram.embed(block.centres((1, 1))), neighbours)[0]
        points, values = points[near], values[near]
    if len(points) > MOST_DENSE:
        raise InputError(
            f"{len(points):,} points are past the limit of {MOST_DENSE:,}. Give neighbours, or use survey.Wall."
        )
    return System(variogram, points, values).block(block, cells)[0]
