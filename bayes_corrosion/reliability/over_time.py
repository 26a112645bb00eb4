"""The probability of having failed by each of several times."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check, Checked, worst_first
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.random_variables import Correlations, Space
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.reliability.limit_state import TAKE_ARRAYS, as_function
from bayes_corrosion.reliability.result import Reliability

BLOCK_VALUES, MOST_STEPS, _MOST_SAMPLES = 2**18, 100_000, 10**10
_FEW = 10
_WATCHED_STEPS = 199  # a prime, so that a yearly cycle is not met at one phase only


@dataclass(frozen=True, eq=False, repr=False)
class FailureCurve(Checked):
    """Cumulative failure probabilities, with 95% intervals. ``calls`` counts samples, each run at every time."""

    time: np.ndarray
    pf: np.ndarray
    low: np.ndarray
    high: np.ndarray
    calls: int
    method: str
    checks: tuple[Check, ...]

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({name: getattr(self, name) for name in ("time", "pf", "low", "high")})

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(index=False), *map(str, self.checks)])

    def _repr_html_(self) -> str:
        return self._html(self.table)


def checked_times(given: Any, samples: int) -> np.ndarray:
    try:
        times = np.unique(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        times = np.zeros(0)
    if not (0 < times.size <= MOST_STEPS and np.isfinite(times).all() and times[0] >= 0):
        raise InputError(f"Give from 1 to {MOST_STEPS:,} times, each a finite number and at least zero.")
    if not 64 <= samples <= _MOST_SAMPLES:
        raise InputError(f"The samples must number from 64 to {_MOST_SAMPLES:,}, not {samples!r}.")
    return times


def evaluate(function: Callable[..., Any], values: Mapping[str, Any], times: np.ndarray) -> np.ndarray:
    """As (sample, time). A function that cannot take a row of times is called at each in turn."""
    shape = max(map(np.size, values.values())), len(times)

    def numbers(time: Any, given: Mapping[str, Any]) -> np.ndarray:
        with np.errstate(all="ignore"):
            found = np.asarray(function(t=time, **given))
        if found.dtype.kind not in "fiu" or found.ndim != max(np.ndim(time), 1):
            raise ValueError(f"it returned {found.dtype} of shape {found.shape}")
        return found

    try:
        with suppress(TypeError, ValueError):
            columns = {name: each[:, None] if np.ndim(each) else each for name, each in values.items()}
            return np.broadcast_to(numbers(times[None, :], columns), shape)
        return np.broadcast_to(np.stack([numbers(time, values) for time in times], axis=1), shape)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The function must take t and {', '.join(values)} by name, and return a number for each sample, but: "
            f"{error}. {TAKE_ARRAYS}"
        ) from error


def even_steps(times: np.ndarray, count: int) -> np.ndarray:
    """From zero to the last of the ``times``, and through each of them."""
    even = np.linspace(0, max(times[-1], 1e-9), max(count, 2) + 1)
    nearest = np.rint(times / even[1]).astype(int)
    return np.union1d(np.delete(even, nearest[np.abs(even[nearest] - times) < 1e-6 * even[1]]), times)


def watched_steps(function: Callable[..., Any], space: Space, times: np.ndarray, trials: int = 64) -> np.ndarray:
    """The times at which to look for failure: just ``times``, unless a trial is worse before or between them."""
    steps = even_steps(times, _WATCHED_STEPS)
    steps = steps if times[0] == 0 else np.append(min(times[0], 1e-6 * steps[1]), steps[1:])
    points = 2 * np.random.default_rng(0).standard_normal((trials, space.size))
    margins, listed = evaluate(function, space.values(points) | space.constants, steps), np.searchsorted(steps, times)
    least, seen = np.fmin.accumulate(margins, axis=1)[:, listed], np.fmin.accumulate(margins[:, listed], axis=1)
    return steps if ((least < seen) & ~np.isclose(least, seen, rtol=1e-9, atol=0)).any() else times


def counted_curve(
    method: str, times: np.ndarray, failures: np.ndarray, undefined: np.ndarray, samples: int, draws: float = 0
) -> FailureCurve:
    """From counts of failures, of which ``undefined`` were NaN. A finite number of ``draws`` is a second sample."""
    worth = samples / (1 + samples / draws) if draws else samples
    sure, possible = (failures - undefined) * worth / samples, failures * worth / samples
    low = np.nan_to_num(stats.beta.ppf(0.025, sure, worth - sure + 1))
    high = np.nan_to_num(stats.beta.ppf(0.975, possible + 1, worth - possible), nan=1.0)
    checks = [Check(method, "ok", f"{failures[-1]:,} of {samples:,} samples had failed by the last time.")]
    if possible.min() < _FEW:
        message = f"Up to time {times[possible < _FEW].max():g} too few samples failed, so only the upper bound holds."
        checks.append(Check("few_failures", "warning" if possible[-1] >= _FEW else "failure", message))
    if undefined.any():
        message = (
            f"{undefined.max() / samples:.3g} of the samples were NaN. They count as failed, and the interval "
            "covers both readings."
        )
        checks.append(Check("undefined", "failure" if (undefined > 0.01 * failures).any() else "warning", message))
    return FailureCurve(times, failures / samples, low, high, samples, method, tuple(checks))


def joined(
    times: np.ndarray, results: list[Reliability], method: str, label: Callable[[float], str] = "time {:g}".format
) -> FailureCurve:
    """One result for each time, as a curve. A time at which nothing was seen to fail is bounded by a later one."""
    pf, (low, high) = np.array([each.pf for each in results]), np.array([each.interval for each in results]).T
    notable = []
    for index, (time, result) in enumerate(zip(times, results, strict=True)):
        bounds = [each.interval[1] for each in results[index + 1 :] if each.converged]
        own = [check for check in result.checks if check.status != "ok"]
        if bounds and not (result.converged or result.pf):
            high[index] = min(high[index], *bounds)
            own = [Check("few_failures", "warning", "No failure was found, so only the upper bound holds.")]
        notable += [replace(check, message=f"At {label(time)}: {check.message}") for check in own]
    most = max(each.calls for each in results)
    checks = worst_first(notable) or [Check(method, "ok", f"Every time passed its checks, in {most:,} calls or fewer.")]
    return FailureCurve(times, pf, low, high, sum(each.calls for each in results), method, tuple(checks))


def simulate(
    margin: Callable[[np.ndarray], np.ndarray],
    space: Space,
    rng: np.random.Generator,
    steps: np.ndarray,
    times: np.ndarray,
    samples: int,
) -> FailureCurve:
    block, counts = max(16, BLOCK_VALUES // max(len(steps), space.size)), np.zeros((2, len(steps)), dtype=int)
    for done in range(0, samples, block):
        margins = margin(rng.standard_normal((min(block, samples - done), space.size)))
        margins = margins[~(margins > 0).all(axis=1)]
        failed, truly = (np.logical_or.accumulate(each, axis=1) for each in (~(margins > 0), margins <= 0))
        counts += np.array([failed.sum(axis=0), (failed & ~truly).sum(axis=0)])
    failures, undefined = counts[:, np.searchsorted(steps, times)]
    return counted_curve("monte_carlo", times, failures, undefined, samples, space.effective_draws)


def failure_curve(
    limit_state: Callable[..., Any] | str,
    variables: Mapping[str, Any],
    times: Any,
    *,
    correlation: Correlations | None = None,
    samples: int = 1_000_000,
    seed: int = 0,
) -> FailureCurve:
    """Pf at every time from one Monte Carlo sample. A sample that has failed stays failed.

    ``limit_state(t, **variables)`` gets ``t`` as a row and each variable as a column. If a trial finds it lower
    before or between the ``times``, it is also checked at 200 steps from zero.

    >>> from scipy.stats import expon
    >>> curve = failure_curve(lambda t, life: life - t, {"life": expon(scale=10)}, [5, 10])
    >>> curve.pf.round(2).tolist()
    [0.39, 0.63]
    """
    function, space, times = as_function(limit_state), Space(variables, correlation), checked_times(times, samples)
    steps = watched_steps(function, space, times)

    def margin(points: np.ndarray) -> np.ndarray:
        return evaluate(function, space.values(points) | space.constants, steps)

    return simulate(margin, space, generator(seed), steps, times, int(samples))
