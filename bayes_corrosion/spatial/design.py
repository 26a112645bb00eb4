"""Where further readings would do most for an area's mean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_corrosion.spatial.area import Area
from bayes_corrosion.spatial.kriging import System, with_block


class Candidates(NamedTuple):
    """Places for a reading, with its variance there, its covariance with the mean, and the mean's own variance."""

    points: np.ndarray
    variances: np.ndarray
    with_mean: np.ndarray
    mean_variance: float
    #: The covariance of a reading at one of them with other readings at each.
    with_one: Callable[[int], np.ndarray]


def candidates(system: System, area: Area, points: np.ndarray) -> Candidates:
    variogram, embedded = system.variogram, system.variogram.embed(points)
    _, explained, added = system.parts(system.towards(points))
    block, block_explained, block_added = system.block(area)
    return Candidates(
        points,
        variogram.partial_sill + variogram.noise - (explained**2).sum(axis=1) + added**2,
        with_block(variogram, embedded, area) - explained @ block_explained + added * block_added,
        block.variance,
        lambda at: variogram.covariance(embedded[[at]], embedded)[0] - explained @ explained[at] + added * added[at],
    )


def best_points(given: Candidates, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The best next point, then the best given that one, and so on; with the mean's variance after each."""
    variances, with_mean, left = given.variances.copy(), given.with_mean.copy(), given.mean_variance
    count = min(count, len(variances))
    chosen, after, learnt = np.zeros(count, dtype=int), np.zeros(count), np.zeros((count, len(variances)))
    for step in range(count):
        gains = with_mean**2 / np.maximum(variances, 1e-6 * given.variances.max())
        gains[chosen[:step]] = -1
        chosen[step] = at = int(gains.argmax())
        deviation = np.sqrt(max(variances[at], 1e-6 * given.variances.max()))
        learnt[step] = (given.with_one(at) - learnt[:step, at] @ learnt[:step]) / deviation
        with_mean -= learnt[step] * with_mean[at] / deviation
        variances -= learnt[step] ** 2
        after[step] = left = max(left - gains[at], 0.0)
    return given.points[chosen], after
