"""Sampling a growth problem, and scoring it on its last visits by sampling again without them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.growth import checks as fit_checks
from bayes_corrosion.growth.fit.groups import OBSERVED, build_groups
from bayes_corrosion.growth.model.initial_fit import initial_fit
from bayes_corrosion.growth.model.problem import Draws, Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import is_roughly_mixed, sample_with_retry
from bayes_corrosion.inference.draws import by_batch, flat_draws
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.settings import Sampling

_PRIOR_DRAWS = 500
_RETRY_THINNING = 4


@dataclass(frozen=True, eq=False)
class Refit:
    """A fit without the last visits. ``density`` is the log predictive density of each reading that was hidden."""

    problem: Problem
    draws: Draws
    density: np.ndarray
    is_mixed: bool

    @property
    def hidden(self) -> np.ndarray:
        return ~self.problem.visible

    def forecasts(self, rng: np.random.Generator) -> np.ndarray:
        """New readings in place of the hidden ones, as (draw, reading)."""
        shown = by_batch(lambda batch: self.problem.replicate(batch, rng), self.draws, len(self.hidden))
        return shown[:, self.hidden].astype(float)


@dataclass(frozen=True, eq=False)
class Sampled:
    """A problem's posterior, with the compiled sampler, which also serves a refit."""

    problem: Problem
    sampler: Sampler
    settings: Sampling
    rng: np.random.Generator
    idata: Any
    draws: Draws
    convergence: list[Check]
    predictive_checks: list[Check]

    @property
    def refit_settings(self) -> Sampling:
        """A posterior that needed a retry will need as much care again."""
        was_hard = any(check.name == "retry" for check in self.convergence)
        return self.settings.safer() if was_hard else self.settings

    def without_last_visits(self, settings: Sampling, *, retry: bool, advance: Advance = lambda _: None) -> Refit:
        hidden = self.problem.readings.last_visits()[self.problem.design.used]
        earlier = self.problem.hiding(hidden)
        data = initial_fit(earlier).data
        trace = self.sampler.sample(settings, data, advance)
        if retry and not is_roughly_mixed(trace):
            trace = self.sampler.sample(settings.safer(), data, thin=_RETRY_THINNING)
        draws = flat_draws(trace.posterior)
        each = by_batch(lambda batch: earlier.log_likelihood(batch, self.rng), draws, len(hidden))[:, hidden]
        density = logsumexp(each.astype(float), axis=0) - np.log(len(each))
        return Refit(earlier, draws, density, is_roughly_mixed(trace))


def sample(problem: Problem, settings: Sampling, label: str, progress: bool) -> Sampled:
    settings, rng = settings.preferring(problem.model.target_accept), np.random.default_rng([settings.seed, 1])
    sampler = Sampler(problem.target())
    trace, convergence = sample_with_retry(sampler, settings, f"Fitting {label}", progress)
    draws, prior = flat_draws(trace.posterior), problem.prior_draws(_PRIOR_DRAWS, rng)
    groups = build_groups(problem, trace, draws, prior, rng)
    predictive = [
        fit_checks.prior_predictive_check(problem, prior),
        fit_checks.posterior_predictive_check(problem, flat_draws(groups["posterior_predictive"])[OBSERVED]),
    ]
    return Sampled(problem, sampler, settings, rng, compat.to_idata(groups), draws, convergence, predictive)
