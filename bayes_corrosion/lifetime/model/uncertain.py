"""A stage's inputs: each an amount, a prior, or draws from a posterior."""

from typing import Any

import numpy as np

from bayes_corrosion.core.distributions import Distribution, Prior, parse_distribution
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import PLAIN, YEAR, Kind, Unit, parse_quantity

#: Text with its units, such as ``"lognormal(0.3 mm, 0.4)"``. A `Distribution`, or an array of draws, is in mm, years,
#: MPa and MPa√m.
Uncertain = str | float | Distribution | np.ndarray
_BARE: dict[Kind, Unit] = {"time": YEAR, "unitless": PLAIN}


def amount(given: str | float, kind: Kind, what: str) -> float:
    """Zero needs no unit."""
    value, unit = (0.0, YEAR) if given in (0, "0") else parse_quantity(given, (kind,), what, _BARE.get(kind))
    return value / 100 if unit.label == "%" else value


def as_prior(given: str | float | Distribution, kind: Kind, what: str, may_be_zero: bool = False) -> Prior:
    if not isinstance(given, Distribution):
        given = parse_distribution(str(given), lambda text: amount(text, kind, what), what)
    prior = Prior(what, given, "", "")
    _require_positive(prior.quantile(np.array([1e-12])), what, may_be_zero)
    return prior


def _require_positive(values: np.ndarray, what: str, may_be_zero: bool) -> None:
    if not (np.isfinite(values).all() and len(values) and (values.min() > 0 or (may_be_zero and not values.min()))):
        raise InputError(f"{what} must be finite and {'at least' if may_be_zero else 'above'} zero. Correct it.")


class Drawer:
    """Arrays of one length are taken jointly, row by row."""

    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self.count, self.rng, self._places = count, rng, self._shares(count, rng)

    @staticmethod
    def _shares(count: int, rng: np.random.Generator) -> np.ndarray:
        return (rng.permutation(count) + rng.uniform(size=count))[:, None] / count

    def rows(self, length: int) -> np.ndarray:
        return (self._places[:, 0] * length).astype(int)

    def __call__(self, given: Any, kind: Kind, what: str, may_be_zero: bool = False) -> np.ndarray:
        """As a column."""
        if np.ndim(given):
            _require_positive(values := np.ravel(given).astype(float), what, may_be_zero)
            return values[self.rows(len(values)), None]
        return as_prior(given, kind, what, may_be_zero).quantile(self._shares(self.count, self.rng))
