"""The latest inspection that keeps the annual chance of failure under a target."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.decisions.costs import Amount, parse_share
from bayes_corrosion.decisions.predictive_paths import PredictivePaths

DEFAULT_TARGET, LEAST_TARGET = 1e-3, 1e-7
_PIECES = 8


def parse_target(given: Amount, flag: str = "--target-pf") -> float:
    return parse_share(given, flag, LEAST_TARGET, 0.5)


def latest_inspection(times: ArrayLike, pf: ArrayLike, target_pf: Amount = DEFAULT_TARGET) -> float:
    """The last time at which the year up to it has a chance of failure, given survival until then, under the target.

    It serves any curve of cumulative ``pf`` at rising ``times`` in years. Whatever has failed by the first time counts
    in the first year. The answer is infinite if the target holds throughout.

    Examples
    --------
    >>> years = np.linspace(0, 40, 401)
    >>> round(latest_inspection(years, 1 - np.exp(-((years / 100) ** 2)), 1e-3), 1)
    5.5
    """
    target, times, pf = parse_target(target_pf), np.asarray(times, dtype=float), np.asarray(pf, dtype=float)
    if times.ndim != 1 or times.shape != pf.shape or not (len(times) and np.all(np.diff(times) > 0)):
        raise InputError("Give rising times, and one cumulative chance of failure for each.")
    if not np.all((pf >= 0) & (pf <= 1)):
        raise InputError("A chance of failure is NaN or outside 0 to 1. Give the cumulative chance at each time.")
    annual = _annual(times, pf)
    if not (annual > target).any():
        return np.inf
    last = int(np.argmax(annual > target))
    return float(np.interp(target, annual[last - 1 : last + 1], times[last - 1 : last + 1]) if last else times[0])


def _annual(times: np.ndarray, pf: np.ndarray) -> np.ndarray:
    earlier = np.interp(times - 1, times, pf, left=0.0)
    return np.divide(pf - earlier, 1 - earlier, out=np.ones(len(pf)), where=earlier < 1)


def _finely(paths: PredictivePaths) -> tuple[np.ndarray, np.ndarray]:
    known = paths.times
    times = np.interp(np.arange((len(known) - 1) * _PIECES + 1) / _PIECES, np.arange(len(known)), known)
    return times, paths.failed_by(times)


def deadline(paths: PredictivePaths, target: float) -> float:
    return latest_inspection(*_finely(paths), target)


def greatest_annual_chance(paths: PredictivePaths, until: float) -> float:
    times, pf = _finely(paths)
    return float(np.interp(until, times, np.maximum.accumulate(_annual(times, pf))))
