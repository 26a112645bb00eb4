"""Whether the fitted profiles describe the cores."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.core.units import Unit


def outlier_check(slices: pd.DataFrame, scores: np.ndarray, length: Unit) -> Check:
    """``scores`` are the slices' standardised residuals."""
    far = slices.loc[scores**2 > 36, ["core", "depth"]].to_numpy()
    if not len(far):
        return Check("outliers", "ok", "No slice lies far from its profile.")
    where = listing([f"{core} at {number(depth / length.factor)} {length.label}" for core, depth in far])
    message = f"Far from their profiles, and so given little weight: {where}."
    return Check("outliers", "warning", f"{message} A crack lets in more than this model says.")


def scatter_checks(relative: float) -> list[Check]:
    message = f"Slices miss their profiles by {relative:.0%}. Look for a convection zone (--convection), or cracks."
    return [Check("goodness_of_fit", "warning", message)] if relative > 0.3 else []


def core_checks(least_squares: pd.DataFrame) -> list[Check]:
    """``least_squares`` has a row for every core."""
    checks = []
    if unfitted := least_squares.index[least_squares["diffusion"].isna()].tolist():
        message = (
            f"Too few slices, or no fall with depth, for least squares: {listing(unfitted)}. Their posteriors lean "
            "on the other cores and the priors."
        )
        checks.append(Check("least_squares", "warning", message))
    if (count := len(least_squares)) < 4:
        message = f"With {counted(count, 'core')}, the prior decides how much the structure varies from spot to spot."
        checks.append(Check("few_cores", "warning", message))
    return checks
