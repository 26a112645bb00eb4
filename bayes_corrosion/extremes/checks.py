"""Whether the fitted tail describes the depths, and how far it is carried."""

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check

_FAR = 1000


def fit_check(levels: np.ndarray, bounds: np.ndarray, rng: np.random.Generator) -> Check:
    """``levels`` is the share of the model's depths below each observed one, as (draw, depth)."""
    spread = rng.uniform(size=levels.shape)
    levels = np.select([bounds < 0, bounds > 0], [spread * levels, levels + spread * (1 - levels)], levels)
    if np.mean(1 - levels.max(axis=1) ** levels.shape[1]) < 0.02:
        message = "The deepest pit seen is too deep for this distribution."
        return Check("goodness_of_fit", "warning", f"{message} It may have another cause, and then so may deeper ones.")
    if stats.kstest(levels.mean(axis=0), "uniform").pvalue < 0.01:
        message = "The depths do not follow this distribution. Look at the probability plot for two populations."
        return Check("goodness_of_fit", "warning", message)
    return Check("goodness_of_fit", "ok", "The depths do not contradict this distribution.")


def area_check(ratio: float, is_assumed: bool, patches: float) -> Check:
    if is_assumed:
        message = (
            f"No --area-ratio was given, so the answer is for {ratio:g} patches. Give the whole area over one patch's."
        )
        return Check("area_ratio", "warning", message)
    if ratio < patches * (1 - 1e-9):
        message = (
            f"The area is smaller than the {patches:.4g} patches inspected, so it was taken as another, "
            "uninspected one. The ratio is to one patch."
        )
        return Check("area_ratio", "warning", message)
    message = f"The whole area is {ratio / patches:,.3g} times that inspected."
    if ratio > _FAR * patches:
        return Check("area_ratio", "warning", f"{message} The form of the tail is untested so far out.")
    return Check("area_ratio", "ok", message)
