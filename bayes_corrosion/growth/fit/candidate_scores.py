"""One growth model tried on one set of readings: its LOO score, and its forecasts of the hidden last visits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.growth import checks as fit_checks
from bayes_corrosion.growth.fit.backtesting import beside_hand_rates, can_hide
from bayes_corrosion.growth.model.initial_fit import pilot
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import is_roughly_mixed, sample_with_retry
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.groups import OBSERVED, build_groups, by_batch, hidden_density
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.scoring import count_high_k, occasions
from bayes_corrosion.inference.settings import Sampling

_PRIOR_DRAWS = 500
_MANY_LOCATIONS = 5


@dataclass(frozen=True, eq=False)
class Trial(Checked):
    """No draws are kept, so that a study of many files stays small.

    Attributes
    ----------
    scores
        Log predictive densities, under ``"loo"`` and, if a visit could be hidden, ``"last"``. Each is summed over a
        group of readings that err together.
    high_k_share
        The share of the readings whose LOO score is unreliable.
    forecasts
        As a `Backtest`'s table, or None.
    """

    scores: dict[str, np.ndarray]
    high_k_share: float
    forecasts: pd.DataFrame | None
    checks: tuple[Check, ...]


def try_model(problem: Problem, settings: Sampling, label: str, progress: bool) -> Trial:
    """One compilation serves the fit to all the readings and the fit without the last visits."""
    settings, rng = settings.preferring(problem.model.target_accept), np.random.default_rng([settings.seed, 1])
    sampler = Sampler(problem.target())
    trace, checks = sample_with_retry(sampler, settings, f"Fitting {label}", progress)
    with progress_bar(f"Scoring {label}", progress):
        prior = problem.prior_draws(_PRIOR_DRAWS, rng)
        groups = build_groups(problem, trace, flat_draws(trace.posterior), prior, rng)
        loo, pareto_k, _ = compat.pointwise_loo(compat.to_idata(groups))
        scores, forecasts = {"loo": _by_group(loo, _groups(problem))}, None
        if can_hide(problem.readings):
            was_hard = any(check.name == "retry" for check in checks)
            scores["last"], forecasts, refit = _hide(problem, sampler, settings.safer() if was_hard else settings, rng)
            checks += refit
        checks += [
            fit_checks.prior_predictive_check(problem, prior),
            fit_checks.posterior_predictive_check(problem, flat_draws(groups["posterior_predictive"])[OBSERVED]),
        ]
    if not all(np.isfinite(each).all() for each in scores.values()):
        checks.append(Check("scores", "failure", "Some reading is impossible under this model. Widen its priors."))
    return Trial(scores, count_high_k(pareto_k) / len(loo), forecasts, tuple(checks))


def _hide(
    problem: Problem, sampler: Sampler, settings: Sampling, rng: np.random.Generator
) -> tuple[np.ndarray, pd.DataFrame, list[Check]]:
    hidden = problem.readings.last_visits()[problem.design.used]
    earlier = problem.hiding(hidden)
    data = pilot(earlier).data
    refit = sampler.sample(settings, data)
    if not (is_mixed := is_roughly_mixed(refit)):
        is_mixed = is_roughly_mixed(refit := sampler.sample(settings.safer(), data, thin=4))
    draws, series = flat_draws(refit.posterior), problem.design.series[hidden]
    last = hidden_density(earlier, draws, rng)
    shown = by_batch(lambda batch: earlier.replicate(batch, rng), draws, len(hidden))[:, hidden].astype(float)
    message = "The chains did not mix with the last visits hidden. Give more --draws, or try another model."
    return (
        _by_group(last, occasions(problem)[hidden]),
        beside_hand_rates(problem.readings, lambda own, _: shown[:, series == own]),
        [] if is_mixed else [Check("backtest", "failure", message)],
    )


def _groups(problem: Problem) -> np.ndarray:
    """A model that misses one spot's curve misses at every visit, so spots are the groups where there are enough."""
    series = problem.design.series
    is_by_spot = not problem.readings.destructive and len(np.unique(series)) >= _MANY_LOCATIONS
    return series if is_by_spot else occasions(problem)


def _by_group(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(np.unique(groups, return_inverse=True)[1], values)
