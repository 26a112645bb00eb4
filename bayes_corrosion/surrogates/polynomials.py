"""Orthonormal polynomials: Legendre for a uniform variable, and Hermite in the normal score for any other."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e, legendre
from scipy import special

from bayes_corrosion.errors import InputError
from bayes_corrosion.variables import Space

MOST_TERMS = 20_000
_AT_BOUND = 3.0


def total_degree(size: int, degree: int) -> np.ndarray:
    """The exponents (term, variable) of every product up to this degree, lowest first."""
    if (count := math.comb(size + degree, degree)) > MOST_TERMS:
        raise InputError(
            f"Degree {degree} in {size} variables has {count:,} terms, past the limit of {MOST_TERMS:,}. Lower it."
        )
    terms: list[tuple[int, ...]] = [()]
    for _ in range(size):
        terms = [(*term, power) for term in terms for power in range(degree + 1 - sum(term))]
    return np.array(sorted(terms, key=lambda term: (sum(term), [-power for power in term])))


class Basis:
    """Points are normal scores throughout, so a large mean costs no digits."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.space = space = Space(variables)
        if not space.is_smooth:
            raise InputError(
                "A chaos expansion needs independent, continuous variables. Replace the discrete ones and any draws."
            )
        self._is_uniform = [marginal.frozen.dist.name == "uniform" for marginal in space.marginals.values()]

    def scores(self, values: Mapping[str, Any]) -> np.ndarray:
        if missing := [name for name in self.space.names if name not in values]:
            raise InputError(f"No values were given for {', '.join(missing)}. Give every variable by name.")
        columns = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(values[name], dtype=float)) for name in self.space.names)
        )
        scores = []
        for marginal, column, is_uniform in zip(self.space.marginals.values(), columns, self._is_uniform, strict=True):
            score, is_bound = marginal.score(column.ravel()), np.isin(column.ravel(), marginal.frozen.support())
            # A bound has an infinite score, where Hermite polynomials are useless; a value just inside stands for it.
            scores.append(np.where(is_bound & (not is_uniform), np.sign(score) * _AT_BOUND, score))
        return np.stack(scores, axis=1)

    def matrix(self, points: np.ndarray, terms: np.ndarray) -> np.ndarray:
        product, degrees = np.ones((len(points), len(terms))), np.arange(terms.max() + 1)
        for is_uniform, column, powers in zip(self._is_uniform, points.T, terms.T, strict=True):
            if is_uniform:
                table = legendre.legvander(special.erf(column / math.sqrt(2)), degrees[-1]) * np.sqrt(2 * degrees + 1)
            else:
                table = hermite_e.hermevander(column, degrees[-1]) / np.sqrt(special.factorial(degrees))
            product *= table[:, powers]
        return product

    def quadrature(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """A Gauss rule of ``count`` points in each variable, and its weights."""
        hermite, (flat, flat_weights) = hermite_e.hermegauss(count), legendre.leggauss(count)
        rules = [
            (special.ndtri((flat + 1) / 2), flat_weights) if is_uniform else hermite for is_uniform in self._is_uniform
        ]
        points, weights = (
            np.stack(np.meshgrid(*each, indexing="ij"), -1).reshape(-1, len(rules)) for each in zip(*rules, strict=True)
        )
        return points, weights.prod(axis=1) / weights.prod(axis=1).sum()
