"""Checks of a fitted growth model against its readings and its priors."""

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.growth.model.paths import OUTLYING, Paths
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.inference.sensitivity import sensitivity_check

_UNLIKELY = 0.005
_MOST_LOCATIONS = 25
_FAR_OUT = 4.5  # stricter than OUTLYING, which a large file reaches by chance


def prior_predictive_check(problem: Problem, prior: Draws) -> Check:
    """Whether the priors could have produced a median loss like the one seen, over each series' span."""
    design = problem.design
    first, last = (np.searchsorted(design.series, np.unique(design.series), side) for side in ("left", "right"))
    last = last - 1
    from_zero = design.starts_at_zero[design.series[last]] | ~np.isnan(design.nominal[design.series[last]])
    usable = from_zero | (design.time[last] > design.time[first])
    if not usable.any():
        message = "No location has two visits or a known starting value, so every rate comes from the prior alone."
        return Check("prior_predictive", "warning", message)
    start = np.where(from_zero, problem.start_mean[design.series[last]], design.value[first])
    seen = float(np.median((design.sign * (design.value[last] - start))[usable]))
    with np.errstate(all="ignore"):  # a far-out prior draw may overflow
        loss = np.nan_to_num(problem.fitted_loss(prior), nan=1e300, posinf=1e300)
    simulated = np.median((loss[:, last] - np.where(from_zero, 0, loss[:, first]))[:, usable], axis=1)
    unit = problem.readings.unit
    low, high = np.quantile(simulated, [0.05, 0.95]) / unit.factor
    amount = f"{number(seen / unit.factor, 2)} {unit.label}".strip()
    message = f"The priors expect a typical loss of {number(low, 2)} to {number(high, 2)}, and {amount} was seen."
    if _UNLIKELY < np.mean(simulated < seen) < 1 - _UNLIKELY:
        return Check("prior_predictive", "ok", message)
    return Check("prior_predictive", "warning", f"{message} Check the units, or set --prior rate=….")


def posterior_predictive_check(problem: Problem, replicates: np.ndarray) -> Check:
    """Whether readings fall within the fit's 90% intervals, and whether the latest ones lean to one side."""
    design = problem.design
    exact = design.side == 0
    worse = (design.sign * (design.shown - replicates) > 0).mean(axis=0)[exact]
    inside = int(np.sum((worse >= 0.05) & (worse <= 0.95)))
    is_last = (design.time == design.last_time[design.series])[exact]
    message = f"{inside / len(worse):.0%} of readings lie inside the fit's 90% intervals"
    if stats.binom.cdf(inside, len(worse), 0.9) < _UNLIKELY and inside < 0.85 * len(worse):
        return Check("posterior_predictive", "warning", f"Only {message}: the model does not describe the data well.")
    lean = stats.norm.ppf(worse[is_last].clip(0.005, 0.995)).mean() if is_last.any() else 0.0
    if abs(lean) > max(0.3, stats.norm.isf(_UNLIKELY) / np.sqrt(max(is_last.sum(), 1))):
        side = "worse than the fit, so its forecasts are likely too kind" if lean > 0 else "better than the fit"
        return Check("posterior_predictive", "warning", f"{message}, but the latest ones are {side}.")
    return Check("posterior_predictive", "ok", f"{message}.")


def outlier_checks(paths: Paths) -> list[Check]:
    design, readings = paths.problem.design, paths.problem.readings
    rows = readings.table["row"].to_numpy()[design.used]
    is_alarm = np.isin(design.series, list(paths.alarms)) & (design.time == design.last_time[design.series])
    outliers = np.flatnonzero((np.abs(paths.residuals) > (_FAR_OUT if len(rows) > 100 else OUTLYING)) & ~is_alarm)
    checks = [Check("outliers", "ok", "No reading lies far from the fit.")]
    if len(outliers):
        outliers = outliers[np.argsort(-np.abs(paths.residuals[outliers]))]
        where = listing([f"{design.names[design.series[i]]} (row {rows[i]})" for i in outliers])
        message = f"Far from the fit, and so given little weight: {counted(len(outliers), 'reading')}, at {where}."
        checks = [Check("outliers", "warning", message)]
    if alarmed := [design.names[series] for series in paths.alarms if not readings.series["retired"][series]]:
        message = (
            f"The latest reading is far worse than the trend at {listing(alarmed, most=20)}. Until it is measured "
            "again, the answers there take it as true and carry on at the short-term rate."
        )
        checks.append(Check("latest_reading", "warning", message))
    return checks


def prior_sensitivity_check(paths: Paths) -> Check:
    """How much the priors decide the loss over as long again as each series has run."""
    problem, draws = paths.problem, thinned(paths.draws, 4000)
    chosen = np.unique(np.linspace(0, len(problem.design.names) - 1, _MOST_LOCATIONS).astype(int))
    values, last = (
        problem.at(draws, chosen),
        np.maximum(problem.design.last_time[chosen], problem.design.typical_age),
    )
    further = problem.mean_loss(values, 2 * last) - problem.mean_loss(values, last)
    size = draw_count(draws)
    log_priors = {}
    for name, prior in problem.priors.items():
        if not prior.is_fixed:
            value = draws[f"typical_{name}" if name in problem.varying else name]
            # On the log scale, where the sampler works and where doubling a prior narrows it without moving it.
            log_priors[name] = prior.to_scipy().logpdf(value) + np.log(value)
    return sensitivity_check(np.log(np.broadcast_to(further, (size, len(chosen))) + 1e-300), log_priors, "the forecast")
