"""Local attack at a spot that was read: a further loss, at a steady rate from some onset.

A Gaussian field would take one spot's sudden thinning for noise, and forecast that it stops. Each spot's readings are
therefore weighed, given its neighbours', with an attack and without.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

_ONSETS = 12
#: The chances that a spot's attack has gone on from new, and that it ended before the first survey. Otherwise it began
#: at any age.
_FROM_NEW, _DORMANT = 0.55, 0.15
#: An attack's rate is exponential. In those two cases its mean is the wall's mean rate. Otherwise it is this many
#: times that, and this many mm a year more.
_TIMES_THE_RATE, _LEAST_RATE = 1.5, 0.1
#: The share of spots under attack is log-uniform, from a tenth of one spot to this.
_MOST_SHARE = 0.2
#: The share of readings that are merely off, and by how many times the noise.
_OUTLIERS, _OUTLIER_SCALE = 0.03, 3.0


class Evidence(NamedTuple):
    """Of each spot's own readings given its neighbours', with a survey to each further axis; zero where it has none.

    ``surprise`` is ``precision`` times their misses. The last two are their weights in its thickness and its rate.
    """

    surprise: np.ndarray
    precision: np.ndarray
    on_thickness: np.ndarray
    on_rate: np.ndarray


class Drawn(NamedTuple):
    """For each attack: its spot and wall, and what it adds to today's ``loss`` and ``rate`` there.

    One that began in service may be the flank of a patch, whose centre has lost metal ``faster`` still for the
    ``duration``.
    """

    spot: np.ndarray
    wall: np.ndarray
    loss: np.ndarray
    rate: np.ndarray
    faster: np.ndarray
    duration: np.ndarray


def _log_ratio_of_outliers(evidence: Evidence, noise: float) -> np.ndarray:
    """How much likelier each spot's readings are if any one of them may be off."""
    variance = (_OUTLIER_SCALE * noise) ** 2
    widening = 1 + variance * np.diagonal(evidence.precision, axis1=1, axis2=2)
    each = (evidence.surprise**2 * variance / widening - np.log(widening)) / 2
    one_is_off = special.logit(_OUTLIERS) + special.logsumexp(each, axis=1)
    return np.logaddexp(0, one_is_off) - np.log1p(each.shape[1] * _OUTLIERS / (1 - _OUTLIERS))


class Attacks:
    """In mm. ``years`` count from the first survey, at which the wall had its ``age``."""

    def __init__(self, evidence: Evidence, years: np.ndarray, age: float, rate: float, noise: float) -> None:
        steps = (np.arange(_ONSETS) + 0.5) / _ONSETS  # squared, since recent onsets matter most
        self._durations = (age + years[-1]) * np.append(steps**2, [1, 1])
        self._usual = np.append(np.full(_ONSETS, _TIMES_THE_RATE * rate + _LEAST_RATE), [rate, rate])
        weights = np.append((1 - _FROM_NEW - _DORMANT) * steps / steps.sum(), [_FROM_NEW, _DORMANT])
        is_active = np.arange(len(weights)) <= _ONSETS
        losses = np.maximum(self._durations[:, None] - np.outer(is_active, years[-1] - years), 0)
        precisions = np.einsum("sij,oi,oj->so", evidence.precision, losses, losses, optimize=True)
        self._deviations = 1 / np.sqrt(np.maximum(precisions, (1e-3 / self._usual) ** 2))
        self._scores = -(evidence.surprise @ losses.T + 1 / self._usual) * self._deviations
        # The likelihood's ratio, with the attack's rate integrated out.
        ratios = np.log(weights * self._deviations / self._usual * np.sqrt(2 * np.pi))
        ratios += self._scores**2 / 2 + special.log_ndtr(self._scores)
        self._log_ratios = special.logsumexp(ratios, axis=1) - _log_ratio_of_outliers(evidence, noise)
        # One that began after the spot's last reading is left to the hidden patches.
        onsets = special.softmax(ratios, axis=1) * (precisions > 0)
        self._onsets = onsets.cumsum(axis=1)
        # The smooth field no longer has to explain what the attack does.
        self._thinning = self._durations - evidence.on_thickness @ losses.T
        self._quickening = is_active + evidence.on_rate @ losses.T
        self._odds = special.logit(np.geomspace(0.1 / len(ratios), _MOST_SHARE, 25))
        likelihoods = [(np.logaddexp(0, odds + self._log_ratios) - np.logaddexp(0, odds)).sum() for odds in self._odds]
        self._odds_weights = special.softmax(likelihoods)

    @property
    def chances(self) -> np.ndarray:
        """That each spot is under attack."""
        pairs = zip(self._odds_weights, self._odds, strict=True)
        return self._onsets[:, _ONSETS] * sum(weight * special.expit(odds + self._log_ratios) for weight, odds in pairs)

    def sample(self, count: int, rng: np.random.Generator) -> Drawn:
        """On ``count`` walls."""
        odds = rng.choice(self._odds, count, p=self._odds_weights)
        spot, wall = np.nonzero(rng.logistic(size=(len(self._onsets), count)) < odds + self._log_ratios[:, None])
        onset = (self._onsets[spot] < rng.uniform(size=(len(spot), 1))).sum(axis=1)
        spot, wall, onset = (each[onset < len(self._durations)] for each in (spot, wall, onset))
        score = self._scores[spot, onset]
        beyond = -special.ndtri_exp(special.log_ndtr(score) - rng.exponential(size=len(spot)))
        rate, usual = np.maximum(score + beyond, 0) * self._deviations[spot, onset], self._usual[onset]
        # A spot in a bowl has an even share of its depth, and deep bowls are rare.
        faster = rng.exponential(rate * usual / (rate + usual)) * (onset < _ONSETS)
        loss, quickening = rate * self._thinning[spot, onset], rate * self._quickening[spot, onset]
        return Drawn(spot, wall, loss, quickening, faster, self._durations[onset])
