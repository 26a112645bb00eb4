"""Sequential Gaussian simulation, written as one sparse triangular system."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from bayes_corrosion.spatial.kriging import NEIGHBOURS
from bayes_corrosion.spatial.neighbours import local_weights, nearest_earlier
from bayes_corrosion.spatial.variogram import Variogram


class Path:
    """A random order through the nodes, with each one's neighbours among the readings and the nodes before it."""

    def __init__(
        self,
        variogram: Variogram,
        points: np.ndarray,
        nodes: np.ndarray,
        rng: np.random.Generator,
        neighbours: int = NEIGHBOURS,
    ) -> None:
        self.order = rng.permutation(len(nodes))
        self.points = np.vstack([points, nodes[self.order]])
        self.neighbours = nearest_earlier(variogram.embed(self.points), len(points) + np.arange(len(nodes)), neighbours)


class Simulation:
    """What readings at the nodes would show, given those already made. Each node is kriged from its neighbours.

    With no readings, the field's mean is zero.
    """

    def __init__(self, variogram: Variogram, path: Path, values: np.ndarray) -> None:
        embedded, near, known = variogram.embed(path.points), path.neighbours, len(values)
        weights, variances = local_weights(variogram, embedded, embedded[known:], near, known > 0)
        self._variances, self._order = variances + variogram.noise, path.order
        self._from_readings = (weights * np.append(values, 0)[near.clip(max=known)]).sum(axis=1)
        rows, places = np.nonzero(near >= known)
        links = sparse.csc_array((weights[rows, places], (rows, near[rows, places] - known)), (len(near), len(near)))
        self._system = sparse.eye_array(len(near), format="csc") - links

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """As (node, draw)."""
        noise = np.sqrt(self._variances)[:, None] * rng.standard_normal((len(self._order), count))
        found = np.empty_like(noise)
        found[self._order] = spsolve_triangular(self._system, self._from_readings[:, None] + noise, unit_diagonal=True)
        return found
