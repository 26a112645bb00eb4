"""A limited population: only a share of the units can ever be damaged."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayes_corrosion.core.distributions import Distribution, Prior
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Values
from bayes_corrosion.inference.optimum import maximise
from bayes_corrosion.initiation.model.lifetimes import LifetimeModel, LifetimeProblem, Lognormal, Weibull
from bayes_corrosion.initiation.read.reader import InitiationTimes


class LimitedProblem(LifetimeProblem):
    own_priors = (
        Prior(
            "susceptible",
            Distribution("beta", (1 / 3, 0.3)),
            "",
            "Anything from a few flawed units in a thousand to all of them may be able to start.",
        ),
    )

    def __init__(self, model: LifetimeModel, readings: InitiationTimes) -> None:
        super().__init__(model, readings)
        low, high = self.priors["susceptible"].quantile([0.001, 1 - 1e-9])
        if not 0 < low <= high <= 1:
            raise InputError('The susceptible share must be above 0 and at most 1, such as 0.2 or "beta(0.2, 0.1)".')

    def of_scores(self, xp: Any, lower: Any, upper: Any, values: Values) -> Any:
        if_susceptible, share = super().of_scores(xp, lower, upper, values) / self.count, values["susceptible"]
        is_damaged = self.is_exact + self.is_between > 0
        still_sound = xp.log(1e-300 + 1 - share + share * xp.exp(xp.where(is_damaged, 0.0, if_susceptible)))
        return self.count * xp.where(is_damaged, xp.log(share) + if_susceptible, still_sound)

    @cached_property
    def _medians(self) -> dict[str, float]:
        """The sampler's coordinates are laid out about the likeliest share."""
        medians = {name: prior.median for name, prior in self.priors.items()}
        share = special.expit(self._likeliest_share[0])
        return medians | {"susceptible": float(np.clip(share, *self.priors["susceptible"].quantile([1e-6, 1 - 1e-6])))}

    def _height_with_share(self, point: np.ndarray) -> float:
        """As `_height`, with the share's logit first."""
        values = {"susceptible": special.expit(point[0]), "shape": np.exp(point[1])}
        log_scale = np.log(self.last_time) - point[2] / values["shape"] + point[3:].sum() * self.covariate
        return float(self.of_scores(np, *self.scores(np, values["shape"], log_scale), values).sum())

    @cached_property
    def _likeliest_share(self) -> np.ndarray:
        """Its logit, the log shape and z at the last time, with all sites alike and a little help from the priors."""

        def height(point: np.ndarray) -> float:
            return self._height_with_share(point) - ((point / [4, 1, 10]) ** 2).sum() / 2

        return maximise(height, [special.logit((self.events + 0.5) / (self.count.sum() + 1)) + 0.5, 0, 0.5])[0]

    def guesses(self) -> dict[str, float]:
        return super().guesses() | {"susceptible": self._medians["susceptible"]}

    def _approximation(self) -> dict[str, Any]:
        still_to_come = 1 - float(self.amount(self._initial_fit[1]))
        return super()._approximation() | {"fitted_share": self._medians["susceptible"], "fitted_trade": still_to_come}

    def _message(self, values: Values, data: Values) -> Any:
        # Until the damage levels off, a greater share and a longer scale fit alike.
        more = (values["susceptible"] / data["fitted_share"]).log()
        return super()._message(values, data).less(-data["fitted_trade"] * more / values["shape"])

    def maximum_likelihood(self) -> dict[str, float] | None:
        point, is_peak = maximise(self._height_with_share, [*self._likeliest_share, *self._initial_fit[2:]])
        shape = float(np.exp(point[1]))
        found = {
            "shape": shape,
            "scale": float(self.last_time * np.exp(-point[2] / shape)),
            "susceptible": float(special.expit(point[0])),
            **({"effect": float(point[3])} if len(point) > 3 else {}),
            "log_likelihood": self._height_with_share(point),
        }
        return found if is_peak and self.events else None


class LimitedWeibull(Weibull):
    """As `Weibull`, for the share ``susceptible`` of the units. The rest are never damaged."""

    name, title = "limited_weibull", "A Weibull distribution, for the share that can start"

    def bind(self, readings: InitiationTimes) -> LimitedProblem:
        return LimitedProblem(self, readings)


class LimitedLognormal(Lognormal):
    """As `Lognormal`, for the share ``susceptible`` of the units. The rest are never damaged."""

    name, title = "limited_lognormal", "A lognormal distribution, for the share that can start"

    def bind(self, readings: InitiationTimes) -> LimitedProblem:
        return LimitedProblem(self, readings)
