"""Checks of a fitted growth model against its readings and its priors."""

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import number
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.sampler.convergence import further_loss
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.inference.sensitivity import log_priors, sensitivity_check

_UNLIKELY = 0.005
_MOST_LOCATIONS = 25


def prior_predictive_check(problem: Problem, prior: Draws) -> Check:
    """Whether the priors could have produced a median loss like the one seen, over each series' span."""
    design = problem.design
    first, last = (np.searchsorted(design.series, np.unique(design.series), side) for side in ("left", "right"))
    last = last - 1
    from_zero = design.starts_at_zero[design.series[last]] | design.has_nominal[design.series[last]]
    usable = from_zero | (design.time[last] > design.time[first])
    if not usable.any():
        message = "No location has two visits or a known starting value, so every rate comes from the prior alone."
        return Check("prior_predictive", "warning", message)
    start = np.where(from_zero, np.nan_to_num(design.nominal)[design.series[last]], design.value[first])
    seen = float(np.median((design.sign * (design.value[last] - start))[usable]))
    with np.errstate(all="ignore"):  # a far-out prior draw may overflow
        loss = np.nan_to_num(problem.fitted_loss(np, prior, problem.at(prior, design.series)), nan=1e300, posinf=1e300)
    loss = np.broadcast_to(loss, (draw_count(prior), len(design.time)))  # a fixed curve has no draws
    simulated = np.median((loss[:, last] - np.where(from_zero, 0, loss[:, first]))[:, usable], axis=1)
    unit = problem.readings.unit
    low, high = np.quantile(simulated, [0.05, 0.95]) / unit.factor
    amount = f"{number(seen / unit.factor, 2)} {unit.label}".strip()
    message = f"The priors expect a typical loss of {number(low, 2)} to {number(high, 2)}, and {amount} was seen."
    if _UNLIKELY < np.mean(simulated < seen) < 1 - _UNLIKELY or len(simulated) < 100:  # too few to judge by
        return Check("prior_predictive", "ok", message)
    return Check("prior_predictive", "warning", f"{message} Check the units, or set --prior rate=….")


def posterior_predictive_check(problem: Problem, replicates: np.ndarray) -> Check:
    """Whether readings fall within the fit's 90% intervals, and whether the latest ones lean to one side."""
    design = problem.design
    exact = design.side == 0
    below = (replicates < design.shown).mean(axis=0)[exact]
    worse = below if design.sign > 0 else 1 - below
    inside = int(np.sum((worse >= 0.05) & (worse <= 0.95)))
    is_last = design.is_latest[exact]
    message = f"{inside / len(worse):.0%} of readings lie inside the fit's 90% intervals"
    if stats.binom.cdf(inside, len(worse), 0.9) < _UNLIKELY and inside < 0.85 * len(worse):
        return Check("posterior_predictive", "warning", f"Only {message}: the model does not describe the data well.")
    lean = stats.norm.ppf(worse[is_last].clip(0.005, 0.995)).mean() if is_last.any() else 0.0
    if abs(lean) > max(0.3, stats.norm.isf(_UNLIKELY) / np.sqrt(max(is_last.sum(), 1))):
        side = "worse than the fit, so its forecasts are likely too kind" if lean > 0 else "better than the fit"
        return Check("posterior_predictive", "warning", f"{message}, but the latest ones are {side}.")
    return Check("posterior_predictive", "ok", f"{message}.")


def trend_checks(readings: Readings) -> list[Check]:
    """No model can mend a column that was read as the wrong quantity."""
    by_series = readings.table.groupby("series")["value"]
    changes = (readings.sign * (by_series.last() - by_series.first()))[readings.visits > 1]
    if not len(changes) or np.mean(changes < 0) <= 0.75:
        return []
    wrong_way = "Thickness rises" if readings.sign < 0 else "Loss falls"
    return [
        Check(
            "trend", "warning", f"{wrong_way} with time at most locations. Check what the column measures (--quantity)."
        )
    ]


def prior_sensitivity_check(paths: Paths) -> Check:
    """How much the priors decide the loss over as long again as each series has run."""
    problem, draws = paths.problem, thinned(paths.draws, 4000)
    chosen = np.unique(np.linspace(0, len(problem.design.names) - 1, _MOST_LOCATIONS).astype(int))
    size = draw_count(draws)
    typical = {name: draws[f"typical_{name}"] for name in problem.varying if name not in problem.fixed}
    return sensitivity_check(
        np.broadcast_to(further_loss(problem, draws, chosen), (size, len(chosen))),
        log_priors(draws | typical, problem.priors),
        "the forecast",
    )
