"""How far a campaign's runs lie from converged ones, as a surrogate adds it to its bands."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

_DEVIATIONS = 1.645  # that a run's stated error stands for
_CRACKS_COVERED = 0.9


class SolverError(NamedTuple):
    """Log deviations: of a size, as a polynomial in the depth's departure; and of a crack's time."""

    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    crack_time: float = 0.0

    @classmethod
    def fit(cls, runs: pd.DataFrame, departure: np.ndarray) -> "SolverError":
        """From the errors in a campaign's table, if it has any, and each run's last departure of depth."""
        runs = runs.reindex(columns=["depth_error", "crack_time_error", "crack_time"])
        is_known, powers = runs["depth_error"].notna().to_numpy(), np.zeros(3)
        if is_known.any():
            terms = np.vander(np.abs(departure[is_known]), 3, increasing=True)
            weights = 1 / (terms @ [1e-3, 1e-2, 1e-1])  # errors span decades, and the large ones would rule the fit
            powers = nnls(terms * weights[:, None], runs["depth_error"][is_known] * weights)[0]
        shares = (runs["crack_time_error"] / runs["crack_time"])[runs["crack_time"].between(0, np.inf, "neither")]
        of_time = shares.quantile(_CRACKS_COVERED) if shares.notna().any() else 0.0
        return cls(*(float(each) / _DEVIATIONS for each in (*powers, of_time)))

    def of_sizes(self, departure: np.ndarray) -> np.ndarray:
        """As (case, time). The pit at the start is given."""
        size = abs(departure)
        return (np.arange(size.shape[1]) > 0) * (self.constant + size * (self.linear + size * self.quadratic))

    def shifted(self, when: np.ndarray, normals: np.ndarray, duration: float) -> np.ndarray:
        """A draw that is deeper cracks sooner. None is put off past the end, where it would count as sound."""
        return np.minimum(when * np.exp(-self.crack_time * normals), duration)
