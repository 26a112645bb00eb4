"""The probability that a load has exceeded a resistance that changes with time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.random_variables import Correlations, Marginal, Space
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.reliability import over_time
from bayes_corrosion.reliability.analysis import failure_probability
from bayes_corrosion.reliability.limit_state import as_function
from bayes_corrosion.reliability.loads import GaussianLoad
from bayes_corrosion.reliability.monte_carlo import SCRAMBLES, half_width, sobol_normals
from bayes_corrosion.reliability.over_time import FailureCurve, evaluate, even_steps
from bayes_corrosion.reliability.result import Reliability

_RADIANS_A_STEP = 0.5  # of the load's highest frequency
_STEP_COUNTS = (200, 1601, 12_807)
_CHECK_CALLS, _RESCUE_CALLS = 6000, 100_000
_SLACK = 1.1


def first_passage(
    resistance: Callable[..., Any] | str,
    variables: Mapping[str, Any],
    load: Any,
    times: Any,
    *,
    method: str = "integration",
    correlation: Correlations | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> FailureCurve:
    """The probability that a load has exceeded ``resistance(t, **variables)`` by each time.

    Parameters
    ----------
    load
        A number, a distribution (for a load that is uncertain but constant), or a `GaussianLoad`.
    method
        ``"integration"`` samples only the resistance (4,096 times by default) and integrates the load out: exactly
        for a constant one, and for a process by its rate of up-crossings. ``"monte_carlo"`` samples both (a million).
    """
    if method not in ("integration", "monte_carlo"):
        raise unknown_choice("method", str(method), ("integration", "monte_carlo"))
    samples = int(samples or (4096 if method == "integration" else 1_000_000))
    function, space, rng = as_function(resistance), Space(variables, correlation), generator(seed)
    times, is_process = over_time.checked_times(times, samples), isinstance(load, GaussianLoad)
    if not is_process:
        load = Marginal("load", Distribution("fixed", (float(load),)) if isinstance(load, Real) else load)
    if method == "integration":
        return _Integral(function, variables, correlation, space, load, times).curve(rng, samples, seed)
    steps = _path_steps(load, times) if is_process else over_time.watched_steps(function, space, times)

    def margin(points: np.ndarray) -> np.ndarray:
        loads = load.paths(steps, len(points), rng) if is_process else load(rng.standard_normal((len(points), 1)))
        return evaluate(function, space.values(points) | space.constants, steps) - loads

    return over_time.simulate(margin, space, rng, steps, times, samples)


def _path_steps(load: GaussianLoad, times: np.ndarray) -> np.ndarray:
    count = np.ceil(times[-1] * load.cutoff / _RADIANS_A_STEP)
    if times[-1] > load.period or count > over_time.MOST_STEPS or not load.is_resolved:
        raise InputError(
            f"The load's paths repeat after {load.period:.3g}, need too many steps, or have bands too wide for its "
            "spectrum. Give it more frequencies or a lower cutoff, or integrate."
        )
    return even_steps(times, int(count))


@dataclass(frozen=True)
class _Integral:
    resistance: Callable[..., Any]
    variables: Mapping[str, Any]
    correlation: Correlations | None
    space: Space
    load: Any
    times: np.ndarray

    def chances(self, values: Mapping[str, Any], steps: np.ndarray) -> np.ndarray:
        """Each resistance's own probability of failure by each time."""
        return self._by_block(values, steps, lambda levels: self._passed(levels, steps))

    def _by_block(self, values: Mapping[str, Any], steps: np.ndarray, of_levels: Callable[..., Any]) -> np.ndarray:
        rows, listed = max(1, over_time.BLOCK_VALUES // len(steps)), np.searchsorted(steps, self.times)
        blocks = (
            {name: values[name][at : at + rows] for name in self.space.names} | self.space.constants
            for at in range(0, len(values[self.space.names[0]]), rows)
        )
        return np.vstack([of_levels(evaluate(self.resistance, block, steps))[:, listed] for block in blocks])

    def _passed(self, levels: np.ndarray, steps: np.ndarray) -> np.ndarray:
        load, lowest = self.load, np.minimum.accumulate(levels, axis=1)
        if not isinstance(load, GaussianLoad):
            return load.frozen.sf(np.nextafter(lowest.astype(float), -np.inf))  # a tie is a failure
        rate = load.up_crossing_rate(levels, np.gradient(levels, steps, axis=1))
        crossings, at_start = integrate.cumulative_trapezoid(rate, steps, initial=0), load.chance_above(levels[:, :1])
        return np.maximum(at_start - (1 - at_start) * np.expm1(-crossings), load.chance_above(lowest))

    def _steps(self, rng: np.random.Generator) -> tuple[np.ndarray, list[Check]]:
        """The fewest that give what eight times as many do."""
        if not isinstance(self.load, GaussianLoad):
            return over_time.watched_steps(self.resistance, self.space, self.times), []
        values = self.space.values(rng.standard_normal((32, self.space.size)))
        grids = [even_steps(self.times, count) for count in _STEP_COUNTS]
        *rough, finest = (self.chances(values, steps).mean(axis=0) for steps in grids)
        for steps, found in zip(grids, rough, strict=False):
            if np.allclose(found, finest, rtol=0.02, atol=0, equal_nan=True):
                return steps, []
        message = 'The resistance changes too suddenly to count crossings. Use method="monte_carlo".'
        return grids[1], [Check("time_step", "failure", message)]

    def _by_rare_events(self, index: int, steps: np.ndarray, method: str, calls: int, seed: int) -> Reliability:
        """The same integral as a limit state, whose methods seek out the rare, weak resistances."""

        def margin(_luck: np.ndarray, **values: Any) -> np.ndarray:
            if isinstance(self.load, GaussianLoad):
                return _luck - np.clip(special.ndtri(self.chances(values, steps)[:, index]), -40, 40)
            lowest = self._by_block(values, steps, lambda levels: np.minimum.accumulate(levels, axis=1))
            return lowest[:, index] - self.load(_luck)

        variables = {"_luck": stats.norm(), **self.variables}
        return failure_probability(
            margin, variables, method=method, correlation=self.correlation, max_calls=calls, seed=seed
        )

    def curve(self, rng: np.random.Generator, samples: int, seed: int) -> FailureCurve:
        is_process, (steps, checks) = isinstance(self.load, GaussianLoad), self._steps(rng)
        name, each = "up_crossing" if is_process else "resistance_integration", 2 ** int(np.log2(samples / SCRAMBLES))
        means, undefined = np.zeros((SCRAMBLES, len(self.times))), 0
        for mean in means:
            draw = sobol_normals(self.space.size, rng)
            for _ in range(max(1, each // 1024)):
                chances = self.chances(self.space.values(draw(min(each, 1024))), steps)
                undefined += int(np.isnan(chances).any(axis=1).sum())
                mean += np.nan_to_num(chances, nan=1.0).sum(axis=0) / each
        pf, half = means.mean(axis=0), half_width(means.std(axis=0, ddof=1))
        if is_process:
            message = "Crossings are taken as independent, which errs high, and that error is not in the interval."
            checks.append(Check("independent_crossings", "ok", message))
        low, high = np.maximum(pf - half, 0), np.minimum(pf + half, 1)
        curve = FailureCurve(self.times, pf, low, high, each * SCRAMBLES, name, tuple(checks))
        if undefined:
            message = f"The resistance was NaN in {undefined:,} samples, which count as failed. Define it there."
            return replace(curve, checks=(Check(name, "failure", message), *checks))
        return self._confirmed(curve, steps, seed)

    def _confirmed(self, curve: FailureCurve, steps: np.ndarray, seed: int) -> FailureCurve:
        """A few thousand samples miss a resistance's tail without any sign, so a second method looks there."""
        ends = {index: self._by_rare_events(index, steps, "mixture", _CHECK_CALLS, seed) for index in (0, -1)}
        calls = curve.calls + sum(each.calls for each in ends.values())
        spread = np.max((curve.high - curve.low) / 2 / np.maximum(curve.pf, 1e-300))
        if curve.pf.min() > 0 and spread < 0.1 and all(
            each.converged and each.interval[0] <= _SLACK * curve.high[index] for index, each in ends.items()
        ):  # fmt: skip
            message = f"{SCRAMBLES} Sobol sets of resistances agree to {spread:.1%}, and their tail holds no more."
            checks = [Check(curve.method, "ok", message), *curve.checks]
            if self.space.groups:
                checks.append(Check("draws", "warning", "The interval leaves out the finite number of draws."))
            return replace(curve, calls=calls, checks=tuple(checks))
        results = [self._by_rare_events(index, steps, "auto", _RESCUE_CALLS, seed) for index in range(len(self.times))]
        rescued = over_time.joined(self.times, results, curve.method)
        note = Check(curve.method, "ok", "Rare, weak resistances carry the answer, so the automatic method found it.")
        return replace(rescued, calls=calls + rescued.calls, checks=(note, *rescued.checks, *curve.checks))
