"""White and Ayyub's update of a lognormal rate, in closed form."""

import math

from bayes_corrosion.core.distributions import Distribution, lognormal
from bayes_corrosion.core.errors import InputError


def update_rate(prior: Distribution, *, loss: float, standard_error: float, years: float) -> Distribution:
    """The exact posterior of a constant rate, after one estimate of the loss since new.

    The observed rate ``loss / years`` is lognormal about the true one, with a coefficient of variation of
    ``standard_error / loss``. Precisions add in log space. Any one length unit will do, and the result
    can be the prior of the next independent estimate.

    Examples
    --------
    >>> rate = update_rate(lognormal(mean=2, cov=0.25), loss=27.6, standard_error=2.6, years=12)
    >>> print(f"{rate.to_scipy().mean():.5f}")
    2.25947
    """
    if prior.family != "lognormal":
        raise InputError(f"The exact update needs a lognormal prior, not {prior}. Fit growth.Linear() instead.")
    if not (loss > 0 and standard_error > 0 and years > 0):
        raise InputError(
            "loss, standard_error and years must be above zero. For a loss within the noise, fit growth.Linear()."
        )
    median, sigma = prior.parameters
    observed_precision = 1 / math.log1p((standard_error / loss) ** 2)
    precision = sigma**-2 + observed_precision
    centre = (math.log(median) / sigma**2 + math.log(loss / years) * observed_precision) / precision
    return lognormal(median=math.exp(centre), sigma=precision**-0.5)
