"""What can go wrong at a plant, each with its prior. The formulas serve NumPy, JAX and PyTensor (``xp``)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.growth.model.design import Design

#: What happened at a location or in a circuit, by the number that a posterior's ``change_kind`` holds.
STEADY, SLOWER, FASTER, RAMP, STEEP_RAMP, RUNAWAY, SUDDEN = range(7)
_POWER = np.array([0.0, 0, 0, 1, 2, 3, 0])
#: The median and the log deviation of each kind's `Change.amount`.
AMOUNT_MEDIAN = np.array([1, 0.35, 2, 2, 2, 2, 12])
AMOUNT_SIGMA = np.array([1, 0.5, 0.85, 0.85, 0.85, 0.85, 1])
_IS = np.eye(7)
ADDS = _IS[FASTER:].sum(axis=0)
#: A renewal gives back about the loss so far, and this share of the wall for what was lost before the readings.
_EARLIER_LOSS = 0.05
RECOVERY_SIGMA = 0.7
#: An alarming reading is usually repeated on the spot, so few mistakes survive on that side at the latest visit.
LATEST_TILT = 0.9
BIAS_DEGREES = 2
#: The share of a hazard that no quiet past can argue away.
_LEAST_HAZARD = 0.2


class Event(NamedTuple):
    """What may happen once in the record of each location or circuit, its ``dimension``."""

    name: str
    dimension: str
    #: Each kind's share of the events. The first kind is that there was none.
    shares: np.ndarray
    usual_hazard: float

    @property
    def hazard(self) -> str:
        return f"{self.name}_hazard"

    @property
    def unknowns(self) -> tuple[str, str, str]:
        """Its kind; its time, uniform over the record; and its size, a standard normal."""
        return f"{self.name}_kind", f"{self.name}_time", f"{self.name}_size"

    def chances(self, xp: Any, span: Any, hazard: Any) -> Any:
        """The prior chance of each kind within ``span`` years, along a new last axis."""
        happens = -xp.expm1(-hazard * span)[..., None]
        return happens * self.shares + (1 - happens) * (np.arange(len(self.shares)) == 0)


CIRCUIT_CHANGE = Event("circuit_change", "circuit", np.array([0, 0.15, 0.55, 0.2, 0.07, 0.03, 0]), 0.006)
#: A sudden attack is a new mechanism at one spot, far faster than the old.
CHANGE = Event("change", "location", np.array([0, 0.1, 0.5, 0.15, 0.07, 0.03, 0.15]), 0.004)
#: It may follow a change, which is often why the part was renewed.
RENEWAL = Event("renewal", "location", np.array([0.0, 1]), 0.002)
EVENTS = CIRCUIT_CHANGE, CHANGE, RENEWAL


def _fixed(name: str, value: float, unit: str, reason: str) -> Prior:
    return Prior(name, Distribution("fixed", (value,)), unit, reason)


def _hazard(event: Event, reason: str) -> Prior:
    return _fixed(event.hazard, event.usual_hazard, "1/y", reason)


def trouble_priors(design: Design, is_destructive: bool) -> list[Prior]:
    """The fit holds the hazards fixed, so that a quiet past cannot hide a recent change."""
    priors = [_fixed("outlier_share", 0.01, "", "About one reading in a hundred is a slip, or of the wrong spot.")]
    if is_destructive:  # their site's changes are its drift, and what they share is their batch's error
        return priors
    priors += [
        _hazard(CIRCUIT_CHANGE, "One circuit in nine meets a change of service in 20 years."),
        _hazard(CHANGE, "One spot in 13 starts an attack of its own in 20 years."),
        _hazard(RENEWAL, "One part in 25 is renewed without a record in 20 years."),
        _fixed("wander", 0.25, "", "By the time that its age has doubled, a spot's rate has strayed by a quarter."),
    ]
    if not design.campaign_times.size:
        return [*priors, _fixed("bias_spread", 0.0, "", "It takes three campaigns to tell a bias from corrosion.")]
    reason = "A crew's calibration is usually good to a fifth of the scatter, and now and then far worse."
    return [*priors, Prior("bias_spread", lognormal(median=0.2, sigma=0.5), "", reason)]


def biases(errors: Any, times: np.ndarray, scatter: Any) -> Any:
    """Each campaign's error, along the last axis, less the straight line through those that are small.

    A gauge that drifted steadily would look just like corrosion. In a large file the mere shape of the rates'
    distribution would settle which it was, so it is always taken for corrosion.
    """
    weights = 1 / (1 + (errors / scatter) ** 2) ** 2
    weights = weights / weights.sum(axis=-1, keepdims=True)
    times, errors = (each - (weights * each).sum(axis=-1, keepdims=True) for each in (times - times.mean(), errors))
    slope = (weights * times * errors).sum(axis=-1, keepdims=True) / (weights * times**2).sum(axis=-1, keepdims=True)
    return errors - slope * times


class Ahead(NamedTuple):
    """The hazards of a step up in rate, at a location or in a circuit.

    A forecast counts on no change for the better, and takes a ramp for a step.
    """

    faster: float
    sudden: float

    @classmethod
    def of(cls, shares: np.ndarray, hazard: float) -> "Ahead":
        return cls(hazard * (shares @ ADDS - shares[SUDDEN]), hazard * shares[SUDDEN])

    def given(self, counts: "Ahead", years: float) -> "Ahead":
        """After these ``counts`` in so many ``years`` of records. The prior is worth one change of each kind."""
        prior = np.array(self)
        learnt = prior * (1 + np.array(counts)) / (1 + prior * years)
        return Ahead(*np.maximum(learnt, _LEAST_HAZARD * prior))

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The wait for the next step, and what it adds, as a multiple of the rate."""
        wait, is_sudden = rng.exponential(size=count) / sum(self), rng.random(count) < self.sudden / sum(self)
        kind = np.where(is_sudden, SUDDEN, FASTER)
        return wait, AMOUNT_MEDIAN[kind] * np.exp(AMOUNT_SIGMA[kind] * rng.normal(size=count))

    def chance(self, years: np.ndarray, spare: np.ndarray) -> np.ndarray:
        """That a step comes within ``years``, and by then takes as much as the old rate would in ``spare`` years.

        A step of size k must come spare / k before the end, and the mean of what time that leaves has a closed form.
        The chance is a little too low, by the share of hazard * years.
        """
        years, spare, total = np.maximum(years, 1e-12), np.maximum(spare, 1e-12), np.zeros(1)
        for kind, hazard in zip((FASTER, SUDDEN), self, strict=True):
            if hazard:
                needed, sigma = spare / AMOUNT_MEDIAN[kind], AMOUNT_SIGMA[kind]
                score = np.log(years / needed) / sigma
                total = total + hazard * (years * ndtr(score) - needed * np.exp(sigma**2 / 2) * ndtr(score - sigma))
        return np.exp(-sum(self) * years) * total


class Change(NamedTuple):
    """A change of rate, on a series' own clock.

    ``amount`` is what the rate is multiplied by if it ``slows``; or, if it ``adds``, the rate that is added by the
    last reading, as a multiple of the old one.
    """

    begin: Any
    length: Any
    power: Any
    amount: Any
    slows: Any
    adds: Any

    @classmethod
    def of(cls, xp: Any, drawn: Iterable[Any], first: Any, last: Any) -> "Change":
        """``drawn`` are the `Event.unknowns`, for a record from ``first`` to ``last``."""
        kind, time, size = drawn
        kind = kind.astype("int32")
        power, median, sigma, slows, adds = (
            xp.take(table, kind) for table in (_POWER, AMOUNT_MEDIAN, AMOUNT_SIGMA, _IS[SLOWER], ADDS)
        )
        # A ramp begins in the first half of the record. A later one could not be seen, and yet would explode.
        begin = xp.where(power > 0, (first + time) / 2, time)
        length = xp.where(power > 0, last - begin, 1.0)
        return cls(begin, length, power, median * xp.exp(sigma * size), slows, adds)

    def slowed(self, xp: Any, time: Any) -> Any:
        """The age at which an unchanged part would have lost as much."""
        return time - self.slows * (1 - self.amount) * xp.maximum(time - xp.maximum(self.begin, 0), 0)

    def added(self, xp: Any, time: Any) -> Any:
        """The loss since `begin` for an `amount` and a rate of one."""
        passed = xp.maximum(time - self.begin, 0)
        share, loss = passed / self.length, self.adds / (self.power + 1) * passed
        for power in range(3):
            loss = loss * xp.where(self.power > power, share, 1.0)
        return loss

    @property
    def factor(self) -> Any:
        """What the rate has been multiplied by at the last reading."""
        return 1 + self.adds * self.amount - self.slows * (1 - self.amount)


class Renewal(NamedTuple):
    """An unmarked one, as its `Event.unknowns`. The new part goes on at the old one's rate."""

    happened: Any
    time: Any
    size: Any

    def is_new(self, time: Any) -> Any:
        return 1.0 * self.happened * (time > self.time)

    def usual_recovery(self, rate: Any, wall: Any) -> Any:
        return rate * self.time + _EARLIER_LOSS * wall
