"""How a reading scatters about its curve. Each formula serves NumPy and PyTensor (``xp``).

With ``g(x) = asinh(relative * x / absolute) / relative``, the difference ``g(seen) - g(expected)`` is
Student-t. The scatter is then ``absolute`` for small losses, which may be read as negative, and lognormal
with the coefficient ``relative`` for large ones. A suspect reading may be an outlier (a typo, the wrong
spot): it then follows a wide Cauchy, so that it cannot inflate the scatter of the rest.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

_OUTLIER_WIDTH = 5.0


class Scatter(NamedTuple):
    absolute: Any
    relative: Any  # None if the scatter does not grow with the loss
    degrees: Any
    outlier_chance: Any = None
    width: Any = 1.0  # above one for an erratic series
    # Only `ChaosScatter` uses these.
    second: Any = None
    third: Any = None
    power: Any = None
    reference: Any = None

    def variance(self, loss: Any) -> Any:
        return self.width**2 * (self.absolute**2 + (0 if self.relative is None else (self.relative * loss) ** 2))

    def residual(self, xp: Any, seen: Any, expected: Any) -> Any:
        if self.relative is None:
            return (seen - expected) / (self.absolute * self.width)
        ratio = self.relative / self.absolute
        return xp.log(_exp_asinh(xp, ratio * seen) / _exp_asinh(xp, ratio * expected)) / (self.relative * self.width)

    def apply(self, expected: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """The inverse of `residual`."""
        residual = residual * self.width
        if self.relative is None:
            return expected + self.absolute * residual
        ratio = self.relative / self.absolute
        return np.sinh(np.clip(np.arcsinh(ratio * expected) + self.relative * residual, -200, 200)) / ratio

    def log_density(self, xp: Any, seen: Any, expected: Any) -> Any:
        gammaln, degrees = (special if xp is np else xp).gammaln, self.degrees
        constant = gammaln((degrees + 1) / 2) - gammaln(degrees / 2) - xp.log(degrees * math.pi) / 2
        residual = self.residual(xp, seen, expected)
        density = constant - (degrees + 1) / 2 * xp.log1p(residual**2 / degrees)
        if self.outlier_chance is not None:
            density = self._mix(xp, density, _OUTLIER_WIDTH / math.pi / (_OUTLIER_WIDTH**2 + residual**2))
        return density - self.log_stretch(xp, seen, expected, residual)

    def log_stretch(self, xp: Any, seen: Any, expected: Any, residual: Any) -> Any:
        """The log of how far a reading moves for each unit of its residual."""
        return xp.log(self.variance(seen)) / 2

    def log_beyond(self, xp: Any, seen: Any, expected: Any, side: Any) -> Any:
        """The log probability of a loss above ``seen`` (side +1) or below it (side -1)."""
        bound = -side * self.residual(xp, seen, expected)
        chance = student_log_cdf(xp, bound, self.degrees)
        return (
            chance
            if self.outlier_chance is None
            else self._mix(xp, chance, 0.5 + xp.arctan(bound / _OUTLIER_WIDTH) / math.pi)
        )

    def log_likelihood(self, xp: Any, seen: Any, expected: Any, side: np.ndarray, suspects: np.ndarray) -> Any:
        """For readings along the last axis: `log_beyond` where ``side`` is not zero, and else `log_density`.

        Only the ``suspects`` may be outliers, so the rest skip the mixture.
        """
        is_all = suspects.all()
        density = (self if is_all else self._replace(outlier_chance=None)).log_density(xp, seen, expected)
        for rows, is_bound in ((np.flatnonzero(suspects * (not is_all)), False), (np.flatnonzero(side), True)):
            if len(rows):
                own, pair = self._of(rows), (seen[..., rows], expected[..., rows])
                values = own.log_beyond(xp, *pair, side[rows]) if is_bound else own.log_density(xp, *pair)
                if xp is np:
                    density[..., rows] = values
                else:
                    density = density[rows].set(values)
        return density

    def _of(self, rows: Any) -> "Scatter":
        return self._replace(outlier_chance=self.outlier_chance[rows], width=self.width[rows])

    def _mix(self, xp: Any, log_usual: Any, outlying: Any) -> Any:
        return xp.log((1 - self.outlier_chance) * xp.exp(log_usual) + self.outlier_chance * outlying + 1e-300)

    def draw_residuals(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        """Residuals of sound readings; outliers are mistakes, which no forecast includes."""
        return rng.standard_t(self.degrees, size)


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
    return xp.log((special if xp is np else xp).erfc(-normal / math.sqrt(2)) / 2)
