"""Where further readings would do most for an area's mean."""

import numpy as np

from bayes_corrosion.spatial.area import Area
from bayes_corrosion.spatial.kriging import System, with_block


class Candidates:
    """Places for a reading, with its variance there, its covariance with the mean, and the mean's own variance."""

    def __init__(self, system: System, area: Area, points: np.ndarray) -> None:
        self._variogram, self._embedded, self.points = system.variogram, system.variogram.embed(points), points
        _, self._explained, self._added = system.parts(system.towards(points))
        block, block_explained, block_added = system.block(area)
        prior = self._variogram.partial_sill + self._variogram.noise
        self.variances, self.mean_variance = prior - (self._explained**2).sum(axis=1) + self._added**2, block.variance
        self.with_mean = with_block(self._variogram, self._embedded, area)
        self.with_mean += self._added * block_added - self._explained @ block_explained

    def with_one(self, at: int) -> np.ndarray:
        """The covariance of a reading at one of them with other readings at each."""
        prior = self._variogram.covariance(self._embedded[[at]], self._embedded)[0]
        return prior - self._explained @ self._explained[at] + self._added * self._added[at]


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
