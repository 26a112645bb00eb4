"""Failure probabilities at many states from one Gaussian process, which keeps every run for the next state.

This is Qian's method (thesis, chapter 4). At each state a Gaussian mixture is fitted to where failure is likely,
and the limit state is run where its sign is most in doubt, until that doubt could move Pf by less than a tolerance.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import distance

from bayes_corrosion.core import blas
from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.joint_draws import JointDraws
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.reliability import finite_draws, importance
from bayes_corrosion.reliability.limit_state import evaluate, require_arguments
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess, condition, fit_gaussian_process

State = Mapping[str, float]
#: From the variables and the state by name to the limit state's arguments, an offset and a factor.
Split = Callable[..., tuple[Mapping[str, Any], Any, Any]]
_SCOUTS, _SAMPLES, _RESAMPLED, _CANDIDATES = 8000, 40_000, 1500, 2000
_SURE = 2.0  # standard deviations, the U of a sign that is taken as known
_REACH, _RUNS_PER_INPUT, _MOST_INITIAL = 3.5, 8, 64
_ROUGH = 0.25  # the largest miss at a run, over the spread of all


class StateEstimate(NamedTuple):
    pf: float
    low: float
    high: float
    error_bound: float
    doubtful: np.ndarray  # the limit state's arguments where a run is worth most
    centre: np.ndarray  # of the failures, in normal scores


@dataclass(frozen=True, eq=False, repr=False)
class FailureSurface(Checked):
    """Pf at each state.

    Attributes
    ----------
    table
        The states, with ``pf``, the ``error_bound`` on it as a share, and the ``calls`` that each added. ``low`` and
        ``high`` hold both the surrogate's doubt and the sampling error.
    history
        ``pf`` and ``error_bound`` at each ``state`` as the ``calls`` went on.
    calls
        In all, the initial design and the probes included.
    """

    table: pd.DataFrame
    history: pd.DataFrame
    calls: int
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return self._text(f"Pf at {counted(len(self.table), 'state')}, from {self.calls:,} calls", str(self.table))

    def _repr_html_(self) -> str:
        return self._html(self.table)


class SurfaceLearner:
    """States may be added in stages. ``process`` stands in for the limit state."""

    def __init__(
        self,
        limit_state: Callable[..., Any],
        space: Space,
        split: Split | None,
        rng: np.random.Generator,
        tolerance: float,
        floor: float,
        max_calls: int,
    ) -> None:
        self._limit_state, self._space, self._split, self._rng = limit_state, space, split, rng
        self._tolerance, self._floor, self._max_calls = tolerance, floor, max_calls
        scales = np.outer([1.0, 1.8, 2.8], np.ones(space.size))
        self._wide = importance.Mixture(np.ones(3), 0 * scales, scales)
        self._states: list[State] = []
        self._mixtures: list[importance.Mixture] = []
        self._calls: list[int] = []
        self._found: dict[int, StateEstimate] = {}
        self._history: list[dict[str, float]] = []
        self._points, self._values, self._fitted_at = np.empty(0), np.empty(0), 0
        self._is_probed = False
        self._names: tuple[str, ...] = ()
        self.process: GaussianProcess

    def _arguments(self, state: State, normals: np.ndarray) -> tuple[np.ndarray, Any, Any]:
        named = {name: np.full(len(normals), value) for name, value in state.items()} | self._space.values(normals)
        found = self._split(**named, **self._space.constants) if self._split else (named, 0.0, 1.0)
        arguments, offset, factor = found
        points = np.stack(np.broadcast_arrays(*arguments.values(), normals[:, 0])[:-1], axis=1)
        if not np.isfinite(points).all() or np.isnan(offset).any() or not np.all(factor >= 0):
            raise InputError("split must give finite arguments, an offset, and a factor of at least zero. Mend it.")
        self._names = tuple(arguments)
        return points, offset, factor

    def _run(self, points: np.ndarray) -> None:
        named = dict(zip(self._names, points.T, strict=True)) | ({} if self._split else self._space.constants)
        require_arguments(self._limit_state, list(named))
        self._values = np.append(self._values, evaluate(self._limit_state, named, len(points)))
        self._points = np.vstack([self._points.reshape(-1, points.shape[1]), points])
        self._update(refit=len(self._values) >= 1.15 * self._fitted_at)

    def _finite_values(self) -> np.ndarray:
        """A run without a finite margin is pulled in to the largest finite one, and keeps its sign."""
        largest = np.abs(self._values[np.abs(self._values) < 1e300]).max(initial=1e-9)
        return np.clip(self._values, -largest, largest)

    def _update(self, refit: bool) -> None:
        values = self._finite_values()
        if refit:  # a solver is a little rough, which the noise term absorbs
            self.process, self._fitted_at = fit_gaussian_process(self._points, values, noisy=True), len(values)
        else:
            old = self.process
            self.process = condition(old.names, self._points, values, old.kernel, old.length_scales, old.noise)
        self._found.clear()

    def start(self, states: list[State], runs: int | None = None) -> None:
        """The initial design: runs as far from one another as the states and the variables' tails allow."""
        shape = -(-_CANDIDATES // len(states)), self._space.size
        normals = _REACH * self._rng.uniform(-1, 1, (len(states), *shape))
        points = np.vstack([self._arguments(state, each)[0] for state, each in zip(states, normals, strict=True)])
        runs = runs or min(_RUNS_PER_INPUT * points.shape[1], _MOST_INITIAL, self._max_calls // 2)
        # Ranks keep a long tail from taking all the runs.
        scaled = pd.DataFrame(points).rank(pct=True).to_numpy()
        chosen = [int(np.linalg.norm(scaled - 0.5, axis=1).argmin())]
        while len(chosen) < runs:
            chosen.append(int(distance.cdist(scaled, scaled[chosen]).min(axis=1).argmax()))
        self._run(points[chosen])

    def _sample(self, index: int, mixture: importance.Mixture, count: int) -> tuple[np.ndarray, ...]:
        """Standard normals, their log weights, the margin in standard deviations, and the arguments."""
        normals, log_weights = mixture.sample(self._rng, count)
        points, offset, factor = self._arguments(self._states[index], normals)
        mean, deviation = self.process.moments(points)
        scores = np.clip((offset + factor * mean) / np.maximum(factor * deviation, 1e-100), -1e100, 1e100)
        return normals, log_weights, scores, points

    def _estimate(self, index: int) -> StateEstimate:
        for mixture in (None,) if self._calls[index] else (self._wide, None):
            normals, log_weights, scores, _ = self._sample(
                index, mixture or self._mixtures[index].joined(self._wide, 0.3), _SCOUTS
            )
            chances = special.softmax(log_weights + special.log_ndtr(-scores))
            self._mixtures[index] = importance.fit_mixture(self._rng, self._rng.choice(normals, _RESAMPLED, p=chances))
        normals, log_weights, scores, points = self._sample(index, self._mixtures[index], _SAMPLES)
        weights, fails, in_doubt = np.exp(log_weights) / _SAMPLES, scores <= 0, np.abs(scores) <= _SURE
        sure, unsure, doubt = weights @ (fails & ~in_doubt), weights @ (fails & in_doubt), weights @ in_doubt
        if (safe := weights @ (~fails & ~in_doubt)) + doubt < min(sure, 0.5):
            sure = 1 - safe - doubt  # near one, the scatter of the weights would swamp the chance of survival
        # The worst case is that all of the doubtful samples fail, or none.
        bound = max(unsure / max(sure, self._floor), (doubt - unsure) / max(sure + doubt, self._floor))
        pf = min(sure + unsure, 1.0)
        sampling = np.exp(1.96 * np.std(weights * fails) * np.sqrt(_SAMPLES) / pf) if pf else 1.0
        # The farthest samples hold too little of the probability to be worth a run.
        radius, mass = (normals**2).sum(axis=1), weights * (in_doubt if doubt else 1.0)
        is_near = radius <= np.quantile(radius, 0.95, weights=mass, method="inverted_cdf")
        doubtful = points[np.where(is_near, np.abs(scores), np.inf).argmin()]
        low, high = min(sure, 1.0) / sampling, min((sure + doubt) * sampling, 1.0)
        self._history.append({"state": index, "calls": len(self._values), "pf": pf, "error_bound": bound})
        self._found[index] = StateEstimate(pf, low, high, bound, doubtful, (weights * fails) @ normals / (pf or 1))
        return self._found[index]

    def _needs_run(self, index: int) -> bool:
        """A state that matters gets at least one run, which tests the surrogate where that state relies on it."""
        found = self._found.get(index) or self._estimate(index)
        is_untested = not self._calls[index] and found.high > self._floor and found.low < 1 - self._tolerance
        return (found.error_bound > self._tolerance or is_untested) and len(self._values) < self._max_calls

    def settle(self, states: list[State]) -> None:
        """Add these states, and run until every state meets the tolerance under the last fit."""
        self._states += states
        self._mixtures += [self._wide] * len(states)
        self._calls += [0] * len(states)
        with blas.one_thread():
            while len(self._found) < len(self._states):
                for index in range(len(self._states)):
                    while self._needs_run(index):
                        self._calls[index] += 1
                        self._run(self._found[index].doubtful[None])
                if not self._is_probed:
                    self._probe()
                if self._fitted_at < len(self._values):
                    self._update(refit=True)

    def _probe(self) -> None:
        """Try each variable alone at both extremes, where a second way to fail could hide and still matter."""
        rarest = min(range(len(self._states)), key=lambda index: (self._found.get(index) or self._estimate(index)).pf)
        reach = -special.ndtri(max(self._found[rarest].pf, self._floor) * self._tolerance)
        axes = reach * np.vstack([np.eye(self._space.size), -np.eye(self._space.size)])
        points = np.unique(self._arguments(self._states[rarest], axes)[0], axis=0)
        self._is_probed = True
        if len(points := points[: self._max_calls - len(self._values)]):
            self._run(points)

    def result(self) -> FailureSurface:
        found = pd.DataFrame([self._found[index] for index in range(len(self._states))])
        of_draws = [check for group in self._space.smoothed for check in self._allow_for(group, found)]
        table = pd.concat([pd.DataFrame(self._states), found.drop(columns=["doubtful", "centre"])], axis=1)
        table = table.assign(calls=self._calls).rename_axis("state")
        calls = len(self._values)
        message = f"{calls} runs bound the surrogate's error at every state to {table['error_bound'].max():.1%} of Pf."
        checks = [Check("sampler", "ok", message)]
        if len(unsettled := table.index[table["error_bound"] > self._tolerance]):
            message = f"After {calls} runs the states {listing(unsettled.tolist())} had not settled. Allow more calls."
            checks = [Check("sampler", "failure", message)]
        if undefined := int((self._values == -np.inf).sum()):
            message = f"The limit state was NaN in {counted(undefined, 'run')}, counted as failures. Define it there."
            checks.append(Check("undefined", "failure", message))
        values, fitted = self._finite_values(), self.process.moments(self._points, with_deviation=False)[0]
        if np.abs(values - fitted).max() > _ROUGH * values.std():
            message = "The surrogate cannot follow some of the runs, so the limit state is not smooth enough for it."
            checks.append(Check("smoothness", "failure", f"{message} Use failure_probability at each state."))
        if len(rare := table.index[table["pf"] < self._floor]):
            message = f"Pf is under {self._floor:g} at the states {listing(rare.tolist())}, and was not refined there."
            checks.append(Check("floor", "ok" if table["pf"].max() >= self._floor else "warning", message))
        return FailureSurface(table, pd.DataFrame(self._history), calls, (*checks, *of_draws))

    def _allow_for(self, group: JointDraws, found: pd.DataFrame) -> list[Check]:
        """Widens the bounds for a group's being only a sample."""
        own = [self._space.names.index(name) for name in group.columns]
        counts = np.array([finite_draws.speaking_for(group, row.pf, row.centre[own]) for row in found.itertuples()])
        factors = np.exp([min(finite_draws.half_width(group, count), 50) for count in counts])
        found["low"], found["high"] = found["low"] / factors, np.minimum(found["high"] * factors, 1)
        is_thin = (counts < finite_draws.FEW_DRAWS * group.redundancy) & (found["high"] >= self._floor)
        message = (
            f"At the states {listing(found.index[is_thin].tolist())}, failure rests on too few of the {group.count:,} "
            "draws. Give more, or use failure_probability with posterior= there."
        )
        return [*([Check("draws", "failure", message)] if is_thin.any() else []), *finite_draws.copula_checks(group)]
