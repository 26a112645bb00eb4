"""Lives and failure probabilities from draws. A draw that never fails is infinite, and stays in every count."""

from collections.abc import Callable

import numpy as np

from bayes_corrosion.inference.draws import Estimate, estimate

#: By a time; during the year up to it; and during that year, given survival until then.
CHANCES = ("pf", "annual_pf", "conditional_pf")
_NEGLIGIBLE = 1e-12
_GROWTH = 1.1


def search_times(last: float, scale: float, end: float) -> np.ndarray:
    """Times at which to look for failure: even up to the ``last`` reading, then ever wider apart past ``end``.

    A later ``end`` only adds times, so the answers do not depend on the horizon.
    """
    steps = np.ceil(np.log1p(max(end - last, 0) * 10 / scale) / np.log(_GROWTH)) + 1
    past = np.linspace(0, last, 8, endpoint=False) if last > 0 else np.empty(0)
    return np.append(past, last + scale / 10 * (_GROWTH ** np.arange(steps + 1) - 1))


def first_crossing(times: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """When each row of ``margins`` first reaches zero, by interpolation between ``times``."""
    if np.isnan(margins).any():
        raise FloatingPointError("The growth law gave NaN, which cannot be counted as safe or as failed.")
    failed = margins <= 0
    after = failed.argmax(axis=1)
    before, rows = np.maximum(after - 1, 0), np.arange(len(margins))
    drop = margins[rows, before] - margins[rows, after]
    share = np.divide(margins[rows, before], drop, out=np.zeros(len(rows)), where=drop > 0)
    return np.where(failed.any(axis=1), times[before] + share * (times[after] - times[before]), np.inf)


def remaining_life(failure_times: np.ndarray, now: float, horizon: float) -> Estimate:
    """Years from ``now``: zero if already failed, infinite if beyond the horizon."""
    lives = np.maximum(failure_times - now, 0)
    return estimate(np.where(lives > horizon, np.inf, lives))


def failed_by(failure_times: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(failure_times), times, side="right") / len(failure_times)


def yearly_chances(chance_by: Callable[[np.ndarray], np.ndarray], times: np.ndarray) -> np.ndarray:
    """`CHANCES`, as (time, kind), from the cumulative chance at ascending times. None is exactly zero."""
    ascending, place = np.unique([times, times - 1], return_inverse=True)
    cumulative, earlier = chance_by(ascending)[place.reshape(2, -1)]
    annual = np.maximum(cumulative - earlier, _NEGLIGIBLE)
    conditional = np.divide(annual, 1 - earlier, out=np.full(len(annual), np.nan), where=earlier < 1)
    return np.column_stack([np.maximum(cumulative, _NEGLIGIBLE), annual, np.minimum(conditional, 1)])
