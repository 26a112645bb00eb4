"""How a reading scatters about its curve. Each formula serves NumPy, JAX and PyTensor (``xp``).

With ``g(x) = asinh(relative * x / absolute) / relative``, the difference ``g(seen) - g(expected)`` is
Student-t. The scatter is then ``absolute`` for small losses, which may be read as negative, and lognormal
with the coefficient ``relative`` for large ones. An outlier (a typo, the wrong spot) follows a wide Cauchy instead.
"""

import importlib
import math
from typing import Any, NamedTuple

import numpy as np

_OUTLIER_WIDTH = 10.0


class Scatter(NamedTuple):
    absolute: Any
    relative: Any  # None if the scatter does not grow with the loss
    degrees: Any
    # Only `ChaosScatter` uses these.
    second: Any = None
    third: Any = None
    power: Any = None
    reference: Any = None

    def variance(self, loss: Any) -> Any:
        return self.absolute**2 + (0 if self.relative is None else (self.relative * loss) ** 2)

    def residual(self, xp: Any, seen: Any, expected: Any) -> Any:
        if self.relative is None:
            return (seen - expected) / self.absolute
        ratio = self.relative / self.absolute
        return xp.log(_exp_asinh(xp, ratio * seen) / _exp_asinh(xp, ratio * expected)) / self.relative

    def apply(self, expected: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """The inverse of `residual`."""
        if self.relative is None:
            return expected + self.absolute * residual
        turn = np.clip(self.relative * residual, -200, 200)
        return expected * np.cosh(turn) + np.sqrt(expected**2 + (self.absolute / self.relative) ** 2) * np.sinh(turn)

    def log_stretch(self, xp: Any, seen: Any, expected: Any, residual: Any) -> Any:
        """The log of how far a reading moves for each unit of its residual."""
        return xp.log(self.variance(seen)) / 2

    def log_likelihood(
        self, xp: Any, seen: Any, expected: Any, side: np.ndarray, is_outlier: Any = False, tilt: Any = 0.0
    ) -> Any:
        """For readings along the last axis: a density, or where ``side`` is ±1 the chance of a loss above or below.

        A ``tilt`` from 0 to 1 makes an outlier rarer on the side of more loss.
        """
        residual, degrees, gammaln = self.residual(xp, seen, expected), self.degrees, special(xp).gammaln
        square, is_outlier = residual**2, is_outlier | np.zeros(len(side), dtype=bool)
        constant = gammaln((degrees + 1) / 2) - gammaln(degrees / 2) - xp.log(degrees * math.pi) / 2
        outlying = (1 + square / _OUTLIER_WIDTH**2) / _lean(xp, residual, tilt) * (math.pi * _OUTLIER_WIDTH)
        fall = xp.log(xp.where(is_outlier, outlying, 1 + square / degrees))
        density = xp.where(is_outlier, -fall, constant - (degrees + 1) / 2 * fall)
        density = density - self.log_stretch(xp, seen, expected, residual)
        if not len(rows := np.flatnonzero(side)):
            return density
        bound = -side[rows] * residual[..., rows]
        beyond = xp.where(
            is_outlier[..., rows],
            xp.log(0.5 + xp.arctan(xp.maximum(bound, -1e9) / _OUTLIER_WIDTH) / math.pi),
            student_log_cdf(xp, bound, degrees),
        )
        places = np.where(side, len(side) + np.cumsum(side != 0) - 1, np.arange(len(side)))
        return xp.concatenate([density, beyond], axis=-1)[..., places]

    def draw_residuals(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        """Residuals of sound readings; outliers are mistakes, which no forecast includes."""
        return rng.standard_t(self.degrees, size)


def draw_outliers(rng: np.random.Generator, size: Any, tilt: np.ndarray) -> np.ndarray:
    """Their residuals."""
    drawn = _OUTLIER_WIDTH * rng.standard_cauchy(size)
    return np.where(2 * rng.uniform(size=size) < _lean(np, drawn, tilt), drawn, -drawn)


def _lean(xp: Any, residual: Any, tilt: Any) -> Any:
    """One plus an odd function, so a symmetric density times this is still a density."""
    return 1 - tilt * residual / xp.sqrt(4 + residual**2)


def special(xp: Any) -> Any:
    """Where ``gammaln`` and ``erfc`` are, for this array library."""
    homes = {"numpy": "scipy.special", "jax.numpy": "jax.scipy.special"}
    return importlib.import_module(homes.get(xp.__name__, xp.__name__))


def _exp_asinh(xp: Any, x: Any) -> Any:
    """So that a difference of two asinh costs one logarithm, which is most of the work in a large fit."""
    larger = abs(x) + xp.sqrt(1 + x**2)
    return xp.where(x > 0, larger, 1 / larger)


def student_log_cdf(xp: Any, t: Any, degrees: Any) -> Any:
    """Hill's (1970) normalising transform, since JAX cannot differentiate the exact form in ``degrees``."""
    square = t**2 + 1e-12
    y = (degrees - 0.5) * xp.log1p(square / degrees)
    b = 48 * (degrees - 0.5) ** 2
    correction = ((((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y**2 + 100 + b) + y + 3) / b + 1
    normal = xp.maximum(t * xp.sqrt(y / square) * xp.maximum(correction, 1), -35)
    return xp.log(special(xp).erfc(-normal / math.sqrt(2)) / 2)
