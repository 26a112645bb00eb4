"""What the initiation models share: time enters only as z = shape × log(time / scale)."""

import copy
from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.inference.model import Model, Problem, Values
from bayes_corrosion.inference.optimum import maximise
from bayes_corrosion.inference.variables import scalar
from bayes_corrosion.initiation.read.reader import Onsets

_SHAPE = Prior(
    "shape", lognormal(median=1.5, sigma=0.7), "", "Below 1 the weak spots go first; well above 1 a coating wears out."
)
_SPREAD = Prior(
    "site_spread", lognormal(median=0.4, sigma=0.7), "", "Sites differ in scale by 15% to a factor of three."
)
_EFFECT = Prior(
    "effect",
    Distribution("normal", (0, 1)),
    "",
    "One standard deviation of the covariate changes the scale by up to fivefold.",
    signed=True,
)
_INITIAL_FIT_SPREAD = 2.0
_HIGHEST = 500.0  # exp(z) must stay finite


class OnsetProblem(Problem):
    """The logarithm of the scale varies between sites, and in step with the covariate."""

    scale_prior: ClassVar[Prior]
    own_priors: ClassVar[tuple[Prior, ...]] = ()

    def __init__(self, model: Model, readings: Onsets, rows: pd.DataFrame) -> None:
        self.rows, (self.site, sites) = rows, pd.factorize(rows["site"], sort=True)
        self.sites: list[str] = sites.tolist() if len(sites) > 1 else []
        defaults = [_SHAPE, self.scale_prior, *self.own_priors]
        if self.sites:
            defaults.append(_SPREAD)
        if readings.covariate:
            defaults.append(_EFFECT)
        super().__init__(model, readings, defaults)
        self.coords = {"site": self.sites} if self.sites else {}
        self.lower, self.upper, self.count = (rows[name].to_numpy() for name in ("lower", "upper", "count"))
        levels = np.unique(rows["covariate"])
        self.centre, self.deviation = float(levels.mean()), float(levels.std()) or 1.0
        self.covariate = (rows["covariate"].to_numpy() - self.centre) / self.deviation
        self.last_time = float(np.where(np.isinf(self.upper), self.lower, self.upper).max())
        # Times of zero and infinity get a stand-in, which no formula uses.
        self.log_lower, self.log_upper = (
            np.log(np.where((each > 0) & np.isfinite(each), each, self.last_time)) for each in (self.lower, self.upper)
        )
        self.events = float(self.count[np.isfinite(self.upper)].sum())
        if not self.events:
            message = (
                "Nothing has been damaged yet. The data give only a lower bound on the scale, and the prior decides "
                "the rest."
            )
            self.notes.append(Check("no_events", "warning", message))

    @abstractmethod
    def of_scores(self, xp: Any, lower: Any, upper: Any, values: Values) -> Any:
        """The log likelihood of each row, from z at its two times."""

    @abstractmethod
    def amount(self, score: np.ndarray) -> np.ndarray:
        """The share of units damaged, or the pits on a unit of area, by the time that has this z."""

    @abstractmethod
    def score_of(self, amount: np.ndarray) -> np.ndarray:
        """The inverse of `amount`."""

    def time_of(self, amount: np.ndarray, log_scale: Any, values: Values) -> np.ndarray:
        """When an `amount` of all the units is reached, which past the susceptible share is never."""
        share = values.get("susceptible")
        with np.errstate(all="ignore"):
            score = self.score_of(amount if share is None else np.minimum(amount / share, 1))
            return np.exp(log_scale + score / values["shape"])

    @abstractmethod
    def exposure(self, shape: float) -> float:
        """The expected number of events at a scale of one year, had all stayed sound."""

    def log_scale(self, xp: Any, values: Values) -> Any:
        """Of each row."""
        own = values["log_site_scale"][..., self.site] if "log_site_scale" in values else xp.log(values["scale"])
        return own + values.get("effect", 0.0) * self.covariate

    def scores(self, xp: Any, shape: Any, log_scale: Any) -> tuple[Any, Any]:
        """z at each row's two times."""
        lower, upper = (xp.minimum(shape * (each - log_scale), _HIGHEST) for each in (self.log_lower, self.log_upper))
        return lower, upper

    def log_likelihood(self, xp: Any, values: Values) -> Any:
        return self.of_scores(xp, *self.scores(xp, values["shape"], self.log_scale(xp, values)), values)

    def _pooled(self, shape: float, log_scale: Any) -> np.ndarray:
        return self.of_scores(np, *self.scores(np, shape, log_scale), self._medians | {"shape": shape})

    @cached_property
    def _medians(self) -> dict[str, float]:
        return {name: prior.median for name, prior in self.priors.items()}

    def _height(self, point: np.ndarray) -> float:
        """The likelihood with all sites alike, at (log shape, z at the last time, and any effect)."""
        shape = np.exp(point[0])
        return self._pooled(shape, np.log(self.last_time) - point[1] / shape + point[2:].sum() * self.covariate).sum()

    @cached_property
    def _initial_fit(self) -> np.ndarray:
        start, widths = np.array([np.log(self.priors["shape"].median), 0.0, 0.0]), np.array([1.0, 10.0, 2.0])
        size = 2 + ("effect" in self.priors)
        return maximise(
            lambda point: self._height(point) - (((point - start[:size]) / widths[:size]) ** 2).sum() / 2, start[:size]
        )[0]

    def maximum_likelihood(self) -> dict[str, float] | None:
        """With all sites alike. None where the likelihood has no peak, as with no events or a single time."""
        point, is_peak = maximise(self._height, self._initial_fit)
        if not (is_peak and self.events and -4 < point[0] < 6):
            return None
        found = {
            "shape": float(np.exp(point[0])),
            "scale": float(self.last_time * np.exp(-point[1] / np.exp(point[0]))),
        }
        return (
            found
            | ({"effect": float(point[2])} if len(point) > 2 else {})
            | {"log_likelihood": float(self._height(point))}
        )

    def lower_bound(self) -> float:
        """With no event, the least Weibull scale at 95% confidence, over the prior's central 90% of shapes."""
        shapes = self.priors["shape"].quantile(np.linspace(0.05, 0.95, 19))
        return min((self.exposure(shape) / -np.log(0.05)) ** (1 / shape) for shape in shapes)

    def data(self) -> dict[str, Any]:
        return {"count": self.count, "log_lower": self.log_lower, "log_upper": self.log_upper} | self._approximation()

    def with_data(self, data: Values) -> Self:
        other = copy.copy(self)
        other.count, other.log_lower, other.log_upper = data["count"], data["log_lower"], data["log_upper"]
        return other

    def layout(self) -> Hashable:
        return self.site.tobytes(), self.covariate.tobytes()

    def guesses(self) -> dict[str, float]:
        return {"shape": float(np.exp(self._initial_fit[0])), "effect": float(self._initial_fit[2:].sum())}

    def prior_draws(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        draws = super().prior_draws(count, rng)
        if self.sites:
            logs = np.log(draws["scale"]) + draws["site_spread"] * rng.normal(size=(len(self.sites), count))
            draws["log_site_scale"] = logs.T
        return draws

    def _approximation(self) -> dict[str, Any]:
        """A Gaussian about the initial fit, for each site's z at the last time. It moves with shape and effect."""
        known_shape, known_effect, step = np.exp(self._initial_fit[0]), self._initial_fit[2:].sum(), 1e-3
        levels = np.full(self.site.max() + 1, self._initial_fit[1])  # z at the last time

        def gradients(levels: np.ndarray, shape: float, lean: float) -> np.ndarray:
            logs = (
                np.log(self.last_time) - (levels[self.site] + side * step - lean * self.covariate) / shape
                for side in (1, -1)
            )
            return np.bincount(self.site, np.subtract(*(self._pooled(shape, each) for each in logs))) / (2 * step)

        def bend(*direction: float) -> np.ndarray:
            ends = (
                gradients(
                    levels + side * direction[0],
                    known_shape + side * direction[1],
                    known_shape * known_effect + side * direction[2],
                )
                for side in (step, -step)
            )
            return np.subtract(*ends) / (2 * step)

        for _ in range(40):
            pull = (
                gradients(levels, known_shape, known_shape * known_effect)
                - (levels - self._initial_fit[1]) / _INITIAL_FIT_SPREAD**2
            )
            levels = levels + np.clip(pull / (np.abs(bend(1, 0, 0)) + _INITIAL_FIT_SPREAD**-2), -0.5, 0.5)
        precision = np.maximum(-bend(1, 0, 0), 0)
        weighted = precision * levels + gradients(levels, known_shape, known_shape * known_effect)
        by_shape, by_lean = bend(0, 1, 0), bend(0, 0, 1)
        return {
            "fitted_precision": precision,
            "fitted_weighted": weighted - known_shape * (by_shape + by_lean * known_effect),
            "fitted_by_shape": by_shape - precision * np.log(self.last_time),
            "fitted_by_lean": by_lean,
        }

    def _message(self, values: Values, data: Values) -> Any:
        """What each site's rows say of its log scale, for any shape and effect."""
        from bayes_corrosion.inference.noncentring import Message

        shape, effect = values["shape"], values.get("effect", 0.0)
        weighted = data["fitted_weighted"] + shape * (data["fitted_by_shape"] + data["fitted_by_lean"] * effect)
        return Message(data["fitted_precision"] * shape**2, -weighted * shape)

    def build(self, data: Values) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        from bayes_corrosion.inference.noncentring import noncentred, noncentred_log

        values = {name: scalar(name, prior) for name, prior in self.priors.items() if name != "scale"}
        message, spread = self._message(values, data), values.get("site_spread", 0.0) + 1e-6
        log_scale = noncentred_log("scale", self.priors["scale"], message.through(spread**2).total())
        values["scale"] = pt.exp(log_scale)
        if self.sites:
            values["log_site_scale"] = pm.Deterministic(
                "log_site_scale", noncentred("site_scale", log_scale, spread, message, "site"), dims="site"
            )
        pm.Potential("likelihood", self.log_likelihood(pt, values))

    def declare(self) -> None:
        import pytensor.tensor as pt

        from bayes_corrosion.inference.effects import effect

        values = {name: scalar(name, prior) for name, prior in self.priors.items()}
        if self.sites:
            message = self._message(
                {name: pt.constant(each) for name, each in self.start().items()}, self._approximation()
            )
            effect(
                "log_site_scale", pt.log(values["scale"]), values["site_spread"] + 1e-6, message, "site", is_log=False
            )

    def constants(self) -> dict[str, np.ndarray]:
        return {
            "lower": self.lower,
            "upper": self.upper,
            "covariate": self.rows["covariate"].to_numpy(),
            "site_index": self.site,
        }

    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        return values["shape"] * np.log(2 * self.last_time / values["scale"]), "the forecast"
