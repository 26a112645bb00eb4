"""Draws from a posterior, as random variables: row by row, or as a smooth distribution that is fitted to them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import interpolate, special, stats

from bayes_corrosion.core.errors import InputError

_KNOTS = np.array([-2.2, -1.1, 0, 1.1, 2.2])  # in normal scores


class SmoothDraws:
    """One quantity's draws, as a smooth rising function of a standard normal. Its tails go on straight.

    One that is positive and nears zero is smoothed in its logarithm, unless it ``is_signed``.
    """

    is_continuous = True

    def __init__(self, draws: np.ndarray, is_signed: bool = False) -> None:
        self._is_log = not is_signed and 0 < draws.min() < np.median(draws) / 2
        knots = np.quantile(np.log(draws) if self._is_log else draws, special.ndtr(_KNOTS))
        knots += 1e-9 * (np.ptp(knots) or 1e-6 * abs(knots[0]) or 1) * _KNOTS
        steps = np.diff(knots) / np.diff(_KNOTS)
        slopes = [steps[0], *(2 / (1 / steps[1:] + 1 / steps[:-1])), steps[-1]]  # harmonic means keep it rising
        self._spline = interpolate.CubicHermiteSpline(_KNOTS, knots, slopes)
        self.scores = special.ndtri((stats.rankdata(draws) - 0.5) / len(draws))

    def slope(self, normal: np.ndarray) -> np.ndarray:
        """Before any logarithm is undone."""
        return self._spline(normal.clip(_KNOTS[0], _KNOTS[-1]), 1)

    def __call__(self, normal: np.ndarray) -> np.ndarray:
        within = normal.clip(_KNOTS[0], _KNOTS[-1])
        values = self._spline(within) + self.slope(within) * (normal - within)
        return np.exp(values.clip(max=700)) if self._is_log else values


class JointDraws:
    """Quantities with the same number of draws. They are sorted by the first, so that a chain can move among rows."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        columns = {name: flattened(name, values) for name, values in given.items()}
        order = np.argsort(next(iter(columns.values())))
        self.columns, self.count = {name: values[order] for name, values in columns.items()}, len(order)
        self.redundancy = max(map(_redundancy, given.values()))

    def rows(self, normal: np.ndarray) -> np.ndarray:
        return np.minimum(special.ndtr(normal) * self.count, self.count - 1).astype(int)

    def smoothed(self, is_signed: bool = False) -> tuple[dict[str, SmoothDraws], np.ndarray]:
        """Each quantity, and the correlation of their normal scores."""
        smooth = {name: SmoothDraws(values, is_signed) for name, values in self.columns.items()}
        scores = np.array([each.scores / (np.linalg.norm(each.scores) or 1) for each in smooth.values()])
        correlation = scores @ scores.T
        np.fill_diagonal(correlation, 1)
        return smooth, correlation


def in_groups(given: Mapping[str, Any]) -> list[JointDraws]:
    """Those with other numbers of draws are from independent fits."""
    sizes = dict.fromkeys(np.size(values) for values in given.values())
    return [JointDraws({name: each for name, each in given.items() if np.size(each) == size}) for size in sizes]


def flattened(name: str, values: Any) -> np.ndarray:
    if extra := set(getattr(values, "dims", ())) - {"chain", "draw", "sample"}:
        raise InputError(f"The draws of {name} also vary by {', '.join(map(str, extra))}. Select one with .sel().")
    shape = np.shape(values)
    if not hasattr(values, "dims") and len(shape) > 1 and (len(shape) > 2 or shape[0] > shape[1] > 1):
        raise InputError(f"The draws of {name} have the shape {shape}. Give one quantity, as (chain, draw) or flat.")
    flat = np.asarray(
        values.transpose(*sorted(values.dims)) if hasattr(values, "dims") else values, dtype=float
    ).ravel()
    if len(flat) < 2 or not np.isfinite(flat).all():
        raise InputError(f"The draws of {name} must be two or more finite numbers. Correct them.")
    return flat


def _redundancy(draws: Any) -> float:
    """How many of a sampler's draws are worth one independent draw. A plain array is taken as independent."""
    if "draw" not in getattr(draws, "dims", ()):
        return 1.0
    chains = np.atleast_2d(draws.transpose(..., "draw").to_numpy())
    ranks, length = stats.rankdata(chains).reshape(chains.shape), chains.shape[1]
    if not ranks.std():
        return 1.0
    power = np.abs(np.fft.rfft(ranks - ranks.mean(), 2 * length)) ** 2
    covariances = np.fft.irfft(power)[:, : length - length % 2].mean(axis=0)
    # Geyer's rule: add the lags in pairs until a pair is negative, past which there is only noise.
    pairs = covariances.reshape(-1, 2).sum(axis=1) / covariances[:1]
    return max(2 * float(pairs[np.logical_and.accumulate(pairs > 0)].sum()) - 1, 1.0)
