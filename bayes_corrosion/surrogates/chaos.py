"""A fitted polynomial chaos expansion."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.surrogates.polynomials import Basis, scores
from bayes_corrosion.surrogates.training import warn_if_outside

_BLOCK_VALUES = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Chaos:
    """Call it with the variables by name, as the model itself.

    Attributes
    ----------
    terms, coefficients
        Each term's degree in each variable, and its coefficient (for each output) in an orthonormal basis.
    error
        The mean square error over the variance, by cross-validation for a regression, and raised where the runs
        leave the tails free. For a quadrature it is that of ten further runs, and for a projection that of the runs
        themselves, which can flatter.
    draws
        Posterior draws of the coefficients, from the Bayesian method.
    """

    basis: Basis
    terms: np.ndarray
    coefficients: np.ndarray
    error: np.ndarray
    design: np.ndarray
    checks: tuple[Check, ...]
    draws: np.ndarray | None = None

    @property
    def calls(self) -> int:
        return len(self.design)

    @property
    def mean(self) -> np.ndarray:
        return self.coefficients[0]

    @property
    def std(self) -> np.ndarray:
        return np.sqrt((self.coefficients[1:] ** 2).sum(axis=0))

    def sobol(self, output: int | None = None) -> pd.DataFrame:
        """Each variable's first-order and total share of the variance, for one output or summed over all."""
        squares = self.coefficients.reshape(len(self.terms), -1)[1:] ** 2
        squares, used = squares.sum(axis=1) if output is None else squares[:, output], self.terms[1:] > 0
        shares = squares / (squares.sum() or np.nan)
        indices = {"first": shares @ (used & (used.sum(axis=1, keepdims=True) == 1)), "total": shares @ used}
        return pd.DataFrame(indices, pd.Index(self.basis.space.names, name="variable"))

    def __call__(self, **values: Any) -> np.ndarray:
        points = scores(self.basis.space, values)
        warn_if_outside(points, self.design, self.basis.space.names)
        shape = np.broadcast_shapes((1,), *(np.shape(values[name]) for name in self.basis.space.names))
        return self.at_scores(points).reshape(*shape, *self.coefficients.shape[1:])

    def at_scores(self, points: np.ndarray) -> np.ndarray:
        blocks = np.array_split(points, 1 + len(points) * len(self.terms) // _BLOCK_VALUES)
        return np.concatenate(
            [np.tensordot(self.basis.matrix(block, self.terms), self.coefficients, 1) for block in blocks]
        )

    def sample(self, count: int, seed: int = 0) -> np.ndarray:
        """The output at random inputs."""
        return self.at_scores(np.random.default_rng(seed).standard_normal((count, self.terms.shape[1])))

    def __repr__(self) -> str:
        head = (
            f"A chaos expansion of degree {self.terms.sum(axis=1).max()}, with {len(self.terms)} terms from "
            f"{self.calls:,} runs"
        )
        return "\n".join([head, *map(str, self.checks)])
