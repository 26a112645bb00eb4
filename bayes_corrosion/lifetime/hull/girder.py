"""A hull's section as thin plates, and its chance of yielding as they waste away."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.random_variables import Marginal
from bayes_corrosion.decisions.costs import parse_share
from bayes_corrosion.decisions.horizon import parse_horizon
from bayes_corrosion.lifetime.model.uncertain import amount
from bayes_corrosion.survey.model.wastage import COV_LAWS

_MOST_ALLOWANCE, _MOMENTS = 100.0, 20  # mm; and moments of the period at which the paper's allowance is drawn


@dataclass(frozen=True)
class Plate:
    """A strip of the section from ``start`` to ``end``, each as (across, up) in metres.

    There are ``count`` like it, and it wastes ``exposure`` times as fast as the usual.
    """

    start: Sequence[float]
    end: Sequence[float]
    thickness: str
    count: int = 1
    exposure: float = 1.0


def _nodes(count: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    normals = np.linspace(-reach, reach, count)
    return normals, special.softmax(-(normals**2) / 2)


def _spread(name: str, given: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A number or a distribution, as values and their weights."""
    if isinstance(given, int | float):
        return np.array([float(given)]), np.ones(1)
    normals, weights = _nodes(count, 6)
    return Marginal(name, given)(normals), weights


@dataclass(frozen=True, eq=False)
class Hull:
    """It fails when the still-water and wave moments together yield its deck or its bottom.

    Attributes
    ----------
    yield_stress, still_water
        In MPa and MN·m: each a number or a distribution. They hold for the ship's whole life.
    wave
        The distribution of a year's greatest wave moment, in MN·m.
    rate, rate_cov, cov_law
        The mean wastage grows at this rate. It is lognormal, with a COV that is ``"constant"`` or, as in the paper,
        ``"linear"`` in the years.
    """

    plates: Sequence[Plate]
    yield_stress: Any
    still_water: Any
    wave: Any
    rate: str
    rate_cov: float = 0.25
    cov_law: str = "constant"

    def __post_init__(self) -> None:
        if self.cov_law not in COV_LAWS:
            raise unknown_choice("law of the COV", self.cov_law, COV_LAWS)
        if not (amount(self.rate, "rate", "The rate") >= 0 and 0 <= self.rate_cov < np.inf):
            raise InputError("The rate of wastage and its COV cannot be negative. Correct them.")
        Marginal("wave", self.wave)
        strips = self._strips
        if not (
            len(strips) and np.isfinite(strips).all(axis=None) and (strips[["length", "thickness"]] > 0).all(axis=None)
        ):
            raise InputError("Each plate needs two distinct ends, a count and a thickness above zero. Correct them.")
        if not np.ptp(strips[["low", "high"]].to_numpy()) or strips["exposure"].min() < 0:
            raise InputError("The plates must span some height, and no exposure can be negative. Correct them.")

    @cached_property
    def _strips(self) -> pd.DataFrame:
        rows = [
            [
                each.count * np.hypot(*np.subtract(each.end, each.start)),
                *sorted((each.start[1], each.end[1])),
                amount(each.thickness, "length", "A plate's thickness"),
                each.exposure,
            ]
            for each in self.plates
        ]
        return pd.DataFrame(rows, columns=["length", "low", "high", "thickness", "exposure"], dtype=float)

    def modulus(self, wastage: Any = 0.0, allowance: float = 0.0) -> np.ndarray:
        """The lesser section modulus in m³, once each plate with its ``allowance`` has lost its share, both in mm."""
        length, low, high, thickness, exposure = self._strips.to_numpy().T
        areas = length * (thickness + allowance - np.multiply.outer(wastage, exposure)).clip(1e-9) / 1000
        axis = areas @ ((low + high) / 2) / areas.sum(axis=-1)
        inertia = areas @ ((low**2 + low * high + high**2) / 3) - areas.sum(axis=-1) * axis**2
        return inertia / np.maximum(high.max() - axis, axis - low.min())

    def _log_survival(self, times: np.ndarray, allowance: float) -> tuple[np.ndarray, np.ndarray]:
        """Of a year's waves, with the wastage at each time, as (time, ship); and the ships' weights."""
        normals, of_wastage = _nodes(49, 6)
        variance = np.log1p((self.rate_cov * (times if self.cov_law == "linear" else 1 + 0 * times)) ** 2)[:, None]
        wastage = (
            amount(self.rate, "rate", "The rate") * times[:, None] * np.exp(variance**0.5 * normals - variance / 2)
        )
        (strengths, of_strength), (still, of_still) = (
            _spread(name, getattr(self, name), 25) for name in ("yield_stress", "still_water")
        )
        spare = np.multiply.outer(self.modulus(wastage, allowance), strengths)[..., None] - still
        with np.errstate(all="ignore"):
            logs = Marginal("wave", self.wave).frozen.logcdf(spare).clip(-700)
        return logs.reshape(len(times), -1), np.einsum("i,j,k->ijk", of_wastage, of_strength, of_still).ravel()

    def pf(self, years: str | float, allowance: float = 0.0) -> pd.Series:
        """The chance of failure by the end of each year, each taken with the wastage at its middle."""
        ends = np.arange(1, np.ceil(parse_horizon(years)) + 1)
        logs, weights = self._log_survival(ends - 0.5, allowance)
        return pd.Series(-np.expm1(np.minimum.accumulate(logs).cumsum(axis=0)) @ weights, pd.Index(ends, name="time"))

    def papers_pf(self, years: str | float, allowance: float = 0.0) -> float:
        """By White and Ayyub's way: the period's greatest load meets the wastage of a moment drawn evenly from it."""
        period = parse_horizon(years)
        logs, weights = self._log_survival(period * (np.arange(_MOMENTS) + 0.5) / _MOMENTS, allowance)
        return float((-np.expm1(period * logs) @ weights).mean())

    def life(self, target_pf: str | float, horizon: str | float = 100, allowance: float = 0.0) -> float:
        """The years until the chance of having failed reaches the target. It is infinite past the horizon."""
        target, curve = parse_share(target_pf, "The target", 1e-8, 0.5), self.pf(horizon, allowance)
        return float(np.interp(target, [0, *curve], [0, *curve.index], right=np.inf))

    def allowance(self, target_pf: str | float, years: str | float) -> float:
        """The thickness in mm to add to every plate, for that chance of failure within so many years."""
        target, period = parse_share(target_pf, "The target", 1e-8, 0.5), parse_horizon(years)

        def excess(added: float) -> float:
            curve = self.pf(period, added)
            return stats.norm.ppf(
                np.interp(period, [0, *curve.index], [0, *curve]).clip(1e-300, 1 - 1e-12)
            ) - stats.norm.ppf(target)

        if excess(0) <= 0:
            return 0.0
        if excess(_MOST_ALLOWANCE) > 0:
            raise InputError(f"Not even {_MOST_ALLOWANCE:g} mm more meets the target. Check the moments' units: MN·m.")
        return optimize.brentq(excess, 0, _MOST_ALLOWANCE, xtol=1e-3)
