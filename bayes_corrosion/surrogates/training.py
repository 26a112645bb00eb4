"""Checking what a surrogate is trained on, and noticing when it is used far from that."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing

_MARGIN = 0.05  # of the range, since no design reaches the very edges


class ExtrapolationWarning(UserWarning):
    """A surrogate was asked about inputs outside those that it was trained on."""


def finite(values: Any, what: str, runs: int | None = None) -> np.ndarray:
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be an array of numbers, with a row for each run.") from None
    if not array.size:
        raise InputError(f"The {what} are empty. Give a row for each run.")
    if runs is not None and len(array) != runs:
        raise InputError(f"There are {runs} runs, but the {what} have {len(array)} rows. Give a row for each run.")
    if bad := np.flatnonzero(~np.isfinite(array).reshape(len(array), -1).all(axis=1)).tolist():
        raise InputError(
            f"The {what} are not finite in runs {listing(bad)}. Leaving those out would hide them from the surrogate: "
            "mend the model there, or narrow the inputs."
        )
    return array


def outside(points: np.ndarray, low: Any, high: Any) -> np.ndarray:
    return (points < low - _MARGIN * (high - low)) | (points > high + _MARGIN * (high - low))


def warn_if_outside(points: np.ndarray, trained: np.ndarray, names: Sequence[str]) -> None:
    if (beyond := outside(points, trained.min(axis=0), trained.max(axis=0))).any():
        which = listing([name for name, column in zip(names, beyond.T, strict=True) if column.any()])
        message = f"{beyond.any(axis=1).sum():,} of {len(points):,} points lie outside the training range of {which}."
        warnings.warn(f"{message} The surrogate may be wrong there.", ExtrapolationWarning, stacklevel=3)
