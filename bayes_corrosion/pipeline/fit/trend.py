"""Parting the line's mean growth from the tools' biases, which no number of features can do.

The runs show only each one's level: its bias, plus the growth up to then, plus a constant. So the answer rests on how
large a bias is likely to be, on the prior for the rate, and on any digs.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

DRAWS = 400
_NODES = np.linspace(-5, 5, 401)


class Trend(NamedTuple):
    """Draws of the mean ``rate``, ascending, and with each the ``biases`` as (draw, run).

    ``apparent`` is the slope of the levels, and ``of_bias`` the deviation that the biases alone would give it.
    """

    rate: np.ndarray
    biases: np.ndarray
    apparent: float
    of_bias: float


def part(
    levels: np.ndarray,
    errors: np.ndarray,
    times: np.ndarray,
    bias_means: np.ndarray,
    bias_errors: np.ndarray,
    prior: tuple[float, float],
    rng: np.random.Generator,
) -> Trend:
    """``levels`` are known to ``errors``. Each bias is normal before they are seen, and the rate lognormal."""
    rates, weights = prior[0] * np.exp(prior[1] * _NODES), 1 / (errors**2 + bias_errors**2)
    left = levels - bias_means - rates[:, None] * times
    left -= (left @ weights / weights.sum())[:, None]
    chances = special.softmax(-(_NODES**2 + left**2 @ weights) / 2)
    picks = np.searchsorted(chances.cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)
    left = left[picks] - rng.normal(size=(DRAWS, 1)) / np.sqrt(weights.sum())
    biases = (
        bias_means
        + weights * bias_errors**2 * left
        + np.sqrt(weights) * errors * bias_errors * rng.normal(size=left.shape)
    )
    centred = times - weights @ times / weights.sum()
    if len(times) == 1:
        return Trend(rates[picks], biases, np.nan, np.inf)
    spread = weights @ centred**2
    return Trend(rates[picks], biases, float(weights * centred @ (levels - bias_means) / spread), float(spread**-0.5))
