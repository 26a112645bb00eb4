"""Forecasts against the solver."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.pitting.campaigns.store import Store
from bayes_corrosion.pitting.shapes import walls


def crack_scores(found: np.ndarray, truth: np.ndarray, duration: float) -> dict[str, Any]:
    """The time's mean error counts runs where either cracks, with the duration as the time of the one that does not."""
    is_found, is_true = np.isfinite(found) & ~np.isnan(truth), np.isfinite(truth)
    gaps = abs(np.minimum(found, duration) - np.minimum(truth, duration))[is_found | is_true]
    return {
        "cracks": int(is_true.sum()),
        "missed_cracks": int((is_true & ~is_found).sum()),
        "false_cracks": int((is_found & ~is_true).sum()),
        "crack_time_error": float(gaps.mean()) if gaps.size else None,
    }


def scores(
    store: Store,
    runs: Sequence[int] | np.ndarray,
    times: np.ndarray,
    depth: np.ndarray,
    crack_time: np.ndarray,
    phase: Callable[[np.ndarray, int], np.ndarray],
) -> dict[str, Any]:
    """At every frame that the solver reached, for ``depth`` as (run, draw, time) and ``crack_time`` as (run, draw)."""
    frames, squares = store.read("time"), []
    for row, run in enumerate(runs):
        truth = walls.phase_of(store.read("distance", int(run)), store.grid)
        squares.append(((phase(frames, row) - truth) ** 2).mean(axis=(1, 2)))
    depth = np.minimum(depth, store.grid.rows * store.grid.cell_size)
    median, low, high = make_interp_spline(times, np.quantile(depth, LEVELS, axis=1), k=1, axis=-1)(frames)[..., 1:]
    truth, when = store.read("depth")[runs, 1:], store.read("crack_time")[runs]  # the first frame is given
    errors, is_known = abs(median / truth - 1), np.isfinite(truth)
    middle, early, late = np.quantile(crack_time, LEVELS, axis=1, method="inverted_cdf")
    over_time = np.ma.masked_invalid(np.array(squares, dtype=float)).mean(axis=0)
    is_inside, has_cracked = (low <= truth) & (truth <= high), is_known & np.isfinite(when)[:, None]
    return {
        "runs": len(runs),
        "mse": float(over_time.mean()),
        "mse_over_time": over_time.tolist(),
        "depth_error": float(errors[is_known].mean()),
        "worst_depth_error": float(errors[is_known].max()),
        "coverage": float(is_inside[is_known].mean()),
        "coverage_of_cracked": float(is_inside[has_cracked].mean()) if has_cracked.any() else None,
        **crack_scores(middle, when, frames[-1]),
        "cracks_in_interval": int((np.isfinite(when) & (early <= when) & (when <= late)).sum()),
    }
