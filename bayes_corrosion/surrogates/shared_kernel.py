"""A Gaussian process of many inputs and outputs, which share their length scales."""

from collections.abc import Mapping

import numpy as np

from bayes_corrosion.core import blas
from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess, condition
from bayes_corrosion.surrogates.kernels import search

_MOST_SEARCHED, _MOST_ITERATIONS = 600, 60
_LENGTHS, _NOISES = (0.3, 300.0), (1e-9, 1.0)


def fit_shared_kernel(
    points: np.ndarray, outputs: np.ndarray, weights: np.ndarray | None = None
) -> tuple[GaussianProcess, list[float]]:
    """A Matérn 5/2 process with noise, and its loss at each iteration. ``weights`` say how much each output counts."""
    use_double_precision()
    spread, size = (np.where(np.ptp(each, axis=0) > 0, each.std(axis=0), 1) for each in (points, outputs))
    some = np.unique(np.linspace(0, len(points) - 1, _MOST_SEARCHED).round().astype(int))
    scaled = [((each - each.mean(axis=0)) / scale)[some] for each, scale in ((points, spread), (outputs, size))]
    start = 1e-3, 2 * np.sqrt(points.shape[1])
    found = search(
        scaled[0], scaled[1], "matern", start, _NOISES, _LENGTHS, weights, maxiter=_MOST_ITERATIONS, ftol=1e-5
    )
    return _process(points, outputs, found.lengths * spread, found.noise), found.losses


def _process(points: np.ndarray, outputs: np.ndarray, lengths: np.ndarray, noise: float) -> GaussianProcess:
    return condition(tuple(map(str, range(points.shape[1]))), points, outputs, "matern", lengths, float(noise))


def leave_one_out(process: GaussianProcess) -> tuple[np.ndarray, np.ndarray]:
    """Each output less its prediction from the other points, and that prediction's `doubt`."""
    precision = (process.whitening**2).sum(axis=0)
    return process.weights / precision[:, None], precision**-0.5


def doubt(process: GaussianProcess, deviation: np.ndarray) -> np.ndarray:
    """The standard deviation of a new output at each point, noise included, over the output's amplitude."""
    return ((deviation**2).sum(axis=1) / ((process.amplitude**2).sum() + 1e-300) + process.noise) ** 0.5


def to_arrays(process: GaussianProcess) -> dict[str, np.ndarray]:
    with blas.one_thread():
        unwhitened = np.linalg.solve(process.whitening, np.linalg.solve(process.whitening.T, process.weights))
    parts = process.inputs, process.centre + unwhitened, process.length_scales, np.array(process.noise)
    return dict(zip(("inputs", "outputs", "lengths", "noise"), parts, strict=True))


def from_arrays(arrays: Mapping[str, np.ndarray]) -> GaussianProcess:
    return _process(arrays["inputs"], arrays["outputs"], arrays["lengths"], float(arrays["noise"]))
