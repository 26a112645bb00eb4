"""When a simulation counts as near the data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError

_RIDGE = 1e-3


@dataclass(frozen=True)
class Rule:
    """``lens`` scales the summaries: it is a factor for each, or a matrix."""

    observed: np.ndarray
    lens: np.ndarray
    distance: Callable[[np.ndarray, np.ndarray], Any] | None = None
    tolerance: float = np.inf

    def _scaled(self, summaries: np.ndarray) -> np.ndarray:
        return summaries @ self.lens if self.lens.ndim == 2 else summaries * self.lens

    def gaps(self, summaries: np.ndarray) -> np.ndarray:
        return self._scaled(summaries - self.observed)

    def distances(self, summaries: np.ndarray) -> np.ndarray:
        if self.distance is None:
            return np.sqrt(np.einsum("ij,ij->i", gaps := self.gaps(summaries), gaps))
        found = np.asarray(self.distance(self._scaled(summaries), self._scaled(self.observed)), float)
        if found.shape != summaries.shape[:1]:
            raise InputError(f"The distance returned the shape {found.shape}. Return one number for each row.")
        return found


def spreads(summaries: np.ndarray) -> np.ndarray:
    """Median absolute deviations, as standard deviations. A summary that is mostly one value gets its plain one."""
    robust = 1.4826 * np.median(np.abs(summaries - np.median(summaries, axis=0)), axis=0)
    plain = summaries.std(axis=0)
    return np.where(robust > 0, robust, np.where(plain > 0, plain, 1.0))


def slopes(inputs: np.ndarray, outputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """By weighted least squares, with a ridge for inputs that repeat one another."""
    weights = weights / weights.sum()
    centred = inputs - weights @ inputs
    sizes = np.sqrt(weights @ centred**2)
    sizes = np.where(sizes > 1e-12 * np.abs(inputs).max(axis=0), sizes, np.inf)
    weighted = (centred / sizes).T * weights
    gram = weighted @ (centred / sizes) + _RIDGE * np.eye(len(sizes))
    return np.linalg.solve(gram, weighted @ outputs) / sizes[:, None]


def learnt_lens(summaries: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The summaries' linear estimate of each unknown, in units of its error (Fearnhead and Prangle 2012)."""
    found = slopes(summaries, scores, np.ones(len(scores)))
    errors = np.atleast_2d(np.cov(scores - summaries @ found, rowvar=False))
    return found @ np.linalg.inv(np.linalg.cholesky(errors + 1e-12 * np.eye(len(errors)))).T
