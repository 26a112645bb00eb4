"""What is known of each location's environment, as the model uses it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing

_SKEWED = 1.0
_TRACE = 0.1  # of the mean, added before a logarithm so that zero is allowed


class Covariates:
    """Those that a law's curve asks for go to it as they are. Each other acts on the log rate, in a straight line."""

    def __init__(self, table: pd.DataFrame, asked: Sequence[str]) -> None:
        self._in_law = {name: _header(name, list(table)) for name in asked}
        self.typical = {name: float(table[header].median()) for name, header in self._in_law.items()}
        self.names = [header for header in table if header not in self._in_law.values() and np.ptp(table[header]) > 0]
        own = table[self.names]
        #: Amounts that span decades, such as chloride or resistivity, act by their logarithms.
        self.is_logged = ((own.min() >= 0) & (own.skew() > _SKEWED)).to_numpy()
        self._trace = _TRACE * own[own > 0].median().to_numpy()
        self._range = own.min(), own.max()
        scaled = self._scaled(own)
        self._centre, self._deviation = scaled.mean(axis=0), scaled.std(axis=0)

    def _scaled(self, table: pd.DataFrame) -> np.ndarray:
        values = table[self.names].to_numpy(dtype=float, copy=True)
        values[:, self.is_logged] = np.log(np.maximum(values, 0) + self._trace)[:, self.is_logged]
        return values

    def standardised(self, table: pd.DataFrame) -> np.ndarray:
        """As (row, covariate), in standard deviations of the fitted locations' from their mean."""
        return (self._scaled(table) - self._centre) / self._deviation

    def for_law(self, table: pd.DataFrame) -> dict[str, np.ndarray]:
        return {name: table[header].to_numpy(dtype=float) for name, header in self._in_law.items()}

    def is_outside(self, table: pd.DataFrame) -> np.ndarray:
        """Which rows lie beyond the range that was fitted."""
        own = table[self.names]
        return ((own < self._range[0]) | (own > self._range[1])).any(axis="columns").to_numpy()


def _header(name: str, headers: list[str]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold())

    found = [each for each in headers if plain(each) == plain(name)]
    found = found or [each for each in headers if plain(each).startswith(plain(name))]
    if len(found) != 1:
        raise InputError(
            f"The law needs one covariate whose header begins with {name!r}, and the readings have "
            f"{listing(headers) if headers else 'none'}. Name its column with --column covariate=HEADER."
        )
    return found[0]
