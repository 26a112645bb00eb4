"""Kriging variances for a tile of targets, at a fraction of the cost of solving for each.

Near readings screen off far ones. A target's weights are therefore sought among those on the tile's near readings, plus
any mixture of the exact weights of a few anchors. The variance errs by the square of what that leaves out, and upwards.
"""

import numpy as np
from scipy import linalg

ANCHORS, PROBES = 36, 4
#: Of the sill: the most by which a probe's variance may differ from its exact one.
_TOLERANCE = 1e-8
_MARGIN = 6  # readings deep, all round a tile


def spread_out(tiles: np.ndarray) -> np.ndarray:
    """Of (tile, target, axis): the anchors of each and then its probes, each the furthest from those before."""
    rows, chosen = np.arange(len(tiles)), []
    gaps = np.square(tiles - tiles.mean(axis=1, keepdims=True)).sum(axis=2) + np.ptp(tiles) ** 2 * tiles.shape[2]
    for _ in range(ANCHORS + PROBES):
        chosen.append(at := gaps.argmax(axis=1))
        gaps = np.minimum(gaps, np.square(tiles - tiles[rows, at, None]).sum(axis=2))
    return np.transpose(chosen)


def explained_variance(
    matrix: np.ndarray, cross: np.ndarray, chosen: np.ndarray, weights: np.ndarray, share: float
) -> np.ndarray | None:
    """What the readings explain at each target, or None if a probe shows that they screen too little.

    ``matrix`` is their covariance, and ``cross`` that with the targets. The ``chosen`` targets have exact ``weights``,
    as (target, reading). About a ``share`` of the readings lie in the tile.
    """
    count = min(int((np.sqrt(share * len(matrix)) + 2 * _MARGIN) ** 2), len(matrix))
    near = np.sort(np.argsort(-cross[:, chosen].max(axis=1))[:count])
    root = np.linalg.cholesky(matrix.take(near[:, None] * len(matrix) + near))
    local = linalg.blas.dtrsm(1.0, root.T, cross[near].T, side=1, overwrite_b=True).T
    exact, anchors = weights @ cross, chosen[:ANCHORS]
    far = exact[:ANCHORS] - local[:, anchors].T @ local
    sizes, modes = np.linalg.eigh(far[:, anchors])
    is_real = sizes > 1e-5 * _TOLERANCE * matrix[0, 0]  # the rest is rounding
    found = np.einsum("ij,ij->j", local, local) + (1 / sizes[is_real]) @ (modes[:, is_real].T @ far) ** 2
    return found if np.abs(exact[:, chosen].diagonal() - found[chosen]).max() < _TOLERANCE * matrix[0, 0] else None
