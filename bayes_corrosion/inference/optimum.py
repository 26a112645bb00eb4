"""The peak of a smooth function of a few unknowns, and its curvature there."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

_FLAT = 1e-3  # a curvature below this leaves an unknown free over tens of its units


def hessian(
    function: Callable[[np.ndarray], Any],
    point: np.ndarray,
    step: float,
    *,
    is_gradient: bool = False,
    axes: np.ndarray | None = None,
) -> np.ndarray:
    """By central differences of a function or, in far fewer calls, of its gradient. ``axes`` are rows to look along."""
    along = np.eye(len(point)) if axes is None else axes

    def changes(of: Callable[[np.ndarray], Any], at: np.ndarray) -> np.ndarray:
        return np.array([of(at + shift) - of(at - shift) for shift in step * along])

    if is_gradient:
        found = changes(function, point) @ along.T / (2 * step)
    else:
        found = changes(lambda at: changes(function, at), point) / (4 * step**2)
    return (found + found.T) / 2


def maximise(height: Callable[[np.ndarray], Any], start: Any) -> tuple[np.ndarray, bool]:
    """The highest point, and whether it is a true peak. A likelihood may instead rise for ever, or have a ridge."""

    def depth(point: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(-height(point), nan=1e300, posinf=1e300))

    point, options = np.array(start, dtype=float), {"xatol": 1e-9, "fatol": np.inf, "maxfev": 2500}
    for size in (0.3, 0.01):  # a simplex can stall, so it is started again
        simplex = point + size * np.eye(len(point) + 1, len(point), -1)
        point = optimize.minimize(depth, point, method="Nelder-Mead", options=options | {"initial_simplex": simplex}).x
    with np.errstate(all="ignore"):
        curvature = hessian(depth, point, 1e-3)
    return point, bool((np.abs(curvature) < 1e100).all() and np.linalg.eigvalsh(curvature).min() > _FLAT)


def laplace(value_and_gradient: Callable[[np.ndarray], Any], start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A log density's mode, and a square root of the covariance that its curvature there implies."""

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = value_and_gradient(point)
        return float(np.nan_to_num(-value, nan=1e300, posinf=1e300)), -np.nan_to_num(np.asarray(gradient))

    mode = optimize.minimize(depth, start, jac=True, method="L-BFGS-B").x
    precisions, directions = np.linalg.eigh(hessian(lambda at: depth(at)[1], mode, 1e-3, is_gradient=True))
    return mode, directions / np.sqrt(np.maximum(precisions, 1.0))
