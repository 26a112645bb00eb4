"""Whether a variogram describes the readings, and how far the answers reach beyond them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.phrases import counted, duration, listing, number
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.spatial.variogram import Variogram

_FEW_SPOTS = 20


def left_out_checks(scores: np.ndarray, places: np.ndarray) -> list[Check]:
    """``scores`` say how far each reading lies from what its neighbours foretell, in standard deviations."""
    count, inside = len(scores), np.mean(np.abs(scores) < 1.645)
    message = f"Of {counted(count, 'reading')} foretold from their neighbours, {inside:.0%} lie in the 90% interval."
    checks = [Check("cross_validation", "ok" if inside > 0.9 - 0.9 / count**0.5 else "warning", message)]
    # The fitted scatter swells to cover an outlier, so the scale is a median.
    scale = max(1.4826 * np.median(np.abs(scores)), 0.5) * (1 + 5 / count)
    if len(outliers := np.flatnonzero(np.abs(scores) > scale * -special.ndtri(0.005 / count))):
        where = listing([f"({x:.10g}, {y:.10g})" for x, y in places[outliers[np.argsort(scores[outliers])]]], 6)
        message = (
            f"Far from their neighbours: the readings at {where}. If they are right, the wall has pits or patches, "
            "and the map is too smooth there."
        )
        checks.append(Check("outliers", "warning", message))
    if count < _FEW_SPOTS:
        message = f"With only {count} spots, the priors decide much of the variogram."
        checks.append(Check("few_readings", "warning", message))
    return checks


def scatter_check(variogram: Variogram, bands: pd.DataFrame, readings: int) -> Check:
    message = "The variogram was given, and is taken as exact."
    ratio = np.average(bands["semivariance"] / variogram(bands["lag"]), weights=bands["pairs"]) if len(bands) else 1
    if readings > 4 and ratio > 1.5 + 6 / readings**0.5:
        excess = f"The readings differ {ratio:.2g} times as much as it says, so the errors are too small."
        return Check("variogram", "warning", f"{message} {excess} Check its units.")
    return Check("variogram", "ok", message)


def minimum_check(step: float, unit: str, is_sparse: bool, has_patches: bool) -> Check:
    steps = f"{number(step, 2)} {unit}".strip()
    message = f"The minimum is that of a scan in steps of {steps}, with all scatter counted as real."
    if has_patches:
        return Check("minimum", "ok", f"{message} It allows for thin patches that no reading touched.")
    caveat = "It takes the wall to be Gaussian, so a pit or thin patch that no reading touched can be far deeper."
    return Check("minimum", "warning", f"{message} {caveat}") if is_sparse else Check("minimum", "ok", message)


def coverage_checks(sides: np.ndarray, points: np.ndarray, reach: float, any_inside: bool) -> list[Check]:
    """``sides`` are those of the area, and ``reach`` is the variogram's range."""
    is_beyond = not any_inside or (sides > 2 * (np.ptp(points, axis=0) + 2 * reach)).any()
    message = "Most of the area lies beyond the readings, and is assumed to be like them."
    return [Check("extrapolation", "warning", f"{message} Check --area, or measure there.")] if is_beyond else []


def forecast_checks(years: Sequence[float], rate: Estimate, unit: str) -> list[Check]:
    checks = []
    if rate.high > 4 * rate.low:
        message = (
            f"The loss over {duration(years[-1])} is little more than a survey's own bias, so the mean rate could be "
            f"anything from {number(rate.low, 2)} to {number(rate.high, 2)} {unit}/y. A later survey would settle it."
        )
        checks.append(Check("rate", "warning", message))
    if len(years) == 2:
        message = "Two surveys cannot show a bias or a change of rate, so the priors alone allow for those."
        checks.append(Check("two_surveys", "warning", message))
    return checks


def bias_checks(surveys: pd.DataFrame, unit: str) -> list[Check]:
    """``surveys`` has each one's estimate of its bias, by its name."""
    biased = surveys[surveys["bias_low"] * surveys["bias_high"] > 0]
    if biased.empty:
        return [Check("survey_bias", "ok", "No survey is clearly biased beside the others.")]
    found = [
        f"{name} read about {number(abs(bias), 2)} {unit} {'thick' if bias > 0 else 'thin'}"
        for name, bias in biased["bias_median"].items()
    ]
    message = f"The survey at {listing(found)}. The answers allow for this. Check the gauge's calibration."
    return [Check("survey_bias", "warning", message)]


def attack_checks(spots: pd.DataFrame) -> list[Check]:
    places = spots.loc[spots["attacked"] > 0.5, ["x", "y"]].to_numpy()
    where = listing([f"({x:.10g}, {y:.10g})" for x, y in places], 6)
    message = f"Thinning faster than the wall about them: {where}. The forecast takes that to go on. Read them again."
    return [Check("local_attack", "warning", message)] if len(places) else []


def steadiness_check(chain: pd.DataFrame, rate: Distribution) -> Check:
    misses = (chain["observed_rate"] - rate.to_scipy().median()) / chain["observed_rate_error"]
    if misses.abs().max() < 3:
        return Check("steady_rate", "ok", "Every survey agrees with one constant rate.")
    age = chain["age"][misses.abs().idxmax()]
    message = (
        f"The survey at {age:g} years is {number(misses.abs().max(), 2)} standard errors from the updated rate, so the "
        "rate is not constant or the prior is wrong. Compare the lives by the fitted curves."
    )
    return Check("steady_rate", "warning", message)
