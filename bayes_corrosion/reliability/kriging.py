"""Adaptive Kriging: a Gaussian process that learns the limit state where its sign is in doubt.

The candidates are weighted, and follow the failure region, so a small Pf needs no huge pool. Before it stops,
it spends runs on the least explored places that matter, where an unseen branch would be.
"""

from dataclasses import replace

import numpy as np
from scipy import special, stats
from scipy.spatial import distance

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.reliability import importance
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.result import Estimate, no_answer
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess, condition, fit_gaussian_process

MOST_VARIABLES, _MOST_RUNS = 20, 400
_POOL, _FINAL_SAMPLES = 12_000, 200_000
_DOUBT = 0.06  # the mass whose sign is in doubt at two standard deviations, as a share of Pf
_PROBES, _IDLE = 6, 0.02


def _learning(name: str, mean: np.ndarray, deviation: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The larger, the more a run is worth."""
    z = np.abs(mean) / deviation
    if name == "u":
        return -z
    if name == "mce":
        return special.log_ndtr(-z) - (points**2).sum(axis=1) / 2 + np.log(deviation)

    def excess(at: np.ndarray) -> np.ndarray:
        return stats.norm.pdf(at) - at * special.ndtr(-at)

    return deviation * (excess(z - 2) - 2 * excess(z) + excess(z + 2))


class _Learner:
    def __init__(self, limit: LimitState, rng: np.random.Generator) -> None:
        self.limit, self.rng, size = limit, rng, limit.size
        scales = np.outer([1.0, 1 + 2 / np.sqrt(size), 1 + 3.5 / np.sqrt(size)], np.ones(size))
        self.wide = importance.Mixture(np.array([1.0, 2, 1]), 0 * scales, scales)
        # A Latin hypercube in a box reaches the tails, where a sample of the variables would not.
        reach = 2 + 3 / np.sqrt(size)
        self.points = np.vstack(
            [
                np.zeros(size),
                reach
                * (2 * stats.qmc.LatinHypercube(size, seed=rng, optimization="random-cd").random(10 + 2 * size) - 1),
            ]
        )
        self.values, self.fitted_at = limit(self.points), 0
        self.process: GaussianProcess
        self.mixture = self.wide

    def add(self, point: np.ndarray) -> None:
        self.points, self.values = np.vstack([self.points, point]), np.append(self.values, self.limit(point[None]))

    def update(self, refit: bool) -> None:
        """Infinite margins are pulled in to the largest finite one, which keeps their sign."""
        largest = np.abs(self.values[np.abs(self.values) < 1e300]).max(initial=1e-9)
        values = np.clip(self.values, -largest, largest)
        if refit or len(values) >= 1.2 * self.fitted_at:
            self.process, self.fitted_at = fit_gaussian_process(self.points, values), len(values)
            self.pool, self.weights = self._candidates()
        else:
            old = self.process
            self.process = condition(old.names, self.points, values, old.kernel, old.length_scales, old.noise)
        self.mean, self.deviation = self.process.moments(self.pool)
        self.deviation = np.maximum(self.deviation, 1e-300)
        self.pf, self.low, self.high = (
            self.weights @ (self.mean + shift * self.deviation <= 0) for shift in (0, 2, -2)
        )

    def _candidates(self) -> tuple[np.ndarray, np.ndarray]:
        points, log_weights = self.mixture.sample(self.rng, _POOL)
        mean, deviation = self.process.moments(points)
        if (suspect := mean <= deviation).sum() > 20:
            chances = special.softmax(0.75 * log_weights[suspect])
            self.mixture = importance.fit_mixture(self.rng, self.rng.choice(points[suspect], 1500, p=chances)).joined(
                self.wide, 0.4
            )
            points, log_weights = self.mixture.sample(self.rng, _POOL)
        return points, np.exp(log_weights) / _POOL

    def matters(self) -> np.ndarray:
        """The candidates inside a sphere that leaves out only a hundredth of Pf."""
        return (self.pool**2).sum(axis=1) < stats.chi2.isf(max(self.pf, 1e-12) / 100, self.limit.size)

    def next_point(self, name: str) -> np.ndarray:
        worth = _learning(name, self.mean, self.deviation, self.pool)
        # Of the candidates in doubt, those that hold the last twentieth of its mass are not worth a run.
        in_doubt, radius = self.weights * (np.abs(self.mean) < 2 * self.deviation), (self.pool**2).sum(axis=1)
        farthest = (
            np.quantile(radius, 0.95, weights=in_doubt, method="inverted_cdf") if in_doubt.any() and self.pf else np.inf
        )
        return self.pool[np.argmax(np.where(radius <= farthest, worth, -np.inf))]

    def idle_variables_agree(self) -> bool:
        """A variable that has had no effect may yet govern a branch. Try all such at both extremes, in two runs."""
        axes = 3 * np.eye(self.limit.size)
        effects = np.ptp([self.process.moments(side * axes)[0] for side in (-1, 0, 1)], axis=0)
        is_idle = effects < _IDLE * effects.max()
        reach = (1 - special.ndtri(np.clip(self.pf, 1e-12, 0.1))) * is_idle
        surprises = [point for point in (reach, -reach) if is_idle.any() and not self._is_as_expected(point)]
        for point in surprises:  # a corner is too unlikely to teach the surrogate anything, so find the variable
            for alone in np.diag(point)[is_idle]:
                self.add(alone)
        return not surprises

    def _is_as_expected(self, point: np.ndarray) -> bool:
        self.add(point)
        mean, deviation = self.process.moments(self.points[-1:])
        return not (self.values[-1] <= 0 < mean[0] or self.values[-1] < min(mean[0] / 2, mean[0] - 3 * deviation[0]))

    def probes_agree(self, count: int) -> bool:
        candidates = self.pool[self.matters() & (self.mean > 0)]
        for _ in range(count if len(candidates) else 0):
            if not self._is_as_expected(candidates[distance.cdist(candidates, self.points).min(axis=1).argmax()]):
                return False
        return True


def adaptive_kriging(limit: LimitState, rng: np.random.Generator, calls: int, learning: str) -> Estimate:
    method, budget = f"kriging_{learning}", min(calls, _MOST_RUNS)
    learner, is_done, is_probed, refit = _Learner(limit, rng), False, False, True
    has_tried_idle = False
    while not is_done:
        learner.update(refit)
        is_settled = (learner.values <= 0).any() and learner.pf > 0 and learner.high - learner.low < _DOUBT * learner.pf
        room = budget - len(learner.values)
        if is_settled and not refit:
            refit = True  # the doubt must hold with fresh hyperparameters and candidates
        elif is_settled and is_probed:
            is_done = True
        elif is_settled and not has_tried_idle and room >= max(_PROBES, 2 * limit.size) + 2:
            has_tried_idle, is_probed = True, learner.idle_variables_agree() and learner.probes_agree(_PROBES)
        elif is_settled and has_tried_idle and room >= _PROBES:
            is_probed = learner.probes_agree(_PROBES)
        elif room > 0 and not is_settled:
            learner.add(learner.next_point(learning))
            refit = False
        else:
            break
    if not learner.pf:
        return no_answer(
            method,
            f"No failure was found in {len(learner.values)} runs. Allow more calls, or check that the limit "
            "state can fail.",
        )
    return _estimate(learner, method, is_done)


def _estimate(learner: _Learner, method: str, is_done: bool) -> Estimate:
    def mean(**named: np.ndarray) -> np.ndarray:
        return learner.process.moments(np.stack(list(named.values()), axis=1), with_deviation=False)[0]

    stand_in = LimitState(mean, Space({f"u{index}": stats.norm() for index in range(learner.limit.size)}))
    learner.limit.stand_in = stand_in
    found = importance.estimate(stand_in, learner.rng, _FINAL_SAMPLES, learner.mixture, method)
    # The surrogate's own doubt is a model's opinion of itself, so the interval is never narrower than the target.
    below, above = (max(abs(bound / learner.pf - 1), _DOUBT / 2) for bound in (learner.low, learner.high))
    check = Check(
        method,
        "ok",
        f"The sign is in doubt over {(learner.high - learner.low) / learner.pf:.1%} of Pf, and {_PROBES} "
        "probes found no other branch.",
    )
    if not is_done:
        check = Check(
            method,
            "failure",
            f"The surrogate had not settled after {len(learner.values)} runs. Allow more calls, or use the "
            "automatic method.",
        )
    elif (learner.values == -np.inf).any():
        check = Check(
            method, "failure", "The limit state was NaN in some runs, which were counted as failures. Define it there."
        )
    interval = found.interval[0] * (1 - below), min(found.interval[1] * (1 + above), 1.0)
    return replace(found, interval=interval, checks=(check, *(each for each in found.checks if each.status != "ok")))
