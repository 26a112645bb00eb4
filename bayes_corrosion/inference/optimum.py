"""The peak of a smooth function of a few unknowns, and its curvature there."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

_FLAT = 1e-3  # a curvature below this leaves an unknown free over tens of its units


def maximise(height: Callable[[np.ndarray], Any], start: Any) -> tuple[np.ndarray, bool]:
    """The highest point, and whether it is a true peak. A likelihood may instead rise for ever, or have a ridge."""

    def depth(point: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(-height(point), nan=1e300, posinf=1e300))

    point, options = np.array(start, dtype=float), {"xatol": 1e-9, "fatol": np.inf, "maxfev": 2500}
    for size in (0.3, 0.01):  # a simplex can stall, so it is started again
        simplex = point + size * np.eye(len(point) + 1, len(point), -1)
        point = optimize.minimize(depth, point, method="Nelder-Mead", options=options | {"initial_simplex": simplex}).x
    steps = 1e-3 * np.eye(len(point))
    with np.errstate(all="ignore"):
        curvature = (
            np.array(
                [
                    [
                        depth(point + a + b) - depth(point + a - b) - depth(point - a + b) + depth(point - a - b)
                        for a in steps
                    ]
                    for b in steps
                ]
            )
            / 4e-6
        )
    return point, bool((np.abs(curvature) < 1e100).all() and np.linalg.eigvalsh(curvature).min() > _FLAT)


def laplace(value_and_slope: Callable[[np.ndarray], Any], start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A log density's mode, and a square root of the covariance that its curvature there implies."""

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = value_and_slope(point)
        return float(np.nan_to_num(-value, nan=1e300, posinf=1e300)), -np.nan_to_num(np.asarray(slope))

    mode = optimize.minimize(depth, start, jac=True, method="L-BFGS-B").x
    curvature = np.array([depth(mode + step)[1] - depth(mode - step)[1] for step in 1e-3 * np.eye(len(mode))]) / 2e-3
    precisions, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    return mode, directions / np.sqrt(np.maximum(precisions, 1.0))
