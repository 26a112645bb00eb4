"""Importance sampling from a Gaussian mixture, placed on design points or fitted to failures."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.cluster.vq import kmeans2

from bayes_corrosion.core.checks import Check
from bayes_corrosion.reliability.design_points import find_modes
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.result import Estimate, around, no_answer
from bayes_corrosion.reliability.subset import descend

_LEAST_VARIANCE = 0.7  # at a half or less, the weights could have no finite variance
_LEAST_EFFECTIVE = 30
_MOST_COMPONENTS, _MOST_CENTRES, _FITTED_POINTS, _ROUNDS = 24, 200, 6000, 2
_MOST_VALUES = 5_000_000


@dataclass(frozen=True)
class Mixture:
    """Gaussians with diagonal covariances, as (component, variable)."""

    shares: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    def sample(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and the log of the standard normal's density over the mixture's."""
        chosen = rng.choice(len(self.shares), count, p=self.shares / self.shares.sum())
        points = self.means[chosen] + self.deviations[chosen] * rng.standard_normal((count, self.means.shape[1]))
        precision = self.deviations**-2
        constant = np.log(self.shares / self.shares.sum()) - (
            np.log(self.deviations) + self.means**2 * precision / 2
        ).sum(axis=1)
        logs = constant[:, None] + (self.means * precision) @ points.T - (precision - 1) / 2 @ points.T**2
        top = logs.max(axis=0)  # SciPy's logsumexp takes several times as long
        return points, -top - np.log(np.exp(logs - top).sum(axis=0))

    def defended(self) -> "Mixture":
        """With a tenth of the samples spread about the origin, to meet whatever region the rest has missed."""
        size = self.means.shape[1]
        wide = np.outer([1.0, 1 + 2 / np.sqrt(size)], np.ones(size))
        return self.joined(Mixture(np.array([1.0, 4.0]), 0 * wide, wide), 0.1)

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        shares = [(1 - share) * self.shares / self.shares.sum(), share * other.shares / other.shares.sum()]
        means, deviations = np.vstack([self.means, other.means]), np.vstack([self.deviations, other.deviations])
        return Mixture(np.concatenate(shares), means, deviations)


def centred_on(points: Sequence[np.ndarray]) -> Mixture:
    means = np.array(points)
    masses = special.softmax(special.log_ndtr(-np.linalg.norm(means, axis=1)))
    return Mixture(masses + 0.1 / len(means), means, np.ones_like(means)).defended()


def estimate(limit: LimitState, rng: np.random.Generator, calls: int, mixture: Mixture, method: str) -> Estimate:
    total = squares = undefined = safe = safe_squares = heaviest = 0.0
    for done in range(0, calls, limit.block):
        points, log_weights = mixture.sample(rng, min(limit.block, calls - done))
        values = limit(points)
        weights = np.exp(log_weights) * (values <= 0)
        limit.tally(points, weights)
        others = np.exp(log_weights) - weights
        safe, safe_squares = safe + others.sum(), safe_squares + others @ others
        heaviest = max(heaviest, np.exp(log_weights.max()))
        total = total + weights.sum()
        squares = squares + weights @ weights
        undefined = undefined + weights @ (values == -np.inf)
    if not squares:
        return no_answer(method, "No importance sample failed. Allow more calls, or use another method.")
    pf, effective = total / calls, total**2 / squares
    check = Check(method, "ok", f"The weights are worth {effective:,.0f} failures.")
    if effective < _LEAST_EFFECTIVE:
        check = Check(
            method, "failure", f"A few samples carry the estimate (worth {effective:.0f} failures). Allow more calls."
        )
    if safe < min(total, calls / 2) and effective >= _LEAST_EFFECTIVE:
        # Near one, the scatter of the weights would swamp the chance of survival, so that is what is estimated.
        # The second term allows for safe points too rare to have been met.
        pf = 1 - safe / calls
        half = (1.96 * np.sqrt(max(safe_squares - safe**2 / calls, 0)) + 3.7 * heaviest) / calls
        return Estimate(method, pf, (max(pf - half, 0.0), min(pf + half, 1.0)), (check,), undefined / total)
    half = 1.96 * np.sqrt(max(1 / effective - 1 / calls, 0))
    return Estimate(method, min(pf, 1.0), around(pf, half), (check,), undefined / total)


def fit_mixture(rng: np.random.Generator, points: np.ndarray) -> Mixture:
    size = points.shape[1]
    count = int(np.clip(len(np.unique(points, axis=0)) // (20 + 5 * size), 1, _MOST_COMPONENTS))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        labels = kmeans2(points, count, minit="++", seed=rng)[1]
    clusters = [points[labels == label] for label in np.unique(labels)]
    shares = np.array([len(each) for each in clusters], dtype=float)
    means = np.array([each.mean(axis=0) for each in clusters])
    deviations = np.sqrt(np.maximum([each.var(axis=0) for each in clusters], _LEAST_VARIANCE))
    return Mixture(shares, means, deviations).defended()


def _failures(limit: LimitState, rng: np.random.Generator, mixture: Mixture, count: int) -> np.ndarray:
    """Failing points, resampled to their true likelihood. A quarter are kept by its root, to spare lesser regions."""
    points, log_weights = mixture.sample(rng, count)
    failed = limit(points) <= 0
    if not failed.any():
        return points[:0]
    chances = 0.75 * special.softmax(log_weights[failed]) + 0.25 * special.softmax(log_weights[failed] / 2)
    return points[failed][rng.choice(len(chances), min(_FITTED_POINTS, int(3 / (chances @ chances))), p=chances)]


def adaptive_mixture(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    """Find failures three ways, fit a mixture to them, and improve it by cross-entropy.

    Subset simulation follows the limit state downhill, which can mislead. Wide sampling cannot be misled, but
    fails in many dimensions. Design points work in any number, but only on a smooth limit state.
    """
    last_call, stage = limit.calls + calls, min(calls // 12, _MOST_VALUES // limit.size)
    downhill = descend(limit, rng, calls // 60, calls // 4).failures
    scales = np.outer([1.5, 2.5, 4.0], np.ones(limit.size))
    wide = _failures(limit, rng, Mixture(np.ones(3), 0 * scales, scales), stage)
    centres = find_modes(limit, rng, calls // 10).centres[:_MOST_CENTRES]
    near = _failures(limit, rng, centred_on(centres), stage // 4) if centres else wide[:0]
    failures = np.vstack([rng.permutation(downhill)[:_FITTED_POINTS], wide, near])
    if not len(failures):
        message = (
            "No failure was found, so Pf is very small or zero, or the failing region is hidden. Check that the "
            "limit state can fail."
        )
        return no_answer("mixture", message)

    def proposal() -> Mixture:
        fitted = fit_mixture(rng, failures)
        return fitted.joined(centred_on(centres), 0.15) if centres else fitted

    for _ in range(_ROUNDS):
        found = _failures(limit, rng, proposal(), stage)
        failures = np.vstack([found, rng.permutation(failures)[: max(len(found) // 4, 200)]])
    return estimate(limit, rng, last_call - limit.calls, proposal(), "mixture")
