"""The orthonormal polynomials of one variable, as functions of its normal score."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite_e
from scipy import linalg, special

from bayes_corrosion.core.random_variables import Marginal

_ON_BOUND, _INSIDE_BOUND = 37.0, 3.0  # normal scores
_NODES = 2001
_REACHES, _SAFE_REACH = (30.0, 20.0, 12.0), 7.9  # normal scores; every quantile function gets as far as the last
_NEGLIGIBLE = 1e-6  # of a polynomial's variance


@dataclass(frozen=True, eq=False)
class InScore:
    """Hermite polynomials of the normal score, which exist for a continuous variable however heavy its tails."""

    marginal: Marginal
    highest = math.inf

    def table(self, scores: np.ndarray, degree: int) -> np.ndarray:
        # A bound has an infinite score, where these polynomials are useless; a value just inside stands for it.
        is_bound = (np.abs(scores) > _ON_BOUND) & np.isfinite(self.marginal.frozen.support())[(scores > 0) * 1]
        scores = np.where(is_bound, np.sign(scores) * _INSIDE_BOUND, scores)
        return hermite_e.hermevander(scores, degree) / np.sqrt(special.factorial(np.arange(degree + 1)))

    def rule(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        return hermite_e.hermegauss(count)


class InValue:
    """Polynomials of the variable itself: Legendre's for a uniform one, Charlier's for a Poisson, and so on.

    ``highest`` is the last degree that exists, up to ``degree``. Heavy tails or few values end the family early.
    """

    def __init__(self, marginal: Marginal, degree: int) -> None:
        self.marginal = marginal
        values, masses, is_far = _measure(marginal)
        self._scale = float(np.ptp(marginal(np.array([-1.0, 1.0])))) or 1.0
        self._shifts, self._norms = _recurrence((values - marginal.median) / self._scale, masses, is_far, degree)
        self.highest = len(self._norms)

    def table(self, scores: np.ndarray, degree: int) -> np.ndarray:
        x, columns = (self.marginal(scores) - self.marginal.median) / self._scale, [np.ones(len(scores))]
        for k in range(degree):
            earlier = self._norms[k - 1] * columns[k - 1] if k else 0.0
            columns.append(((x - self._shifts[k]) * columns[k] - earlier) / self._norms[k])
        return np.stack(columns, axis=1)

    def rule(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Gauss's. Its nodes would fall between a discrete variable's values, so those that matter are used."""
        if self.marginal.atoms is not None:
            atoms, masses = self.marginal.atoms
            scores = self.marginal.score(atoms)
            matters = masses * (self.table(scores, min(count - 1, self.highest)) ** 2).max(axis=1) > _NEGLIGIBLE**2
            return scores[matters], masses[matters]
        nodes = linalg.eigvalsh_tridiagonal(self._shifts[:count], self._norms[: count - 1])
        scores = self.marginal.score(self.marginal.median + self._scale * nodes)
        return scores, 1 / (self.table(scores, count - 1) ** 2).sum(axis=1)


def _measure(marginal: Marginal) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distribution as values and masses, and which of them are as far into a tail as can be seen."""
    if marginal.atoms is not None:
        atoms, masses = marginal.atoms
        return atoms, masses / masses.sum(), masses < 1e-280
    low, high = (_reach(marginal, side) for side in (-1, 1))
    # The trapezoid rule converges exponentially here. The nodes crowd in the middle, in case of a kink.
    along = np.linspace(-math.asinh(low), math.asinh(high), _NODES)
    scores = np.sinh(along)
    masses = np.cosh(along) * np.exp(-(scores**2) / 2)
    with warnings.catch_warnings(action="ignore"):  # SciPy's root-finders complain of last digits next to a bound
        values = marginal(scores)
    return values, masses / masses.sum(), (scores < 0.5 - low) | (scores > high - 0.5)


def _reach(marginal: Marginal, side: int) -> float:
    """How far into a tail SciPy's quantiles agree with its probabilities."""
    if np.isfinite(marginal.frozen.support()[int(side > 0)]):  # nothing lies further out that could matter
        return _SAFE_REACH
    for reach in _REACHES:
        with suppress(ValueError, RuntimeError, ArithmeticError), warnings.catch_warnings(action="ignore"):
            if abs(marginal.score(marginal(np.array([side * reach])))[0] - side * reach) < 1e-3:
                return reach
    return _SAFE_REACH


def _recurrence(x: np.ndarray, masses: np.ndarray, is_far: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """a and b in b[k] p[k+1] = (x − a[k]) p[k] − b[k−1] p[k−1], by Lanczos's method."""
    vectors, shifts, norms = np.sqrt(masses)[None], [], []
    with np.errstate(all="ignore"):
        for _ in range(min(degree, len(x) - 1)):
            new = x * vectors[-1]
            shift = new @ vectors[-1]
            for _ in range(2):  # once leaves round-off that grows with the degree
                new -= (vectors @ new) @ vectors
            norm = np.linalg.norm(new)
            # Weight at the far end of a tail means that the moment which this degree needs is infinite, or unknown.
            if not (0 < norm < math.inf and np.linalg.norm(new[is_far] / norm) ** 2 < _NEGLIGIBLE):
                break
            vectors = np.vstack([vectors, new / norm])
            shifts.append(shift)
            norms.append(norm)
    return np.array(shifts), np.array(norms)
