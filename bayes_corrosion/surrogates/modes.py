"""A field of many values as its leading SVD modes, with a Gaussian process for their weights.

All the work is on the small matrix of products between cases: every prediction is a weighted sum of the cases.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bayes_corrosion.surrogates.gaussian_process import GaussianProcess, condition
from bayes_corrosion.surrogates.shared_kernel import fit_shared_kernel

_FOLDS, _BLOCK, _MOST_MODES = 10, 20_000, 64
_NEAR_BEST, _NEGLIGIBLE = 1.1, 5e-4


class Modes(NamedTuple):
    """field = mean + weights @ modes. The errors are on held-out cases."""

    mean: np.ndarray
    modes: np.ndarray
    process: GaussianProcess
    rms_error: np.ndarray  # of each value
    candidates: pd.DataFrame  # the worst error over the peak value, by the number of modes
    reach: float  # the farthest that a held-out case lay from the rest, in `distances`


def _blocks(fields: np.ndarray, mean: np.ndarray) -> Iterator[np.ndarray]:
    for start in range(0, fields.shape[1], _BLOCK):
        yield fields[:, start : start + _BLOCK] - mean[start : start + _BLOCK]


def _spectrum(products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The left singular vectors and the singular values of these cases about their own mean."""
    centring = np.eye(len(products)) - 1 / len(products)
    squares, vectors = np.linalg.eigh(centring @ products @ centring)
    kept = np.flatnonzero(squares > 1e-12 * squares[-1])[::-1][:_MOST_MODES]
    return vectors[:, kept], np.sqrt(squares[kept])


def _held_out(points: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Groups of cases to leave out. A corner stays in, as nothing is predicted beyond one.

    On a grid, a case's neighbours share its values and would flatter the fit, so each inner value goes as a whole too.
    """
    is_corner = ((points == points.min(axis=0)) | (points == points.max(axis=0))).all(axis=1)
    groups = np.array_split(rng.permutation(np.flatnonzero(~is_corner | is_corner.all())), _FOLDS)
    for column in points.T:
        values = np.unique(column)
        groups += [np.flatnonzero(column == value) for value in values[1:-1] if 2 * len(values) <= len(points)]
    return [group for group in groups if len(group)]


def _misses(points: np.ndarray, products: np.ndarray, process: GaussianProcess, group: np.ndarray) -> np.ndarray:
    """As (number of modes − 1, case in the group, case): the weights of the cases that make up each error."""
    rest = np.setdiff1d(np.arange(len(points)), group)
    vectors, _ = _spectrum(products[np.ix_(rest, rest)])
    fitted = condition(process.names, points[rest], vectors, process.kernel, process.length_scales, process.noise)
    by_mode = fitted.moments(points[group], with_deviation=False)[0].T[:, :, None] * vectors.T[:, None, :]
    misses = np.zeros((_MOST_MODES, len(group), len(points)))
    misses[: len(by_mode), :, rest] = by_mode
    misses[0, :, rest] += 1 / len(rest)
    misses[0, np.arange(len(group)), group] -= 1
    return misses.cumsum(axis=0)


def distances(points: np.ndarray, cases: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """From each point to its nearest case, with each input over its span."""
    spans = np.where(spans > 0, spans, np.inf)
    return KDTree(cases / spans).query(points / spans)[0]


def fit_modes(points: np.ndarray, fields: np.ndarray, rng: np.random.Generator) -> Modes:
    """Keep the fewest modes whose worst held-out error is within a tenth of the best, or is negligible."""
    mean, peak = fields.mean(axis=0, dtype=float), max(fields.max(), -fields.min())
    products = np.sum([block @ block.T for block in _blocks(fields, mean)], axis=0)
    vectors, sizes = _spectrum(products)
    process, _ = fit_shared_kernel(points, vectors * sizes, weights=sizes)
    counts = np.unique(np.geomspace(1, len(sizes), 14).round().astype(int))
    groups, spans = _held_out(points, rng), np.ptp(points, axis=0)
    misses = np.hstack([_misses(points, products, process, group)[counts - 1] for group in groups])
    worst = np.max([[np.abs(each @ block).max() for each in misses] for block in _blocks(fields, mean)], axis=0) / peak
    chosen = int(np.argmax(worst <= max(_NEAR_BEST * worst.min(), _NEGLIGIBLE)))
    vectors, sizes = vectors[:, : counts[chosen]], sizes[: counts[chosen]]
    return Modes(
        mean,
        np.hstack([((vectors / sizes).T @ block).astype(np.float32) for block in _blocks(fields, mean)]),
        condition(process.names, points, vectors * sizes, process.kernel, process.length_scales, process.noise),
        np.concatenate([np.sqrt(((misses[chosen] @ block) ** 2).mean(axis=0)) for block in _blocks(fields, mean)]),
        pd.DataFrame({"modes": counts, "error": worst, "chosen": counts == counts[chosen]}),
        max(float(distances(points[group], np.delete(points, group, 0), spans).max()) for group in groups),
    )
