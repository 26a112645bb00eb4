"""What can go wrong at a plant, each with its prior. The formulas serve NumPy, JAX and PyTensor (``xp``)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.growth.model.design import Design

#: What happened at a location or in a circuit, by the number that a posterior's ``change_kind`` holds.
STEADY, SLOWER, FASTER, RAMP, STEEP_RAMP, RUNAWAY, SUDDEN, RENEWED = range(8)
#: Each kind's share of the changes. A sudden attack is a new mechanism at one spot, far faster than the old.
OF_CIRCUITS = np.array([0, 0.15, 0.55, 0.2, 0.07, 0.03, 0, 0])
OF_LOCATIONS = np.array([0, 0.1, 0.5, 0.15, 0.07, 0.03, 0.15, 0])
_POWER = np.array([0.0, 0, 0, 1, 2, 3, 0, 0])
#: The median and the log deviation of each kind's `Change.amount`.
AMOUNT_MEDIAN = np.array([1, 0.35, 2, 2, 2, 2, 12, 1])
AMOUNT_SIGMA = np.array([1, 0.5, 0.85, 0.85, 0.85, 0.85, 1, 0.7])
_IS = np.eye(8)
ADDS = _IS[FASTER:RENEWED].sum(axis=0)
#: A renewal gives back the loss so far, and this share of the wall for what was lost before the readings.
EARLIER_LOSS = 0.05
#: An alarming reading is usually repeated on the spot, so few mistakes survive on that side at the latest visit.
LATEST_TILT = 0.9
BIAS_DEGREES = 2


def _fixed(name: str, value: float, unit: str, reason: str) -> Prior:
    return Prior(name, Distribution("fixed", (value,)), unit, reason)


def trouble_priors(design: Design, is_destructive: bool) -> list[Prior]:
    """The hazards are fixed, so that a quiet past cannot argue the future's risk away."""
    priors = [_fixed("outlier_share", 0.01, "", "About one reading in a hundred is a slip, or of the wrong spot.")]
    if is_destructive:  # their site's changes are its drift, and what they share is their batch's error
        return priors
    priors += [
        _fixed("circuit_change_hazard", 0.006, "1/y", "One circuit in nine meets a change of service in 20 years."),
        _fixed("change_hazard", 0.004, "1/y", "One spot in 13 starts an attack of its own in 20 years."),
        _fixed("renewal_hazard", 0.002, "1/y", "One part in 25 is renewed without a record in 20 years."),
        _fixed("wander", 0.25, "", "By the time that its age has doubled, a spot's rate has strayed by a quarter."),
    ]
    if not design.campaign_times.size:
        return [*priors, _fixed("bias_spread", 0.0, "", "It takes three campaigns to tell a bias from corrosion.")]
    reason = "A crew's calibration is usually good to a fifth of the scatter, and now and then far worse."
    return [*priors, Prior("bias_spread", lognormal(median=0.2, sigma=0.5), "", reason)]


def kind_chances(xp: Any, span: Any, shares: np.ndarray, change_hazard: Any, renewal_hazard: Any = 0.0) -> Any:
    """The prior chance of each kind within ``span`` years, along a new last axis."""
    total = change_hazard + renewal_hazard + 1e-300
    happens, changes = -xp.expm1(-total * span), change_hazard / total
    return (
        (1 - happens)[..., None] * _IS[STEADY]
        + (happens * changes)[..., None] * shares
        + (happens * (renewal_hazard / total))[..., None] * _IS[RENEWED]
    )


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


def draw_future(rng: np.random.Generator, shares: np.ndarray, hazard: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The wait for the next change for the worse, and what it adds, as a multiple of the rate.

    A forecast counts on no change for the better, and takes a ramp for a step.
    """
    worse = shares @ ADDS
    wait, is_sudden = rng.exponential(size=count) / (hazard * worse), rng.random(count) < shares[SUDDEN] / worse
    kind = np.where(is_sudden, SUDDEN, FASTER)
    return wait, AMOUNT_MEDIAN[kind] * np.exp(AMOUNT_SIGMA[kind] * rng.normal(size=count))


class Change(NamedTuple):
    """One event, on a series' own clock.

    ``amount`` is what the rate is multiplied by if it ``slows``; the rate that is added by the last reading, as a
    multiple of the old one, if it ``adds``; and what comes back, as a multiple of the usual, if it ``renews``.
    """

    begin: Any
    length: Any
    power: Any
    amount: Any
    slows: Any
    adds: Any
    renews: Any

    @classmethod
    def of(cls, xp: Any, drawn: Iterable[Any], first: Any, last: Any) -> "Change":
        """``drawn`` are its kind; its time, uniform from ``first`` to ``last``; and its size, a standard normal."""
        kind, time, size = drawn
        kind = kind.astype("int32")
        power, median, sigma, slows, adds, renews = (
            xp.take(table, kind) for table in (_POWER, AMOUNT_MEDIAN, AMOUNT_SIGMA, _IS[SLOWER], ADDS, _IS[RENEWED])
        )
        # A ramp begins in the first half of the record. A later one could not be seen, and yet would explode.
        begin = xp.where(power > 0, (first + time) / 2, time)
        length = xp.where(power > 0, last - begin, 1.0)
        return cls(begin, length, power, median * xp.exp(sigma * size), slows, adds, renews)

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

    def renewed(self, time: Any) -> Any:
        return self.renews * (time > self.begin)

    @property
    def factor(self) -> Any:
        """What the rate has been multiplied by at the last reading."""
        return 1 + self.adds * self.amount - self.slows * (1 - self.amount)
