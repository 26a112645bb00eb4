"""`failure_probability`."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.random_variables import Correlations, Space
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.reliability import form, monte_carlo
from bayes_corrosion.reliability.automatic import automatic
from bayes_corrosion.reliability.importance import adaptive_mixture
from bayes_corrosion.reliability.kriging import MOST_VARIABLES, adaptive_kriging
from bayes_corrosion.reliability.limit_state import LimitState, as_function
from bayes_corrosion.reliability.result import Estimate, Reliability, around
from bayes_corrosion.reliability.subset import subset

# Each method, with the fewest calls that it can work in.
METHODS: dict[str, tuple[Callable[..., Estimate], int]] = {
    "auto": (automatic, 5000),
    "monte_carlo": (monte_carlo.monte_carlo, 1),
    "sobol": (monte_carlo.sobol, 64),
    "form": (form.form, 100),
    "sorm": (form.sorm, 100),
    "importance": (form.importance_sampling, 100),
    "mixture": (adaptive_mixture, 1500),
    "subset": (subset, 2000),
    **{f"kriging_{name}": (functools.partial(adaptive_kriging, learning=name), 30) for name in ("u", "eff", "mce")},
}
_FOR_ANY_VARIABLES = ("auto", "monte_carlo", "sobol", "mixture", "subset")
_FEW_DRAWS, _FEW_UNSATURATED = 10, 50
_MOST_CALLS = 10**11
_TOLERATED_NAN = 0.01  # as a share of Pf


def failure_probability(
    limit_state: Callable[..., Any] | str,
    variables: Mapping[str, Any],
    *,
    method: str = "auto",
    correlation: Correlations | None = None,
    max_calls: int = 1_000_000,
    seed: int = 0,
) -> Reliability:
    """The probability that ``limit_state`` is at most zero.

    Parameters
    ----------
    limit_state
        Takes the variables by name, as arrays, and returns one number for each point. Or arithmetic in their
        names, such as ``"r - s"``.
    variables
        By name: a frozen SciPy distribution, one of ours, a number, or an array of draws. All arrays are taken
        jointly, row by row, so a posterior keeps its correlations.
    method
        ``"auto"``, ``"monte_carlo"``, ``"sobol"``, ``"form"``, ``"sorm"``, ``"importance"``, ``"mixture"``,
        ``"subset"``, ``"kriging_u"``, ``"kriging_eff"`` or ``"kriging_mce"``.
    correlation
        Pearson correlations, such as ``{("r", "s"): 0.3}``.
    max_calls
        The most points at which the limit state is evaluated.

    Returns
    -------
    Reliability
        Look at ``converged`` before using it: an answer that could not be confirmed is returned too.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> result = failure_probability(lambda r, s: r - s, {"r": norm(7, 0.8), "s": norm(3, 0.6)})
    >>> round(result.beta, 1), result.converged
    (4.0, True)
    """
    if method not in METHODS:
        raise unknown_choice("method", str(method), METHODS)
    run, fewest = METHODS[method]
    if not (isinstance(max_calls, Real) and fewest <= max_calls <= _MOST_CALLS):
        raise InputError(f"For {method}, max_calls must be from {fewest:,} to {_MOST_CALLS:,}, not {max_calls!r}.")
    rng, space = generator(seed), Space(variables, correlation)
    limit = LimitState(as_function(limit_state), space, may_trace=method not in _FOR_ANY_VARIABLES)
    if not limit.space.is_smooth and method not in _FOR_ANY_VARIABLES:
        raise InputError(
            f"{method} needs continuous variables, not draws or discrete ones. Use {', '.join(_FOR_ANY_VARIABLES)}."
        )
    if method.startswith("kriging") and not limit.size <= min(MOST_VARIABLES, (max_calls - 18) / 2):
        raise InputError(
            f"Kriging takes up to {MOST_VARIABLES} variables, and 18 calls and two more for each. Use auto."
        )
    return _reported(_with_draws(run(limit, rng, int(max_calls)), limit), limit)


def _with_draws(found: Estimate, limit: LimitState) -> Estimate:
    """Draws are themselves a sample, and no number of calls can make up for too few of them in the tail."""
    if not (count := limit.space.draw_count):
        return found
    redundancy = limit.space.draw_redundancy
    if not (found.pf and limit.failures_by_draw.any()):
        return replace(found, interval=(0.0, max(found.interval[1], min(1.0, 3.7 * redundancy / count))))
    concentration = ((limit.failures_by_draw / limit.failures_by_draw.sum()) ** 2).sum()
    variance = redundancy * max(concentration - 1 / count, 0)
    low, high = around(found.pf, np.hypot(found.spread / 2, 1.96 * np.sqrt(variance)))
    check = Check(
        "draws",
        "ok",
        f"Failure rests on about {1 / concentration:,.0f} of the {count:,} draws, which the interval allows for.",
    )
    # Where even the worst draw seldom fails, one beyond it could outweigh all of them.
    worst = found.pf * count * limit.failures_by_draw.max() / limit.failures_by_draw.sum()
    if 1 / (concentration * redundancy) < min(_FEW_DRAWS if worst > 0.5 else _FEW_UNSATURATED, count / 2):
        check = Check(
            "draws",
            "failure",
            f"Failure rests on only about {1 / concentration:.0f} of the {count:,} draws. Give more draws.",
        )
    return replace(
        found, interval=(min(low, found.interval[0]), max(high, found.interval[1])), checks=(*found.checks, check)
    )


def _reported(found: Estimate, limit: LimitState) -> Reliability:
    (low, high), checks, space = found.interval, found.checks, limit.space
    if found.undefined:
        message = (
            f"The limit state is NaN with probability {found.undefined * found.pf:.3g}. That was counted as failure, "
            "and the interval covers both readings. Define it there, or bound the variables."
        )
        checks = (*checks, Check("undefined", "failure" if found.undefined > _TOLERATED_NAN else "warning", message))
        low *= (1 - found.undefined) * low / found.pf
    point, importance = {}, {}
    if found.design_points:
        nearest = found.design_points[0]
        point = {name: float(value[0]) for name, value in space.values(nearest[None]).items()}
        # With correlation, each variable's own normal score is what the limit state leans on. Variables that
        # move as one share their part equally.
        leaning = np.linalg.lstsq(space.gaussian_correlation, space.correlated(nearest), rcond=1e-12)[0] ** 2
        importance = dict(zip(space.names, (leaning / (leaning.sum() or np.nan)).tolist(), strict=True))
    return Reliability(float(found.pf), (float(low), float(high)), limit.calls, found.method, checks, point, importance)
