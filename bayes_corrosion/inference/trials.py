"""What simulation-based calibration needs of a model: truths from its priors, data from a truth, and a fit."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.inference.convergence import sample_with_retry
from bayes_corrosion.inference.draws import all_draws, columns_of
from bayes_corrosion.inference.model import Problem
from bayes_corrosion.inference.sampler import Sampler, Target, Trace
from bayes_corrosion.inference.settings import Sampling

#: Each unknown, as (draw,) or (draw, member).
Draws = Mapping[str, np.ndarray]
_KEPT_SAMPLERS = 8


class Fitted(NamedTuple):
    """``score`` gives the log likelihood of this replicate's data under each of some draws."""

    draws: Draws
    checks: Sequence[Check]
    score: Callable[[Draws], np.ndarray]


class Trial(ABC):
    """A model with a design: the places and times of readings, without their values."""

    #: What `Fitted.score` measures.
    score_name = "log_likelihood"

    def __init__(self, settings: Any) -> None:
        self.settings, self.compile_seconds = settings, list[float]()
        self._samplers: dict[Hashable, Sampler] = {}

    @abstractmethod
    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        """Made without the sampler's own description of the model, so that a fault in that shows."""

    @abstractmethod
    def simulate(self, truth: Draws, rng: np.random.Generator) -> Any:
        """What `fit` takes, for one draw. `InputError` says that a user could not have given such data."""

    @abstractmethod
    def fit(self, simulated: Any, seed: int) -> Fitted: ...

    def _sample(
        self,
        target: Callable[[], Target],
        data: Mapping[str, Any],
        start: Mapping[str, Any],
        seed: int,
        layout: Hashable = None,
        basis: np.ndarray | None = None,
    ) -> tuple[Trace, list[Check]]:
        """As a fit does, retry included. The target is built and compiled only for a new layout or new shapes."""
        key = layout, tuple((name, np.shape(each)) for name, each in data.items())
        if (sampler := self._samplers.pop(key, None)) is None:
            begun, sampler = time.perf_counter(), Sampler(target())
            if self.settings.sampler == "numpyro":
                sampler.compile()
            self.compile_seconds.append(time.perf_counter() - begun)
        self._samplers = dict([*self._samplers.items(), (key, sampler)][-_KEPT_SAMPLERS:])
        return sample_with_retry(sampler.swapped(data, start, basis), replace(self.settings, seed=seed), "", False)


class ModelTrial(Trial):
    """Of any model that follows `inference.model`."""

    def __init__(self, problem: Problem, simulate: Callable[..., Any], settings: Sampling) -> None:
        super().__init__(settings)
        self.problem, self._simulate = problem, simulate

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        return self.problem.prior_draws(count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> Problem:
        return self.problem.rebound(self._simulate(self.problem, columns_of(truth), rng))

    def fit(self, simulated: Problem, seed: int) -> Fitted:
        trace, checks = self._sample(simulated.target, simulated.data(), simulated.start(), seed, simulated.layout())
        return Fitted(
            all_draws(trace.posterior, simulated.priors),
            checks,
            lambda draws: simulated.log_likelihood(np, columns_of(draws)).sum(axis=1),
        )
