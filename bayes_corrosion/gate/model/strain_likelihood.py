"""The likelihood of a strain gauge: reading = model × (1 + gain) + zero + noise.

The zero and the gain integrate out in closed form. The noise is autoregressive, as a logger's drift is.
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate, special, stats

from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate
from bayes_corrosion.gate.read.stress_files import SIDES

_NOISE = stats.lognorm(1.2, scale=10)  # microstrain
#: From one reading to the next. Half of the prior is on none.
CORRELATIONS = 1 - np.geomspace(1, 0.002, 14)
_LOG_PRIOR = np.log([len(CORRELATIONS) - 1, *[1] * (len(CORRELATIONS) - 1)])
_KNOTS, _SHOCKS, _MOST_VALUES = 61, 48, 1_000_000


class GaugeLikelihood:
    """``hooke`` turns stress into this gauge's microstrain. ``errors`` are those of its zero and its gain."""

    def __init__(
        self,
        surrogate: FieldSurrogate,
        rows: pd.DataFrame,
        row: int,
        hooke: np.ndarray,
        gaps: np.ndarray,
        errors: tuple,
    ) -> None:
        knots, levels = np.linspace(*surrogate.ranges["gap"], _KNOTS), rows[list(SIDES)].to_numpy()
        weights = (surrogate.weights(np.column_stack([np.full(len(rows), gap), levels])) for gap in knots)
        at_knots = np.array([surrogate.stress(each, np.array([row]))[:, 0] @ hooke for each in weights])
        # The surrogate's own error is shared by all of a gauge's readings, so it widens the zero and the gain.
        own = surrogate.rms_error[row] @ np.abs(hooke)
        zero, gain = np.hypot(errors, [own, own / max(np.sqrt((at_knots**2).mean()), own, 1e-9)])
        expected, rho = interpolate.CubicSpline(knots, at_knots), CORRELATIONS[:, None, None]
        readings, sums = rows["strain"].to_numpy(), []
        for some in np.array_split(gaps, min(-(-len(gaps) * len(rows) // _MOST_VALUES), len(gaps))):
            model = expected(some)[:, None]
            columns = np.stack([np.full_like(model, zero), gain * model, readings - model], axis=2)
            first, earlier, later = columns[..., :1], columns[..., :-1], columns[..., 1:]
            lagged = later @ earlier.mT
            whitened = later @ later.mT - rho * (lagged + lagged.mT) + rho**2 * (earlier @ earlier.mT)
            sums.append(whitened + (1 - rho**2) * (first @ first.mT))
        #: Products of the zero's, the gain's and the residual's columns, as (3, 3, gap, correlation, 1).
        self._sums = np.concatenate(sums).transpose(2, 3, 0, 1)[..., None].copy()
        self._count, self._expected, self._errors = len(rows), expected, (zero, gain)

    def foreseen(self, gaps: np.ndarray, noise: np.ndarray, rho: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Readings as (draw, reading), for draws of the gap, the noise and its correlation."""
        zero, gain = rng.normal(0, self._errors, (len(gaps), 2)).T[..., None]
        shocks = rng.normal(size=(self._count, len(gaps)))
        for earlier, later in itertools.pairwise(shocks):
            later[:] = rho * earlier + np.sqrt(1 - rho**2) * later
        return self._expected(gaps) * (1 + gain) + zero + (noise * shocks).T

    def fitted(self, shocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As (gap, correlation, size of shock): the log likelihood, and the zero and gain in standard deviations."""
        (zeros, both, on_zero), (_, gains, on_gain), (*_, squares) = self._sums
        variance = shocks**2
        a, c = variance + zeros, variance + gains
        determinant = a * c - both**2  # of the precision [[a, both], [both, c]], which is times the variance
        zero, gain = (c * on_zero - both * on_gain) / determinant, (a * on_gain - both * on_zero) / determinant
        misfit = (squares - on_zero * zero - on_gain * gain) / variance + np.log(determinant)
        return (np.log1p(-(CORRELATIONS**2))[:, None] - misfit) / 2 - (self._count - 2) * np.log(shocks), zero, gain


def prior_noise(count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    correlations = rng.choice(CORRELATIONS, count, p=special.softmax(_LOG_PRIOR))
    return {"noise": _NOISE.rvs(count, rng), "noise_correlation": correlations}


def noises(shocks: np.ndarray) -> np.ndarray:
    """The noise's standard deviation, as (correlation, size of shock)."""
    return shocks / np.sqrt(1 - CORRELATIONS**2)[:, None]


def log_evidence(gauges: list[GaugeLikelihood], log_prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sizes of shock, and the log density of (gap, correlation, shock) before any prior on the gap.

    Many readings pin the shocks down, so their grid closes in on what is likely with that prior and without.
    """
    ends = np.log([0.003, 5000.0])
    for _ in range(2):
        shocks = np.exp(np.linspace(ends[0], ends[1], _SHOCKS))
        found: Any = sum(gauge.fitted(shocks)[0] for gauge in gauges)
        found = found + _LOG_PRIOR[:, None] + _NOISE.logpdf(noises(shocks)) + np.log(noises(shocks))
        chances = special.softmax(found) + special.softmax(found + log_prior[:, None, None])
        held = np.flatnonzero(chances.sum(axis=(0, 1)) > 1e-6)
        ends = np.log(shocks[np.clip([held[0] - 1, held[-1] + 1], 0, _SHOCKS - 1)])
    return shocks, found
