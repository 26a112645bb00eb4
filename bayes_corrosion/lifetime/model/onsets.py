"""When a site's pit starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayes_corrosion.chloride.fit import ChlorideFit
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.initiation.fit import InitiationFit
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain, as_prior


class Onsets(NamedTuple):
    """``by`` takes times as (draw, any) to the chance that a site has started, and ``at`` is its inverse.

    Where pits ``are_counted``, a site is a unit of area, and they deal in the mean number of its pits.
    """

    by: Callable[[np.ndarray], np.ndarray]
    at: Callable[[np.ndarray], np.ndarray]
    are_counted: bool = False


@dataclass(frozen=True, eq=False)
class StartTime:
    """A time, or its distribution from site to site."""

    time: Any
    checks: tuple[Check, ...] = ()

    def draw(self, drawer: Drawer) -> Onsets:
        if np.ndim(self.time):
            return _among(np.sort(np.ravel(self.time)))
        prior = as_prior(self.time, "time", "The time of initiation", True)
        if prior.is_fixed:
            return _among(np.array([prior.median]))
        return Onsets(prior.to_scipy().cdf, prior.quantile)


def _among(times: np.ndarray) -> Onsets:
    if not (len(times) and (times >= 0).all()):
        raise InputError("Times of initiation must be numbers of at least zero. Correct them.")
    return Onsets(
        lambda by: np.searchsorted(times, by, side="right") / len(times),
        lambda share: times[(share * len(times)).astype(int)],
    )


@dataclass(frozen=True, eq=False)
class WeibullStart:
    """Of the share ``susceptible`` of the sites, 1 − exp(−(t / ``scale``)^``shape``) have started by the time t."""

    shape: Uncertain
    scale: Uncertain
    susceptible: Uncertain = 1.0
    checks = ()

    def draw(self, drawer: Drawer) -> Onsets:
        shape, scale = drawer(self.shape, "unitless", "The shape"), drawer(self.scale, "time", "The scale")
        if (share := drawer(self.susceptible, "unitless", "The susceptible share")).max() > 1:
            raise InputError('The susceptible share must be at most 1, such as 0.2 or "beta(0.2, 0.1)".')
        return Onsets(
            lambda by: -share * np.expm1(-((by.clip(0) / scale) ** shape)),
            lambda part: scale * (-np.log1p(-np.minimum(part / share, 1))) ** (1 / shape),
        )


@dataclass(frozen=True, eq=False)
class FittedStart:
    """A fit of `initiation`, at a ``site`` (by default a new one) and a ``covariate``; or one of `chloride`.

    Chloride needs the ``cover`` and takes a ``threshold``, as `corrosion_start` does. By default its site is the worst.
    """

    fit: Any
    site: str | None = None
    covariate: float | None = None
    cover: Any = None
    threshold: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.fit, InitiationFit | ChlorideFit):
            raise InputError(
                f"A {type(self.fit).__name__} does not say when pits start. Give a fit saved by initiation or chloride."
            )
        is_chloride = isinstance(self.fit, ChlorideFit)
        if is_chloride != (self.cover is not None) or (self.covariate if is_chloride else self.threshold) is not None:
            raise InputError("A chloride fit needs the cover. Only it takes a cover or a threshold, and no covariate.")

    @property
    def checks(self) -> tuple[Check, ...]:
        own = self._chloride[1] if isinstance(self.fit, ChlorideFit) else ()
        return (*(check for check in self.fit.checks if check.status != "ok"), *own)

    @cached_property
    def _chloride(self) -> tuple[np.ndarray, tuple[Check, ...]]:
        return self.fit.start_times(self.cover, self.threshold, self.site)

    def draw(self, drawer: Drawer) -> Onsets:
        if isinstance(self.fit, ChlorideFit):
            return _among(np.sort(self._chloride[0]))
        log_scale, problem = self.fit.log_scale(self.site, self.covariate), self.fit.problem
        rows = drawer.rows(len(log_scale))
        log_scale, values = log_scale[rows], {name: each[rows] for name, each in self.fit.values.items()}

        def by(times: np.ndarray) -> np.ndarray:
            scores = values["shape"] * (np.log(times.clip(1e-300)) - log_scale)
            return values.get("susceptible", 1) * problem.amount(scores) * (times > 0)

        return Onsets(by, lambda part: problem.time_of(part, log_scale, values), self.fit.model.name == "poisson")
