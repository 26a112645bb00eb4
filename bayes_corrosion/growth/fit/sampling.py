"""Sampling a growth problem, and scoring it on its last visits by sampling again without them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.growth.checks import fit as fit_checks
from bayes_corrosion.growth.fit.groups import OBSERVED, build_groups
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.prior_draws import prior_draws
from bayes_corrosion.growth.model.problem import Draws, Problem
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.sampler.sampling import MANY_READINGS, GrowthSampler
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import by_batch, flat_draws
from bayes_corrosion.inference.settings import Sampling

_PRIOR_DRAWS, _PRIOR_VALUES = 500, 5_000_000
_HUGE = 30_000  # readings
_USUAL_VALUES, _FEWEST_DRAWS = 30_000_000, 64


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
    sampler: GrowthSampler
    settings: Sampling
    rng: np.random.Generator
    idata: Any
    draws: Draws
    convergence: list[Check]
    predictive_checks: list[Check]

    def without_last_visits(self, settings: Sampling, progress: bool, *, retry: bool) -> Refit:
        hidden = self.problem.readings.last_visits()[self.problem.design.used]
        earlier = self.problem.hiding(hidden)
        trace, checks = self.sampler.checked(earlier, settings, f"Back-testing {earlier.model.name}", progress, retry)
        draws = flat_draws(trace.posterior)
        each = by_batch(lambda batch: earlier.log_likelihood(batch, self.rng), draws, len(hidden))[:, hidden]
        density = logsumexp(each.astype(float), axis=0) - np.log(len(each))
        return Refit(earlier, draws, density, worst_status(checks) != "failure")


def settings_for(readings: Readings, models: Iterable[GrowthModel], keywords: Mapping[str, Any]) -> Sampling:
    """What is not asked for is shorter than the usual, where that is enough."""
    # Among specimens there are no changes of rate to weigh.
    is_easy = readings.destructive and not any(model.is_slow_to_mix for model in models)
    usual = {"tune": 150, "draws": 300} if is_easy else {}
    if len(readings) >= MANY_READINGS:
        usual = {"tune": 120, "draws": 150}
    if len(readings) > _HUGE:
        usual |= {"chains": 2, "draws": int(np.clip(_USUAL_VALUES / len(readings) / 2, _FEWEST_DRAWS, 150))}
    return Sampling.from_keywords(keywords, usual)


def sample(problem: Problem, settings: Sampling, label: str, progress: bool) -> Sampled:
    settings, rng = settings.preferring(problem.model.target_accept), np.random.default_rng([settings.seed, 1])
    sampler = GrowthSampler(problem)
    trace, convergence = sampler.checked(problem, settings, f"Fitting {label}", progress)
    with progress_bar(f"Checking {label}", progress):
        count = int(np.clip(_PRIOR_VALUES / len(problem.design.time), 10, _PRIOR_DRAWS))
        draws, prior = flat_draws(trace.posterior), prior_draws(problem, count, rng)
        groups = build_groups(problem, trace, draws, prior, rng)
        predictive = [
            fit_checks.prior_predictive_check(problem, prior),
            fit_checks.posterior_predictive_check(problem, flat_draws(groups["posterior_predictive"])[OBSERVED]),
        ]
    return Sampled(problem, sampler, settings, rng, compat.to_idata(groups), draws, convergence, predictive)
