"""`failure_probability`."""

import functools
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.random_variables import Correlations, Space
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.reliability import form, monte_carlo
from bayes_corrosion.reliability.automatic import automatic
from bayes_corrosion.reliability.finite_draws import with_draws
from bayes_corrosion.reliability.importance import adaptive_mixture
from bayes_corrosion.reliability.kriging import MOST_VARIABLES, adaptive_kriging
from bayes_corrosion.reliability.limit_state import LimitState, as_function
from bayes_corrosion.reliability.posterior_tail import Posteriors
from bayes_corrosion.reliability.result import Estimate, Reliability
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
_BEFORE_DENSITY = 0.7  # of the calls; the rest are for a posterior's density
_MOST_CALLS = 10**11
_TOLERATED_NAN = 0.01  # as a share of Pf


def failure_probability(
    limit_state: Callable[..., Any] | str,
    variables: Mapping[str, Any],
    *,
    method: str = "auto",
    correlation: Correlations | None = None,
    posterior: Any = None,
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
        By name: a frozen SciPy distribution, one of ours, a number, or an array of draws. Arrays of one size are
        taken jointly, row by row, so a posterior keeps its correlations.
    method
        ``"auto"``, ``"monte_carlo"``, ``"sobol"``, ``"form"``, ``"sorm"``, ``"importance"``, ``"mixture"``,
        ``"subset"``, ``"kriging_u"``, ``"kriging_eff"`` or ``"kriging_mce"``.
    correlation
        Pearson correlations, such as ``{("r", "s"): 0.3}``.
    posterior
        The fit that some of the arrays come from; or ``(model, idata)`` from PyMC; or a list of them. Its density then
        reaches a tail that lies beyond its draws.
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
    rng, function, needs_smooth = generator(seed), as_function(limit_state), method not in _FOR_ANY_VARIABLES
    posteriors = None if posterior is None else Posteriors(posterior, variables, correlation)
    if posteriors:
        limit = LimitState(posteriors.wrapped(function), posteriors.space, may_trace=False)
    else:
        limit = LimitState(function, Space(variables, correlation, needs_smooth), may_trace=needs_smooth)
    if needs_smooth and not limit.space.is_smooth:
        raise InputError(
            f"{method} needs continuous variables, not discrete ones. Use {', '.join(_FOR_ANY_VARIABLES)}."
        )
    if method.startswith("kriging") and not limit.size <= min(MOST_VARIABLES, (max_calls - 18) / 2):
        raise InputError(
            f"Kriging takes up to {MOST_VARIABLES} variables, and 18 calls and two more for each. Use auto."
        )
    if not posteriors:
        return _reported(with_draws(run(limit, rng, int(max_calls)), limit), limit)
    own = max_calls if method.startswith("kriging") else max(fewest, _BEFORE_DENSITY * max_calls)
    found = posteriors.corrected(with_draws(run(limit, rng, int(own)), limit), limit, rng, int(max_calls))
    return _reported(found, limit, posteriors.named)


def _reported(found: Estimate, limit: LimitState, named: Callable[[Any], dict[str, Any]] = dict) -> Reliability:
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
        point = {name: float(value[0]) for name, value in named(space.values(nearest[None])).items()}
        # With correlation, each variable's own normal score is what the limit state leans on. Variables that
        # move as one share their part equally.
        leaning = np.linalg.lstsq(space.gaussian_correlation, space.correlated(nearest), rcond=1e-12)[0] ** 2
        importance = dict(zip(space.names, (leaning / (leaning.sum() or np.nan)).tolist(), strict=True))
    return Reliability(float(found.pf), (float(low), float(high)), limit.calls, found.method, checks, point, importance)
