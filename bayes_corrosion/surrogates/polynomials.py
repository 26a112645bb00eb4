"""Products of polynomials that are orthonormal for independent variables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.random_variables import Marginal, Space
from bayes_corrosion.surrogates.families import InScore, InValue

MOST_TERMS = 20_000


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


@dataclass(frozen=True, eq=False)
class Basis:
    """One family for each variable. Points are normal scores throughout."""

    space: Space
    families: tuple[InScore | InValue, ...]

    def terms(self, degree: int) -> np.ndarray:
        terms = total_degree(self.space.size, degree)
        return terms[(terms <= [family.highest for family in self.families]).all(axis=1)]

    def matrix(self, points: np.ndarray, terms: np.ndarray) -> np.ndarray:
        product = np.ones((len(points), len(terms)))
        for family, column, powers in zip(self.families, points.T, terms.T, strict=True):
            product *= family.table(column, powers.max())[:, powers]
        return product

    def quadrature(self, count: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """A rule of ``count`` points in each continuous variable, and its weights."""
        rules = [family.rule(count) for family in self.families]
        if (runs := math.prod(len(nodes) for nodes, _ in rules)) > most:
            raise InputError(f"An expansion takes up to {most:,} runs, not {runs:,}. Lower the degree, or use lars.")
        points, weights = (
            np.stack(np.meshgrid(*each, indexing="ij"), -1).reshape(-1, len(rules)) for each in zip(*rules, strict=True)
        )
        return points, weights.prod(axis=1) / weights.prod(axis=1).sum()


def bases(space: Space, degree: int) -> list[Basis]:
    """The usual basis first, and then others for a regression to try. All are orthonormal for these variables.

    Which converges fastest depends on the model: x is exact in the variable's own polynomials, and log x far better
    in those of its score.
    """
    if space.groups:
        raise InputError("A chaos expansion needs independent variables. Replace the draws by distributions.")
    choices = [_families(name, marginal, degree) for name, marginal in space.marginals.items()]
    return [Basis(space, families) for families in dict.fromkeys(zip(*choices, strict=True))]


def _families(name: str, marginal: Marginal, degree: int) -> tuple[InScore | InValue, ...]:
    """The usual one, the one in its score, and the one in its value, as far as each suits the variable."""
    kind, in_score = marginal.frozen.dist.name, InScore(marginal)
    if kind == "norm":
        return in_score, in_score, in_score
    if not marginal.is_continuous and marginal.atoms is None:
        raise InputError(f"Variable {name} has too many values to list. Give a continuous distribution in its place.")
    in_value = InValue(marginal, degree + 1)  # a Gauss rule needs one degree more
    if kind == "uniform" or not marginal.is_continuous:
        return in_value, in_value, in_value
    # A lognormal has polynomials of every degree, but they do not span all functions of it.
    usual = in_score if kind == "lognorm" or in_value.highest <= degree else in_value
    return usual, in_score, in_value if in_value.highest else in_score


def scores(space: Space, values: Mapping[str, Any]) -> np.ndarray:
    if missing := [name for name in space.names if name not in values]:
        raise InputError(f"No values were given for {', '.join(missing)}. Give every variable by name.")
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values[name], dtype=float)) for name in space.names))
    pairs = zip(space.marginals.values(), columns, strict=True)
    return np.stack([marginal.score(column.ravel()) for marginal, column in pairs], axis=1)
