"""The time to a unit's first damage, from exact and censored times."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.inference.model import Model, Values, require_readings, thinned
from bayes_corrosion.initiation.checks import times_check
from bayes_corrosion.initiation.model.problem import OnsetProblem
from bayes_corrosion.initiation.read.reader import InitiationTimes

_MOST_ENTRIES, _MOST_PIECES = 2000, 300
_KINDS = ("is_exact", "is_between", "was_sound")


class LifetimeModel(Model):
    family = "initiation"

    @staticmethod
    def log_survival(xp: Any, z: Any) -> Any:
        raise NotImplementedError

    @staticmethod
    def log_density(xp: Any, z: Any) -> Any:
        raise NotImplementedError

    @staticmethod
    def quantile(share: Any) -> Any:
        raise NotImplementedError

    def bind(self, readings: InitiationTimes) -> "LifetimeProblem":
        return LifetimeProblem(self, readings)


class Weibull(LifetimeModel):
    """The share damaged by time t is 1 − exp(−(t / scale) ^ shape)."""

    name, title = "weibull", "A Weibull distribution"

    @staticmethod
    def log_survival(xp: Any, z: Any) -> Any:
        return -xp.exp(z)

    @staticmethod
    def log_density(xp: Any, z: Any) -> Any:
        return z - xp.exp(z)

    @staticmethod
    def quantile(share: Any) -> Any:
        return np.log(-np.log1p(-share))


class Lognormal(LifetimeModel):
    """The share damaged by time t is Φ(shape × log(t / scale)). So ``scale`` is the median, and ``shape`` is 1/σ."""

    name, title = "lognormal", "A lognormal distribution"

    @staticmethod
    def log_survival(xp: Any, z: Any) -> Any:
        tail, far = (special if xp is np else xp).erfc(xp.minimum(abs(z), 30) / np.sqrt(2)) / 2, xp.maximum(z, 30)
        asymptote = -(far**2) / 2 - xp.log((far + 1 / far) * np.sqrt(2 * np.pi))
        return xp.where(z < 0, xp.log1p(-tail), xp.where(z < 30, xp.log(tail), asymptote))

    @staticmethod
    def log_density(xp: Any, z: Any) -> Any:
        return -(z**2 + np.log(2 * np.pi)) / 2

    @staticmethod
    def quantile(share: Any) -> Any:
        return special.ndtri(share)


def _entries(table: pd.DataFrame) -> pd.DataFrame:
    """One entry for each unit, so that LOO leaves out units and not rows. Past some thousands, equal groups of them."""
    rows = table.groupby(["site", "covariate", "lower", "upper"], as_index=False)["count"].sum()
    parts = np.ceil(rows["count"] / max(1, rows["count"].sum() / _MOST_ENTRIES)).astype(int)
    return rows.assign(count=rows["count"] / parts).loc[rows.index.repeat(parts)]


class LifetimeProblem(OnsetProblem):
    quantity = "time"
    scale_prior = Prior(
        "scale", lognormal(median=10, sigma=3), "y", "From days in a test cell to centuries in mild service."
    )

    def __init__(self, model: LifetimeModel, readings: InitiationTimes) -> None:
        require_readings(
            readings, InitiationTimes, model, "initiation.read_initiation; counts of pits need the Poisson process"
        )
        super().__init__(model, readings, _entries(readings.table))
        self.observed = np.where(np.isinf(self.upper), self.lower, self.upper)
        self.is_exact = self.lower == self.upper
        self.is_between = ~self.is_exact & np.isfinite(self.upper)
        self.was_sound = ~self.is_exact & (self.lower > 0)
        #: The kinds of term that the likelihood has room for. It skips the others.
        self.kinds = {name for name in _KINDS if getattr(self, name).any()}

    def of_scores(self, xp: Any, lower: Any, upper: Any, values: Values) -> Any:
        survival, found = self.model.log_survival, 0.0
        if "was_sound" in self.kinds:
            found = xp.where(self.was_sound, survival(xp, lower), 0.0)
        if "is_between" in self.kinds:  # a difference of logarithms of survival, which keeps its digits in both tails
            fall = xp.where(self.is_between, survival(xp, upper) - found, -1.0)
            found = found + self.is_between * xp.log(1e-300 - xp.expm1(fall))
        if "is_exact" in self.kinds:
            density = self.model.log_density(xp, upper) + xp.log(values["shape"]) - self.log_upper
            found = xp.where(self.is_exact, density, found)
        return self.count * found

    def data(self) -> dict[str, Any]:
        return super().data() | {name: getattr(self, name) for name in _KINDS}

    def with_data(self, data: Values) -> Self:
        other = super().with_data(data)
        other.is_exact, other.is_between, other.was_sound = data["is_exact"], data["is_between"], data["was_sound"]
        return other

    def layout(self) -> Hashable:
        return super().layout(), frozenset(self.kinds)

    def rebound(self, readings: InitiationTimes) -> "LifetimeProblem":
        problem = super().rebound(readings)
        problem.kinds |= self.kinds
        return problem

    def amount(self, score: np.ndarray) -> np.ndarray:
        return -np.expm1(self.model.log_survival(np, np.minimum(score, 100)))

    def score_of(self, amount: np.ndarray) -> np.ndarray:
        return self.model.quantile(amount)

    def exposure(self, shape: float) -> float:
        return float(self.count @ self.lower**shape)

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        """The true times, uncensored. That of a unit that never starts is infinite."""
        log_scale = self.log_scale(np, values)
        return self.time_of(rng.uniform(size=log_scale.shape), log_scale, values)

    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        values = thinned(values, 40)
        scores = self.scores(np, values["shape"], self.log_scale(np, values))
        lower, upper = (values.get("susceptible", 1) * self.amount(each) for each in scores)
        lower, upper = np.where(self.lower > 0, lower, 0), np.where(np.isinf(self.upper), 1, upper)
        return [times_check(lower, upper, self.count, np.isfinite(self.upper), rng)]


def turnbull(table: pd.DataFrame) -> pd.Series:
    """The share damaged by each time, with no distribution assumed (Turnbull's estimate)."""
    lower, upper = (table[name].to_numpy() for name in ("lower", "upper"))
    ends = np.unique(np.append(lower[lower > 0], upper[np.isfinite(upper)]))
    if len(ends) > _MOST_PIECES:
        ends = np.quantile(ends, np.linspace(0, 1, _MOST_PIECES), method="inverted_cdf")
    # Each unit's damage fell in the pieces from its first to its last, where a piece ends at one of the times.
    last = np.searchsorted(ends, upper)
    first = np.minimum(np.searchsorted(ends, lower, side="right"), last)
    masses, shares = np.full(len(ends) + 1, 1 / (len(ends) + 1)), table["count"].to_numpy() / table["count"].sum()
    for _ in range(1000):
        below = np.append(0, np.cumsum(masses))
        each = shares / np.maximum(below[last + 1] - below[first], 1e-15)
        masses *= np.cumsum(np.bincount(first, each, len(below)) - np.bincount(last + 1, each, len(below)))[:-1]
    return pd.Series(np.cumsum(masses)[:-1], ends)
