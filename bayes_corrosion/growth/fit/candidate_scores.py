"""One growth model tried on one set of readings: its LOO score, and its forecasts of the hidden last visits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.growth.fit.backtesting import beside_hand_rates, can_hide
from bayes_corrosion.growth.fit.sampling import sample
from bayes_corrosion.growth.fit.weights import occasions
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.scoring import count_high_k
from bayes_corrosion.inference.settings import Sampling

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
    sampled = sample(problem, settings, label, progress)
    with progress_bar(f"Scoring {label}", progress):
        loo, pareto_k, _ = compat.pointwise_loo(sampled.idata)
        scores, forecasts, checks = {"loo": _by_group(loo, _groups(problem))}, None, [*sampled.convergence]
        if can_hide(problem.readings):
            refit = sampled.without_last_visits(sampled.settings, False, retry=True)
            scores["last"] = _by_group(refit.density, occasions(problem)[refit.hidden])
            shown, series = refit.forecasts(sampled.rng), problem.design.series[refit.hidden]
            forecasts = beside_hand_rates(
                problem.readings, lambda own, _: shown[:, slice(*np.searchsorted(series, [own, own + 1]))]
            )
            if not refit.is_mixed:
                message = "The chains did not mix with the last visits hidden. Give more --draws, or try another model."
                checks.append(Check("backtest", "failure", message))
        checks += sampled.predictive_checks
    if not all(np.isfinite(each).all() for each in scores.values()):
        checks.append(Check("scores", "failure", "Some reading is impossible under this model. Widen its priors."))
    return Trial(scores, count_high_k(pareto_k) / len(loo), forecasts, tuple(checks))


def _groups(problem: Problem) -> np.ndarray:
    """A model that misses one spot's curve misses at every visit, so spots are the groups where there are enough."""
    series = problem.design.series
    is_by_spot = not problem.readings.destructive and len(np.unique(series)) >= _MANY_LOCATIONS
    return series if is_by_spot else occasions(problem)


def _by_group(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(np.unique(groups, return_inverse=True)[1], values)
