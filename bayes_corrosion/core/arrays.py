"""Array operations that NumPy lacks."""

import numpy as np


def interpolate_rows(at: np.ndarray, knots: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`np.interp` for each of many rows of values."""
    place = np.interp(at, knots, np.arange(len(knots)))
    lower = place.astype(int)
    return rows[:, lower] + (place - lower) * (rows[:, np.minimum(lower + 1, len(knots) - 1)] - rows[:, lower])
