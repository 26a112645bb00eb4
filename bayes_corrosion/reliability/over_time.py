"""The probability of having failed by each of several times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

from bayes_corrosion.checks import Check, worst_status
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.reliability.loads import GaussianLoad
from bayes_corrosion.reliability.result import table_with_checks
from bayes_corrosion.variables import Correlations, Marginal, Space

_BLOCK_VALUES, _MOST_STEPS, _MOST_SAMPLES = 2**18, 100_000, 10**10
_SCRAMBLES, _FEW = 16, 10
_RADIANS_A_STEP = 0.5  # of the load's highest frequency


@dataclass(frozen=True, eq=False, repr=False)
class FailureCurve:
    """Cumulative failure probabilities, with 95% intervals. ``calls`` counts samples, each run at every time."""

    time: np.ndarray
    pf: np.ndarray
    low: np.ndarray
    high: np.ndarray
    calls: int
    method: str
    checks: tuple[Check, ...]

    @property
    def converged(self) -> bool:
        return worst_status(self.checks) != "failure"

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({name: getattr(self, name) for name in ("time", "pf", "low", "high")})

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(index=False), *map(str, self.checks)])

    def _repr_html_(self) -> str:
        return table_with_checks(self.table, self.checks)


def _times(given: Any, samples: int) -> np.ndarray:
    times = np.unique(np.asarray(given, dtype=float))
    if not (0 < times.size <= _MOST_STEPS and np.isfinite(times).all() and times[0] >= 0):
        raise InputError(f"Give from 1 to {_MOST_STEPS:,} times, each finite and at least zero.")
    if not 64 <= samples <= _MOST_SAMPLES:
        raise InputError(f"The samples must number from 64 to {_MOST_SAMPLES:,}, not {samples!r}.")
    return times


def _evaluate(function: Callable[..., Any], space: Space, points: np.ndarray, times: np.ndarray) -> np.ndarray:
    columns = {name: values[:, None] for name, values in space.values(points).items()}
    try:
        with np.errstate(all="ignore"):
            found = np.asarray(function(t=times[None, :], **columns, **space.constants))
        if found.dtype.kind not in "fiu" or found.ndim != 2:
            raise ValueError(f"it returned {found.dtype} of shape {found.shape}")
        return np.broadcast_to(found, (len(points), len(times)))
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"The function must take t (a row of times) and {', '.join(space.names)} (columns of samples) by name, and "
            f"return a number for each pair, but: {error}."
        ) from error


def counted_curve(
    method: str, times: np.ndarray, failures: np.ndarray, undefined: np.ndarray, samples: int, draws: int = 0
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


def _simulate(
    margin: Callable[[np.ndarray], np.ndarray],
    space: Space,
    rng: np.random.Generator,
    steps: np.ndarray,
    times: np.ndarray,
    samples: int,
) -> FailureCurve:
    block, counts = max(16, _BLOCK_VALUES // max(len(steps), space.size)), np.zeros((2, len(steps)), dtype=int)
    for done in range(0, samples, block):
        margins = margin(rng.standard_normal((min(block, samples - done), space.size)))
        margins = margins[~(margins > 0).all(axis=1)]
        failed, truly = (np.logical_or.accumulate(each, axis=1) for each in (~(margins > 0), margins <= 0))
        counts += np.array([failed.sum(axis=0), (failed & ~truly).sum(axis=0)])
    failures, undefined = counts[:, np.searchsorted(steps, times)]
    return counted_curve("monte_carlo", times, failures, undefined, samples, space.draw_count)


def failure_curve(
    limit_state: Callable[..., Any],
    variables: Mapping[str, Any],
    times: Any,
    *,
    correlation: Correlations | None = None,
    samples: int = 1_000_000,
    seed: int = 0,
) -> FailureCurve:
    """Pf at every time from one Monte Carlo sample. A sample that has failed stays failed.

    ``limit_state(t, **variables)`` gets ``t`` as a row and each variable as a column, and is checked only at ``times``.

    >>> from scipy.stats import expon
    >>> curve = failure_curve(lambda t, life: life - t, {"life": expon(scale=10)}, [5, 10])
    >>> curve.pf.round(2).tolist()
    [0.39, 0.63]
    """
    space, times = Space(variables, correlation), _times(times, samples)
    return _simulate(
        lambda points: _evaluate(limit_state, space, points, times),
        space,
        np.random.default_rng(seed),
        times,
        times,
        int(samples),
    )


def first_passage(
    resistance: Callable[..., Any],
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
        A distribution, for a load that is uncertain but constant, or a `GaussianLoad`.
    method
        ``"integration"`` samples only the resistance (4,096 times by default) and integrates the load out: exactly
        for a constant one, and for a process by its rate of up-crossings. ``"monte_carlo"`` samples both (a million).
    """
    if method not in ("integration", "monte_carlo"):
        raise unknown_choice("method", str(method), ("integration", "monte_carlo"))
    samples = samples or (4096 if method == "integration" else 1_000_000)
    space, times, rng = Space(variables, correlation), _times(times, samples), np.random.default_rng(seed)
    steps, is_process = times, isinstance(load, GaussianLoad)
    if is_process:
        count = np.ceil(times[-1] * load.cutoff / _RADIANS_A_STEP) if method == "monte_carlo" else 200
        if method == "monte_carlo" and (times[-1] > load.period or count > _MOST_STEPS):
            raise InputError(
                f"The load's paths repeat after {load.period:.3g}, or need too many steps. Give it more "
                "frequencies, or integrate."
            )
        even = np.linspace(0, max(times[-1], 1e-9), int(max(count, 2)) + 1)
        steps = np.union1d(even[np.abs(even[:, None] - times).min(axis=1) > 1e-6 * even[1]], times)
    else:
        load = Marginal("load", load)

    def barrier(points: np.ndarray) -> np.ndarray:
        return _evaluate(resistance, space, points, steps)

    def margin(points: np.ndarray) -> np.ndarray:
        return barrier(points) - (
            load.paths(steps, len(points), rng) if is_process else load(rng.standard_normal((len(points), 1)))
        )

    if method == "monte_carlo":
        return _simulate(margin, space, rng, steps, times, int(samples))
    return _integrate(barrier, space, load, rng, steps, times, int(samples))


def _integrate(
    barrier: Callable[[np.ndarray], np.ndarray],
    space: Space,
    load: Any,
    rng: np.random.Generator,
    steps: np.ndarray,
    times: np.ndarray,
    samples: int,
) -> FailureCurve:
    each, block = (2 ** int(np.log2(max(count, 1))) for count in (samples / _SCRAMBLES, _BLOCK_VALUES / len(steps)))
    is_process, means, undefined = isinstance(load, GaussianLoad), np.zeros((_SCRAMBLES, len(steps))), 0
    for mean in means:
        sequence = stats.qmc.Sobol(space.size, bits=52, seed=rng)
        for _ in range(max(1, each // block)):
            levels = barrier(special.ndtri(sequence.random(min(each, block)) + 2.0**-53))
            if is_process:
                crossings = integrate.cumulative_trapezoid(
                    load.up_crossing_rate(levels, np.gradient(levels, steps, axis=1)), steps, initial=0
                )
                at_start = load.chance_above(levels[:, :1])
                chances = np.maximum(
                    at_start - (1 - at_start) * np.expm1(-crossings),
                    np.maximum.accumulate(load.chance_above(levels), axis=1),
                )
            else:
                chances = load.frozen.sf(np.minimum.accumulate(levels, axis=1))
            undefined += int(np.isnan(chances).any(axis=1).sum())
            mean += np.nan_to_num(chances, nan=1.0).sum(axis=0) / each
    means, name = means[:, np.searchsorted(steps, times)], "up_crossing" if is_process else "resistance_integration"
    pf, half = means.mean(axis=0), stats.t.ppf(0.975, _SCRAMBLES - 1) * stats.sem(means, axis=0)
    note = " Crossings are taken as independent, which errs high, and that error is not in the interval." * is_process
    check = Check(
        name,
        "ok",
        f"{_SCRAMBLES} Sobol sets of {each:,} resistances agree to {np.max(half / np.maximum(pf, 1e-300)):.1%}.{note}",
    )
    if undefined:
        check = Check(
            name, "failure", f"The resistance was NaN in {undefined:,} samples, which count as failed. Define it there."
        )
    elif (half > 0.3 * pf).any() or space.draw_count:
        message = (
            "A few weak resistances, or a finite number of draws, carry the estimate, so the interval may be too "
            "narrow."
        )
        check = Check(
            name, "failure" if (half > 0.3 * pf).any() else "warning", f"{message} Give more samples, or simulate."
        )
    return FailureCurve(
        times, pf, np.maximum(pf - half, 0), np.minimum(pf + half, 1), each * _SCRAMBLES, name, (check,)
    )
