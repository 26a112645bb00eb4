"""Whether the solver, fitted to pit depths, can be believed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.pitting.model.likelihood import SOLVER_ERROR, SOLVER_INPUTS, Likelihood

_SURPRISE = 0.01


def solve_check(is_whole: np.ndarray) -> Check:
    if is_whole.all():
        return Check("solve", "ok", "The solver reached every reading in every draw.")
    message = (
        f"In {(~is_whole).sum():,} of {counted(len(is_whole), 'draw')} the pit outgrew the grid or its steps, and its "
        "depth was continued at its mean rate. That happens when the data leave the speed wide open, or ask for a "
        "pit as sharp as a crack. Narrow a prior, or add readings."
    )
    return Check("solve", "warning" if is_whole.mean() > 0.8 else "failure", message)


def grid_check(likelihood: Likelihood, draws: Mapping[str, np.ndarray], depth: np.ndarray) -> Check:
    """The corrected coarse grid against the fine one, across the posterior."""
    key = draws["stress_gain" if "stress_gain" in likelihood.free else "speed"]
    spread, worst, in_spreads = np.hypot(np.log(depth).std(axis=0), SOLVER_ERROR), 0.0, 0.0
    for index in np.argsort(key)[(np.array([0.05, 0.5, 0.95]) * len(key)).astype(int)]:
        fine, is_valid = likelihood.fine(*(draws[name][index] for name in SOLVER_INPUTS))
        error = np.abs(np.log(fine / depth[index]))
        if not np.isfinite(error).all() or np.mean(is_valid) < 0.5:
            return Check(
                "grid", "warning", "The fine grid could not follow the fitted pit, so the coarse grid is unchecked."
            )
        worst, in_spreads = max(worst, error.max()), max(in_spreads, (error / spread).max())
    message = (
        f"Across the posterior a fine grid changes the depths by up to {worst:.1%}, or {in_spreads:.1f} of their "
        "standard deviation."
    )
    return (
        Check("grid", "ok", message) if in_spreads < 0.75 else Check("grid", "warning", f"{message} Give more --rows.")
    )


def shape_check(table: pd.DataFrame, residual: np.ndarray, replicate: np.ndarray) -> Check:
    """Real pits often slow with age, which this model cannot do. Look for a bend in the residuals over time."""
    time = table["time"].to_numpy()
    if len(np.unique(time)) < 3:
        message = (
            "With fewer than three times, the data cannot show whether pits keep a steady speed, as the model assumes."
        )
        return Check("growth_shape", "warning", message)
    line = np.vander(time, 2)
    bend = np.sqrt(time) - line @ np.linalg.lstsq(line, np.sqrt(time), rcond=None)[0]
    chance = np.mean(np.abs(replicate @ bend) >= np.abs(residual @ bend))
    if chance > _SURPRISE:
        return Check("growth_shape", "ok", "The depths follow the model's nearly steady growth.")
    trend = "slow down" if np.mean(residual @ bend) > 0 else "speed up"
    message = (
        f"The pits {trend} more than the model can, so its forecasts are not to be trusted. The assess command "
        "fits such curves."
    )
    return Check("growth_shape", "warning", message)


def outlier_check(likelihood: Likelihood, residual: np.ndarray, loading: np.ndarray, variance: np.ndarray) -> Check:
    table = likelihood.readings.table
    residual, loading, variance = np.median(residual, axis=0), np.median(loading, axis=0), np.median(variance)
    effect = np.bincount(likelihood.pit, loading * residual) / (variance + np.bincount(likelihood.pit, loading**2))
    own = np.abs(residual - loading * effect[likelihood.pit])
    # The fitted scatter swells to cover an outlier, so the scale is a median.
    scale = max(1.4826 * np.median(own) * 1.5, 2 * SOLVER_ERROR)
    if own.max() < scale * stats.norm.isf(_SURPRISE / 2 / len(own)):
        return Check("outliers", "ok", "No depth lies far from its pit's curve.")
    row = table.iloc[int(own.argmax())]
    reading = f"Pit {row['pit']} at {row['time']:.3g} years ({row['depth']:g} mm)"
    message = f"{reading} lies far from its curve, and pulls the fit. Check it."
    return Check("outliers", "warning", message)
