"""The chance of a crack by each time, from the learnt deepening, by quadrature over speed, start and yield stress.

The mean load shapes the pit. The greatest load of each window of time then tries the rules, at the window's end.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import RegularGridInterpolator

from bayes_corrosion.gate.model.deepening import GROWTHS, TENSIONS, Deepening
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess

WINDOWS, _STARTS = 8, 3  # and starts in each
FLOOR = 1e-8  # the least Pf that is told apart from zero
NEGLIGIBLE = 1e-12
_ACTIVITIES = np.linspace(-3.5, 5.6, 14)
_STEP, _LOG_YIELDS = 1e-4, (2.0, 9.0)
_BLOCK = 1500


class Demand(NamedTuple):
    """What each of many places asks of a pit: its mean loads, its wet share, and ``peaks`` as (place, window)."""

    normal_stress: np.ndarray
    shear_stress: np.ndarray
    wet_share: np.ndarray
    peaks: np.ndarray  # of the principal tension

    def take(self, rows: Any) -> "Demand":
        return Demand(*(each[rows] for each in self))

    def raised(self, rises: np.ndarray) -> "Demand":
        """By factors as (location, window), which are the same in every history."""
        rises = np.tile(rises, (len(self.peaks) // len(rises), 1))
        mean = rises[:, (WINDOWS - 1) // 2]
        return Demand(mean * self.normal_stress, mean * self.shear_stress, self.wet_share, rises * self.peaks)


class Cracking:
    """``lean`` is in standard deviations of the surrogate and halves of the solver's ``error``: 2 for the worst."""

    def __init__(self, deepening: Deepening, process: GaussianProcess, lean: float = 0.0, error: float = 0.0) -> None:
        self._deepening, self._pits = deepening, deepening.pits
        axes = np.linspace(*deepening.stresses, 33), np.linspace(*TENSIONS, 35), np.linspace(*GROWTHS, 9)
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        mean, deviation = process.moments(grid.reshape(-1, 3))
        ratios = (lean * (deviation + error / 2) - mean).reshape(grid.shape[:-1])  # the process has learnt a margin
        self._ratios, self._steepest = RegularGridInterpolator(axes[:2], ratios), max(ratios.max(), 0)
        edges = np.linspace(0, self._pits.service_time, WINDOWS * _STARTS + 1)
        self.times, self._ages = edges[_STARTS::_STARTS], (edges[:-1] + edges[1:]) / 2
        self._starts = np.diff(self._pits.started(edges))
        self._weights = special.softmax(-(_ACTIVITIES**2) / 2)
        self._weaker = self._pits.strength.frozen.cdf(np.exp(np.arange(*_LOG_YIELDS, _STEP) + _STEP / 2))

    def log_concentration(self, demand: Demand, growth: np.ndarray) -> np.ndarray:
        """Of the yield stress that would crack over the peak tension, for ``growth`` as (place, ...)."""
        flat = growth.reshape(len(growth), -1)
        asked, factor = self._deepening.arguments(demand.normal_stress[:, None], demand.shear_stress[:, None], flat)
        curves = self._ratios(np.hstack([asked["stress"], asked["tension"]]))
        along = (asked["growth"] - GROWTHS[0]) / np.ptp(GROWTHS) * (curves.shape[1] - 1)
        before = np.minimum(along.astype(int), curves.shape[1] - 2)
        low, high = (np.take_along_axis(curves, index, axis=1) for index in (before, before + 1))
        gain = factor * (low + (along - before) * (high - low))
        return np.log(self._pits.concentration(growth)) + gain.reshape(growth.shape)

    def power(self, normal_stress: np.ndarray, shear_stress: np.ndarray) -> np.ndarray:
        """The p of depth / first radius = (unstressed depth / first radius)^p, at the most growth that was solved."""
        asked, factor = self._deepening.arguments(normal_stress, shear_stress, 1.0)
        return 1 + 2 * factor * self._ratios(np.stack([asked["stress"], asked["tension"]], axis=-1))[..., -1]

    def _cracks(self, log_yield: np.ndarray) -> np.ndarray:
        return self._weaker.take(((log_yield - _LOG_YIELDS[0]) / _STEP).astype(np.int32), mode="clip")

    def at_most(self, stress: np.ndarray, peak: np.ndarray) -> np.ndarray:
        """A quick upper bound on the chance at the end, for mean loads up to ``stress`` and peaks up to ``peak``."""
        speeds = np.maximum(*(self._pits.speed(_ACTIVITIES, share) for share in (0.0, 1.0)))
        growth = self._pits.growth(speeds, self._pits.service_time)
        plain = np.log(self._pits.concentration(growth) * peak[..., None] + 1)
        return self._cracks(plain + self._steepest * stress[..., None] * growth) @ self._weights

    def chances(self, demand: Demand, most_growth: float = np.inf) -> np.ndarray:
        """As (place, window). Pits that would grow past ``most_growth`` are left out."""
        found = np.zeros(demand.peaks.shape)
        stress = np.hypot(demand.normal_stress, 2 * demand.shear_stress)
        rows = np.flatnonzero(self.at_most(stress, demand.peaks.max(axis=1)) > NEGLIGIBLE)
        for start in range(0, len(rows), _BLOCK):
            found[rows[start : start + _BLOCK]] = self._integrate(
                demand.take(rows[start : start + _BLOCK]), most_growth
            )
        return found

    def _integrate(self, demand: Demand, most_growth: float) -> np.ndarray:
        growth = self._pits.growth(self._pits.speed(_ACTIVITIES, demand.wet_share[:, None])[..., None], self._ages)
        factors = np.where(growth > most_growth, -1e3, self.log_concentration(demand, growth))  # (place, activity, age)
        log_peaks, worst, found = np.log(demand.peaks + 1e-9), np.zeros(growth.shape), []
        for window in range(WINDOWS):
            begun = (window + 1) * _STARTS  # the pit that started first is the oldest
            now = log_peaks[:, window, None, None] + factors[..., begun - 1 :: -1]
            np.maximum(worst[..., :begun], now, out=worst[..., :begun])
            found.append(self._cracks(worst[..., :begun]) @ self._starts[:begun] @ self._weights)
        return np.stack(found, axis=1)
