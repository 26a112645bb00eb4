"""Finds outliers and erratic series before any model is fitted.

A heavy-tailed likelihood alone gives a separate mode for each guess at which reading is wrong, and chains
stick in them. So the suspects are named here, by straight lines, and the likelihood is widened only there.
"""

from typing import NamedTuple

import numpy as np

from bayes_corrosion.growth.model.design import Design

_SUSPECT_SHARE = 0.5  # the prior chance that a suspect is an outlier; the fit still decides
_SPIKE, _ERRATIC = 5.0, 3.0  # in standard deviations of the usual noise
_COUPON_NOISE = 0.15


class Irregularities(NamedTuple):
    outlier_chance: np.ndarray  # each reading's prior chance of being an outlier
    width: np.ndarray  # each series' scatter, as a multiple of the usual


def find_irregularities(
    design: Design, visible: np.ndarray, floor: float, guess: float, on_logs: bool
) -> Irregularities:
    """``floor`` and ``guess`` are the least and the expected noise. Coupons are judged ``on_logs`` of time and loss."""
    x, y, usable = design.time, design.sign * design.value, visible & (design.side == 0)
    if on_logs:
        usable = usable & (x > 0) & (y > 0)
        x, y, floor, guess = (
            np.log(np.where(usable, x, 1)),
            np.log(np.where(usable, y, 1)),
            0.01,
            _COUPON_NOISE,
        )
    rows = np.flatnonzero(usable)
    groups = np.split(rows, np.searchsorted(design.series[rows], np.arange(1, len(design.names))))
    misfits = np.array([_misfit(x[group], y[group]) for group in groups])
    is_long = np.array([len(group) > 2 for group in groups])
    # A curved history misses a line in proportion to its rise, so the faster series are allowed more.
    rises = np.array([_rise(x[group], y[group]) for group in groups]) * (not on_logs)
    curved = is_long & (rises > 0)
    bend = np.median(misfits[curved] / rises[curved]) if curved.sum() >= 5 else 0.0
    noise = max(float(np.quantile([guess, *misfits[is_long]], 0.5, method="lower")) * 1.2, floor)
    outlier_chance, width = np.zeros(len(x)), np.ones(len(groups))
    for series, group in enumerate(groups):
        while (spike := _spike(x[group], y[group], noise)) is not None:
            outlier_chance[group[spike]] = _SUSPECT_SHARE
            group = np.delete(group, spike)
        excess = _misfit(x[group], y[group]) / max(noise, bend * min(rises[series], _rise(x[group], y[group])))
        if excess > _ERRATIC and len(groups) > 1:
            width[series] = excess / 1.5
    return Irregularities(outlier_chance, width)


def _line(x: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
    """The slope and residuals of the best line that does not run backwards."""
    centred = x - x.mean()
    slope = max(centred @ y / (centred @ centred), 0.0) if np.ptp(x) > 0 else 0.0
    return slope, y - y.mean() - slope * centred


def _misfit(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.sqrt(np.sum(_line(x, y)[1] ** 2) / max(len(x) - 2, 1))) if len(x) > 1 else 0.0


def _rise(x: np.ndarray, y: np.ndarray) -> float:
    return _line(x, y)[0] * float(np.ptp(x)) if len(x) > 1 else 0.0


def _spike(x: np.ndarray, y: np.ndarray, noise: float) -> int | None:
    """The one reading that lies far from the line through the others, if there is one."""
    if len(x) == 3:  # any two fit a line, so only a middle one outside both neighbours is clear
        return (
            1
            if max(y[1] - y[[0, 2]].max(), y[[0, 2]].min() - y[1]) > _SPIKE * noise and y[2] > y[0] - 3 * noise
            else None
        )
    if len(x) < 3 or np.ptp(x) == 0:
        return None
    centred = x - x.mean()
    residuals = y - y.mean() - centred * (centred @ y) / (centred @ centred)
    scores = np.abs(residuals) / np.sqrt(np.maximum(1 - 1 / len(x) - centred**2 / (centred @ centred), 1e-9))
    worst = int(np.argmax(scores))
    # In a long series a robust measure of the rest keeps a second spike from hiding the first.
    rest = np.delete(np.arange(len(x)), worst)
    own = (
        _misfit(x[rest], y[rest])
        if len(x) < 7
        else 1.5 * np.median(np.abs(np.diff(_line(x[rest], y[rest])[1]))) / np.sqrt(2)
    )
    return worst if scores[worst] > _SPIKE * max(noise, own) else None
