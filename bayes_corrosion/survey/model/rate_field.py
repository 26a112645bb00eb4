"""A wall in space and time: a fixed roughness, less the loss that a field of rates has made.

Time counts in years from the first survey. The formulas take an array namespace ``xp``, and one draw's ``values``.
"""

from typing import Any

import numpy as np

from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.inference.model import Values
from bayes_corrosion.spatial.variogram import correlation
from bayes_corrosion.survey.read.history import History

DRIFT_YEARS = 10.0  # the time over which a drift is stated
#: Added to the mean rate's drift in the years ahead. A steady past does not rule out a change of service.
UNFORESEEN_DRIFT = 0.2
_USUAL_AGE = 10.0  # at the first survey, where the file does not say


def first_age(history: History) -> float:
    return _USUAL_AGE if history.first_age is None else max(history.first_age, history.years[-1] / 20)


def rate_priors(history: History) -> list[Prior]:
    priors = [
        Prior(
            "rate",
            lognormal(median=0.1, sigma=1.5),
            "mm/y",
            "Steel loses from 0.01 mm a year in dry air to over 1 mm a year in aggressive service.",
        ),
        Prior(
            "rate_spread",
            lognormal(median=0.03, sigma=1.3),
            "mm/y",
            "Rates differ over a plate by about a third of their mean, but a wall may also thin evenly.",
        ),
        Prior(
            "fine_share",
            Distribution("beta", (0.2, 0.15)),
            "",
            "Some of the rates' variance is from pit to pit, and tells nothing of the next spot.",
        ),
        Prior(
            "range_growth",
            lognormal(median=2, sigma=0.8),
            "",
            "Pits join into patches, so the rates' range is likely longer than that of the earlier roughness.",
        ),
        Prior(
            "exposure",
            lognormal(median=first_age(history), sigma=1 if history.age is None else 0.6),
            "years",
            "Today's rates had acted for about the wall's age when it was first surveyed.",
        ),
        Prior(
            "rate_drift",
            lognormal(median=0.08, sigma=1.1),
            "",
            "In ten years the mean rate mostly changes little, and now and then by half or more.",
        ),
        Prior(
            "pattern_drift",
            lognormal(median=0.3, sigma=0.9),
            "",
            "In ten years a spot's own rate changes by a third of the spread between spots.",
        ),
        Prior(
            "bias_spread",
            lognormal(median=0.07, sigma=0.8),
            "mm",
            "A crew's calibration is usually good to under 0.1 mm, and now and then far worse.",
        ),
    ]
    reason = "Tubes differ from one another about as much as each does along its length."
    return [*priors, Prior("part_share", Distribution("beta", (0.4, 0.2)), "", reason)] if history.parts else priors


def wander(first: Any, second: Any, xp: Any = np) -> Any:
    """The covariance of the losses by two times, at a rate that starts from zero and walks by one in `DRIFT_YEARS`."""
    early, late = xp.minimum(first, second), xp.maximum(first, second)
    return early**2 * (3 * late - early) / (6 * DRIFT_YEARS)


def in_time(values: Values, years: np.ndarray) -> Any:
    """The covariance of a spot's own losses by these ``years``."""
    exposures = values["exposure"] + years
    steady = exposures[:, None] * exposures[None]
    return values["rate_spread"] ** 2 * (steady + values["pattern_drift"] ** 2 * wander(years[:, None], years))


def with_rate(values: Values, years: np.ndarray) -> np.ndarray:
    """`in_time`, with one more row and column for the spot's own rate at the last of the ``years``."""
    drift = values["pattern_drift"] ** 2 / DRIFT_YEARS
    cross = np.append(values["exposure"] + years + drift * years**2 / 2, 1 + drift * years[-1])
    found = np.tile(values["rate_spread"] ** 2 * cross, (len(cross), 1)).T
    found[-1], found[:-1, :-1] = found[:, -1], in_time(values, years)
    return found


def in_space(xp: Any, model: str, values: Values, lags: Any, is_one_spot: Any, is_one_part: Any) -> tuple[Any, Any]:
    """The covariance of the roughness, and the correlation of the rates. ``lags`` are in the rates' ranges."""
    rough, fine = correlation(xp, model, lags * values["range_growth"]), values["fine_share"]
    rates = (1 - fine) * correlation(xp, model, lags) + fine * is_one_spot
    if (share := values.get("part_share")) is not None:
        rough, rates = ((1 - share) * each + share * is_one_part for each in (rough, rates))
    return values["roughness"] ** 2 * rough, rates
