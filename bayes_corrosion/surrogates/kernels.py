"""The kernels of a Gaussian process, and the search for their length scales and noise."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize

from bayes_corrosion.core import blas

KERNELS = ("squared_exponential", "matern")
Bounds = tuple[float, float]


class Search(NamedTuple):
    """``noise`` is a variance over the signal's. ``losses`` has the loss after each iteration."""

    loss: float
    lengths: np.ndarray
    noise: float
    losses: list[float]


def _squared_distances(xp: Any, first: Any, second: Any) -> Any:
    return xp.maximum((first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T, 1e-30)


def covariance(xp: Any, first: Any, second: Any, kernel: str) -> Any:
    """Between points that have been divided by their length scales."""
    squared = _squared_distances(xp, first, second)
    if kernel == "squared_exponential":
        return xp.exp(-squared / 2)
    distance = xp.sqrt(5 * squared)
    return (1 + distance + distance**2 / 3) * xp.exp(-distance)


def loss(
    logarithms: np.ndarray, points: np.ndarray, outputs: np.ndarray, shares: np.ndarray, kernel: str
) -> tuple[float, np.ndarray]:
    """The negative log marginal likelihood of a point, with each output's amplitude at its best; and its gradient.

    ``logarithms`` are of the noise and then of each length scale.
    """
    count, noise, scaled = len(points), np.exp(logarithms[0]), points * np.exp(-logarithms[1:])
    signal = covariance(np, scaled, scaled, kernel)
    factor = linalg.cho_factor(signal + noise * np.eye(count), lower=True)
    solved = linalg.cho_solve(factor, outputs)
    variances = np.maximum((outputs * solved).mean(axis=0), 0) + 1e-30
    value = shares @ (np.log(2 * np.pi * variances) + 1) / 2 + np.log(np.diag(factor[0])).mean()
    by_covariance = (linalg.cho_solve(factor, np.eye(count)) - (solved * shares / variances) @ solved.T) / (2 * count)
    if kernel == "matern":
        distance = np.sqrt(5 * _squared_distances(np, scaled, scaled))
        signal = 5 / 3 * (1 + distance) * np.exp(-distance)
    pairs = by_covariance * signal  # times the squared difference along one input, in its length scales
    by_lengths = 2 * (pairs.sum(axis=1) @ scaled**2 - (scaled * (pairs @ scaled)).sum(axis=0))
    return float(value), np.append(noise * np.trace(by_covariance), by_lengths)


def search(
    points: np.ndarray,
    outputs: np.ndarray,
    kernel: str,
    start: tuple[float, float],
    noises: Bounds,
    lengths: Bounds,
    weights: np.ndarray | None = None,
    **stopping: float,
) -> Search:
    """Maximum likelihood from a ``start`` of noise and length, for standardised points and outputs.

    ``weights`` say how much each output counts, and ``stopping`` are options of L-BFGS-B.
    """
    outputs = outputs.reshape(len(points), -1)
    weights = np.ones(outputs.shape[1]) if weights is None else weights + 1e-30
    shares, losses, inputs = weights / weights.sum(), [], points.shape[1]

    def objective(logarithms: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            return loss(logarithms, points, outputs, shares, kernel)
        except linalg.LinAlgError:  # so smooth that rounding makes the covariance singular
            return 1e3, np.zeros_like(logarithms)

    with blas.one_thread():
        found = optimize.minimize(
            objective,
            np.log([start[0], *[start[1]] * inputs]),
            jac=True,
            bounds=np.log([noises, *[lengths] * inputs]),
            options=stopping,
            callback=lambda intermediate_result: losses.append(float(intermediate_result.fun)),
        )
    return Search(float(found.fun), np.exp(found.x[1:]), float(np.exp(found.x[0])), losses)
