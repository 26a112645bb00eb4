"""Water levels as a trend, a season and a random residual, from which new histories are drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError, require_whole
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.gate.read.levels import Levels
from bayes_corrosion.gate.simulate.even_steps import MOST_STEPS, on_even_steps, usual_step
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.phase_field.validation import require
from bayes_corrosion.spatial import karhunen_loeve

_HARMONICS, _SPREAD_HARMONICS = 3, 2
_YEARS_FOR_SEASON, _YEARS_FOR_TREND = 2, 5
_MEMORY = 0.25  # of the record: past that, its covariance is mostly noise
_HERMITE_ORDER, _QUANTILES = 24, 20_001
_MOST_VALUES = 100_000_000


def _waves(time: np.ndarray, harmonics: int) -> np.ndarray:
    angles = 2 * np.pi * np.outer(time % 1, np.arange(1, harmonics + 1))
    return np.column_stack([np.ones(len(time)), np.cos(angles), np.sin(angles)])


@dataclass(frozen=True, eq=False)
class _Gauge:
    """level = trend + season + spread × residual, in mm."""

    span: tuple[float, float]
    slope: float
    season: np.ndarray
    log_variance: np.ndarray
    residuals: np.ndarray  # their quantiles, at even steps of probability

    def mean(self, time: np.ndarray) -> np.ndarray:
        trend = self.slope * (np.clip(time, *self.span) - np.mean(self.span))
        return trend + _waves(time, len(self.season) // 2) @ self.season

    def spread(self, time: np.ndarray) -> np.ndarray:
        return np.exp(_waves(time, len(self.log_variance) // 2) @ self.log_variance / 2)

    def residual(self, normal: np.ndarray) -> np.ndarray:
        return np.interp(special.ndtr(normal), _shares(len(self.residuals)), self.residuals)


def _shares(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count


def _has_season(time: np.ndarray) -> bool:
    return np.ptp(time) >= 0.99 * _YEARS_FOR_SEASON and len(np.unique(np.floor(time % 1 * 12))) == 12


def _fit_gauge(time: np.ndarray, level: np.ndarray) -> _Gauge:
    span, has_season = (time[0], time[-1]), _has_season(time)
    since = (time - np.mean(span)) * (np.ptp(time) >= 0.99 * _YEARS_FOR_TREND)
    design = np.column_stack([since, _waves(time, _HARMONICS * has_season)])
    slope, *season = coefficients = np.linalg.lstsq(design, level)[0]
    left, waves = level - design @ coefficients, _waves(time, _SPREAD_HARMONICS * has_season)
    squares = left**2 + 1e-6  # a level that never moves has a spread of a micron
    log_variance = np.log(squares.mean()) * np.eye(waves.shape[1])[0]
    for _ in range(100):  # Fisher scoring of the Gaussian likelihood, in short steps
        log_variance += (
            np.linalg.lstsq(waves.T @ waves, waves.T @ (squares / np.exp(waves @ log_variance) - 1))[0].clip(-0.3, 0.3)
            / 2
        )
    residuals = left / np.exp(waves @ log_variance / 2)
    quantiles = np.quantile(residuals, _shares(min(len(residuals), _QUANTILES)), method="hazen")
    # The residuals are not quite alike in every season, so pooling them shifts the mean and the variance a little.
    quantiles -= quantiles.mean()
    quantiles *= np.sqrt(np.mean(left**2) / (np.exp(waves @ log_variance).mean() * quantiles.var() + 1e-300))
    return _Gauge(span, float(slope), np.array(season), log_variance, quantiles)


def _gaussian_correlation(covariance: np.ndarray, gauges: Sequence[_Gauge]) -> np.ndarray:
    """What Gaussian series need, to have this covariance once each is bent to its gauge's distribution."""
    normal = np.linspace(-7, 7, 4001)
    weights = np.exp(-(normal**2) / 2) / np.exp(-(normal**2) / 2).sum()
    orders = np.arange(1, _HERMITE_ORDER + 1)
    hermite = np.polynomial.hermite_e.hermevander(normal, _HERMITE_ORDER)[:, 1:] / np.sqrt(special.factorial(orders))
    parts = [(weights * gauge.residual(normal)) @ hermite for gauge in gauges]
    parts = [part / np.linalg.norm(part) if part.any() else orders == 1 for part in parts]
    deviations, trials = np.sqrt(covariance[0].diagonal() + 1e-30), np.linspace(-1, 1, 4001)
    found = np.empty_like(covariance)
    for first, second in np.ndindex(covariance.shape[1:]):
        bent = np.maximum.accumulate(trials[:, None] ** orders @ (parts[first] * parts[second]))
        found[:, first, second] = np.interp(
            covariance[:, first, second] / deviations[first] / deviations[second], bent, trials
        )
    np.fill_diagonal(found[0], 1)
    return found


@dataclass(frozen=True, eq=False, repr=False)
class LevelModel(Checked):
    """What `fit_levels` returns. Levels are in mm on the record's datum, and times in years on its clock."""

    gauges: tuple[str, ...]
    step: float
    start: float
    end: float
    checks: tuple[Check, ...]
    _fits: tuple[_Gauge, ...]
    _correlation: np.ndarray

    @property
    def trends(self) -> dict[str, float]:
        """In mm a year. Outside the record a trend is held at its last value, not carried on."""
        return {name: fit.slope for name, fit in zip(self.gauges, self._fits, strict=True)}

    def draw(
        self, duration: float, histories: int = 1, *, start: float | None = None, share: float = 1.0, seed: int = 0
    ) -> xr.Dataset:
        """New levels as (history, time), for ``duration`` years from ``start``, or from the end of the record.

        ``share`` is how much of the residual's variance the expansion keeps. The terms that go first are the
        fastest, so less than 1 gives smoother histories. The attribute ``terms`` says how many were kept.
        """
        require("duration", duration, "years")
        require("share", share, high=1 + 1e-9)
        require("start", start := self.end if start is None else start, "years", -math.inf)
        require_whole("histories", histories, 1)
        count = math.ceil(duration / self.step - 1e-6) + 1
        if count > MOST_STEPS or count * histories * len(self.gauges) > _MOST_VALUES:
            raise InputError(
                f"{histories:,} histories of {count:,} steps are past the limit of {MOST_STEPS:,} steps, or "
                f"{_MOST_VALUES:,} levels in all. Draw fewer at once, or fit with a longer step."
            )
        time, expansion = start + self.step * np.arange(count), karhunen_loeve.expand(self._correlation, count, share)
        normal = np.stack([expansion(generator(seed, each).normal(size=expansion.terms)) for each in range(histories)])
        levels = {
            name: (
                ("history", "time"),
                fit.mean(time) + fit.spread(time) * fit.residual(normal[..., index]),
                {"units": "mm"},
            )
            for index, (name, fit) in enumerate(zip(self.gauges, self._fits, strict=True))
        }
        return xr.Dataset(
            levels, {"time": ("time", time, {"units": "years"})}, {"terms": expansion.terms, "synthetic": 1}
        )

    def __repr__(self) -> str:
        record = f"{duration(self.end - self.start)} in steps of {duration(self.step)}"
        return self._text(f"A model of the {' and '.join(self.gauges)}, from {record}.")


def fit_levels(levels: Levels, *, step: float | None = None) -> LevelModel:
    """Fit to what `read_levels` gave. ``step`` is in years, and by default the record's usual one."""
    if not isinstance(levels, Levels):
        raise InputError(f"Expected the result of read_levels, not a {type(levels).__name__}. Read the file first.")
    usual = usual_step(levels.table["time"].to_numpy()) if len(levels.table) > 1 else math.inf
    if usual == math.inf:
        raise InputError(f"All the rows of {levels.source} have one time. Add the time of each reading.")
    if step is not None:
        require("step", step, "years", low=0.99 * usual)
    even, checks = on_even_steps(levels, step := step or usual)
    time, known = even.index.to_numpy(), [even[gauge].dropna() for gauge in even]
    fits = tuple(_fit_gauge(each.index.to_numpy(), each.to_numpy()) for each in known)
    residuals = np.stack(
        [(even[name] - fit.mean(time)) / fit.spread(time) for name, fit in zip(even, fits, strict=True)], 1
    )
    lags = math.ceil(_MEMORY * len(time))
    covariance = karhunen_loeve.lagged_covariance(residuals - np.nanmean(residuals, axis=0), lags)
    taper = np.minimum(2 - 2 * np.arange(lags) / lags, 1)[:, None, None]
    if not all(_has_season(each.index.to_numpy()) for each in known):
        message = f"A season needs {_YEARS_FOR_SEASON} years and every month, so none was fitted."
        checks.append(Check("season", "warning", f"{message} Drawn years will lack what this record lacks."))
    message = f"Draws go little further than the extremes of these {duration(np.ptp(time))}."
    checks.append(Check("extremes", "ok", f"{message} Rarer floods need their own model."))
    correlation = taper * _gaussian_correlation(covariance, fits)
    return LevelModel(tuple(even), step, time[0], time[-1], (*levels.checks, *checks), fits, correlation)
