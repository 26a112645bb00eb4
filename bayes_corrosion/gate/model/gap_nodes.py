"""An uncertain gap, and a quadrature over it."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.distributions import parse_distribution
from bayes_corrosion.core.random_variables import Marginal
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.physics.phase_field.validation import require

#: Normal scores of the gap: the load cases must cover the first, and a study solves to the second.
NEEDED, WANTED = 3.2, 4.5
_SCORES = np.linspace(-3, 5.7, 30)
_EVEN_NODES = 33


class Gap:
    """In mm: a number, draws, or a distribution, which may be text such as ``"lognormal(2 m, 0.2)"``."""

    def __init__(self, given: Any) -> None:
        if isinstance(given, str):
            given = parse_distribution(given, lambda text: parse_quantity(text, ("length",), "gap")[0], "gap")
            given = given.parameters[0] if given.family == "fixed" else given
        self.marginal = None if isinstance(given, Real) or np.ndim(given) else Marginal("gap", given)
        if self.marginal is None:
            require("gap", given, "mm", closed=True)
            self._draws = np.sort(np.ravel(given).astype(float))

    def at(self, scores: Any) -> np.ndarray:
        if self.marginal is None:
            return np.quantile(self._draws, special.ndtr(np.atleast_1d(scores)))
        return np.maximum(self.marginal(np.atleast_1d(scores)), 0)

    def beyond(self, gaps: Any) -> np.ndarray:
        """The chance of a longer one."""
        if self.marginal is None:
            return 1 - np.searchsorted(self._draws, gaps, side="right") / len(self._draws)
        return self.marginal.frozen.sf(gaps)

    def nodes(self, low: float, high: float) -> pd.Series:
        """Gaps over this range, each weighted by the chance of those nearest to it.

        They are dense where the gap is likely, and nowhere far apart: a hot spot comes and goes as the gap's end
        passes it.
        """
        own, even = np.unique(self.at(_SCORES).clip(low, high)), np.linspace(low, high, _EVEN_NODES)
        is_needed = np.abs(even[:, None] - own).min(axis=1) > (even[1] - even[0]) / 2
        gaps = np.union1d(own, even[is_needed])
        return pd.Series(-np.diff([1, *self.beyond((gaps[:-1] + gaps[1:]) / 2), 0]), gaps).clip(lower=0)


def coarser(weights: np.ndarray) -> np.ndarray:
    """The rule on every second gap, which shows the error of the whole one."""
    used, coarse = np.flatnonzero(weights), weights.copy()
    for before, dropped, after in zip(used[::2], used[1::2], used[2::2], strict=False):
        share = weights[before] / (weights[before] + weights[after])
        coarse[[before, dropped, after]] += weights[dropped] * np.array([share, -1, 1 - share])
    return coarse
