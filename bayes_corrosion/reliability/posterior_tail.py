"""A rare failure in a posterior's own tail, reached through its density.

Any method first runs on a smooth distribution that is fitted to the draws. Tempering then carries its failures over to
the true density, and importance sampling about them gives their mass. The whole posterior's mass is found likewise.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, optimize, special, stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.joint_draws import JointDraws, flattened
from bayes_corrosion.core.random_variables import Correlations, Space
from bayes_corrosion.inference.abc.proposals import resampled
from bayes_corrosion.inference.density import Density
from bayes_corrosion.reliability.limit_state import LimitState, require_arguments
from bayes_corrosion.reliability.result import Estimate, around

_PARTICLES, _MOVES, _MOST_STAGES, _FINAL, _FEWEST_FAILURES = 2000, 4, 80, 40_000, 20
#: The share of the effective sample that a stage keeps, and how much wider than the particles a proposal is.
_KEPT, _WIDER = 0.8, 1.3
_WIDEST = 0.3  # relative half-width
#: Which points lie in a region; or None if there are no calls left to tell.
Region = Callable[[np.ndarray], np.ndarray | None]


class Posteriors:
    """The user's variables, with those from a posterior replaced by that posterior's coordinates."""

    def __init__(self, given: Any, variables: Mapping[str, Any], correlation: Correlations | None) -> None:
        self._densities = [Density(each) for each in (given if isinstance(given, list) else [given])]
        self._names = [
            [f"{name} ({at + 1})" if len(self._densities) > 1 else name for name in density.names]
            for at, density in enumerate(self._densities)
        ]
        self._quantities = {}
        for name, values in variables.items():
            for at, density in enumerate(self._densities if np.ndim(values) else ()):
                if quantity := density.quantity(flattened(name, values)):
                    self._quantities[name] = at, quantity
        self._others = {name: each for name, each in variables.items() if name not in self._quantities}
        sizes = {len(each.draws) for each in self._densities}
        strays = [name for name, each in self._others.items() if np.ndim(each) and np.size(each) in sizes]
        if strays or len({at for at, _ in self._quantities.values()}) < len(self._densities):
            raise InputError(
                f"{strays[0] if strays else 'A posterior that was given'} does not match. Give the posterior's own "
                "variables, unchanged, and do any arithmetic in the limit state."
            )
        self._names = [[f"{name} " if name in self._others else name for name in own] for own in self._names]
        pairs = zip(self._names, self._densities, strict=True)
        fitted = [JointDraws(dict(zip(names, density.draws.T, strict=True))) for names, density in pairs]
        self.space = Space(self._others, correlation, smooth=True, unbounded=fitted)

    def named(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The user's variables, from those of the `space`."""
        points = [np.column_stack([values[name] for name in names]) for names in self._names]
        found = {name: quantity(points[at]) for name, (at, quantity) in self._quantities.items()}
        return {name: values[name] for name in self._others if name in values} | found

    def wrapped(self, function: Callable[..., Any]) -> Callable[..., Any]:
        require_arguments(function, [*self._others, *self._quantities])
        return lambda **values: function(**self.named(values))

    def _log_weights(self, points: np.ndarray) -> np.ndarray:
        """The true density over the fitted one, but for a constant."""
        space, total = self.space, np.zeros(len(points))
        scores = space.correlated(points)
        for names, density in zip(self._names, self._densities, strict=True):
            columns = [space.names.index(name) for name in names]
            pairs = [(space.marginals[name], scores[:, at]) for name, at in zip(names, columns, strict=True)]
            total += density.log_density(np.column_stack([smooth(score) for smooth, score in pairs]))
            total += sum(np.log(smooth.slope(score)) for smooth, score in pairs) + (points[:, columns] ** 2).sum(1) / 2
        return np.nan_to_num(total, nan=-1e300, neginf=-1e300)

    def _tempered(self, points: np.ndarray, region: Region, rng: np.random.Generator) -> np.ndarray | None:
        """Points of the fitted distribution within a region, carried over to the true one."""
        logs, heat, step = self._log_weights(points), 0.0, 0.5
        for _ in range(_MOST_STAGES):
            rise = _rise(logs, 1 - heat)
            rows, heat = resampled(special.softmax(rise * logs), _PARTICLES, rng), heat + rise
            points, logs = points[rows], logs[rows]
            # Steps are autoregressive about the particles' own Gaussian.
            centre, root = points.mean(axis=0), _WIDER * np.linalg.cholesky(_covariance(points))
            for _ in range(_MOVES):
                here = linalg.solve_triangular(root, (points - centre).T, lower=True).T
                there = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
                theirs = self._log_weights(proposed := centre + there @ root.T)
                gain = heat * (theirs - logs) + (points**2 - proposed**2 + there**2 - here**2).sum(axis=1) / 2
                moved = np.flatnonzero(gain > -rng.exponential(size=len(logs)))
                if (is_inside := region(proposed[moved]) if len(moved) else np.zeros(0, bool)) is None:
                    return None
                moved = moved[is_inside]
                points[moved], logs[moved] = proposed[moved], theirs[moved]
                step = min(1.0, step * np.exp(len(moved) / len(logs) - 0.35))
            if heat > 1 - 1e-12:
                return points
        return None

    def _mass(self, points: np.ndarray, region: Region, rng: np.random.Generator) -> tuple[float, float] | None:
        """The logarithm of the region's, but for a constant, and its standard error."""
        if (carried := self._tempered(points, region, rng)) is None:
            return None
        proposal = stats.multivariate_t(carried.mean(axis=0), _covariance(carried), df=4 + points.shape[1])
        tried = proposal.rvs(_FINAL, rng).reshape(_FINAL, -1)
        if (is_inside := region(tried)) is None or not is_inside.any():
            return None
        tried = tried[is_inside]
        logs = self._log_weights(tried) - (tried**2).sum(axis=1) / 2 - proposal.logpdf(tried)
        return special.logsumexp(logs), np.sqrt(max((special.softmax(logs) ** 2).sum() - 1 / _FINAL, 0))

    def corrected(self, found: Estimate, limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
        """``calls`` is the most that the limit state may have had when this ends."""
        judge = limit.stand_in or limit
        points, weights = judge.failures

        def fails(at: np.ndarray) -> np.ndarray | None:
            return None if judge is limit and limit.calls + len(at) > calls else judge(at) <= 0

        is_seeded = found.pf and len(points) >= _FEWEST_FAILURES
        failing = self._mass(points[resampled(weights, _PARTICLES, rng)], fails, rng) if is_seeded else None
        whole = self._mass(rng.standard_normal((_PARTICLES, limit.size)), lambda at: np.ones(len(at), bool), rng)
        if failing is None or whole is None:
            message = "The posterior's density was not reached. Allow more calls, or use the automatic method."
            return replace(found, interval=(0.0, 1.0), checks=(*found.checks, Check("density", "failure", message)))
        pf, half = min(np.exp(failing[0] - whole[0]), 1.0), 2.5 * np.hypot(failing[1], whole[1])
        message = (
            f"The posterior's density gives {pf / found.pf:.3g} times the Pf of its smoothed draws, to {half:.0%}."
        )
        check = Check("density", "ok" if half < _WIDEST else "failure", message)
        return replace(
            found, pf=pf, interval=around(pf, np.hypot(half, found.spread / 2)), checks=(*found.checks, check)
        )


def _covariance(points: np.ndarray) -> np.ndarray:
    return np.cov(points.T) + 1e-9 * np.eye(points.shape[1])


def _rise(logs: np.ndarray, left: float) -> float:
    """How much further the weights may be brought in at once."""

    def spare(rise: float) -> float:
        return 1 / (special.softmax(rise * logs) ** 2).sum() - _KEPT * np.mean(logs > -1e300) * len(logs)

    return left if spare(left) >= 0 else optimize.brentq(spare, 1e-250, left)
