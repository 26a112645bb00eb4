"""`failure_surface`: Pf at many states of a costly limit state. ``surface_learner`` holds the method."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError, require_whole
from bayes_corrosion.core.random_variables import Correlations, Space
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.reliability.kriging import MOST_VARIABLES
from bayes_corrosion.reliability.limit_state import as_function
from bayes_corrosion.reliability.surface_learner import FailureSurface, Split, State, StateEstimate, SurfaceLearner
from bayes_corrosion.surrogates.training import finite

_MOST_CALLS, _MOST_STATES = 1000, 500


def require_stopping_rule(tolerance: float, floor: float, max_calls: int) -> None:
    for name, value in (("tolerance", tolerance), ("floor", floor)):
        if not (isinstance(value, Real) and 0 < value < 1):
            raise InputError(f"The {name} must lie between 0 and 1, not {value!r}.")
    require_whole("max_calls", max_calls, 10, _MOST_CALLS)


def failure_surface(
    limit_state: Callable[..., Any] | str,
    variables: Mapping[str, Any],
    states: Any,
    *,
    split: Split | None = None,
    correlation: Correlations | None = None,
    tolerance: float = 0.05,
    floor: float = 1e-6,
    initial_runs: int | None = None,
    max_calls: int = 400,
    seed: int = 0,
) -> FailureSurface:
    """The probability that a costly, smooth limit state is at most zero, at each of several states.

    Parameters
    ----------
    limit_state, variables, correlation
        As in `failure_probability`, with continuous variables or draws. The limit state also takes the state by name.
    states
        A DataFrame, or lists by name, with a row for each state, such as a load.
    split
        For a margin that is ``offset + factor * limit_state(**arguments)``, of which only the limit state is costly.
        It takes the variables and the state, and returns ``(arguments, offset, factor)``. There is then less to learn.
    tolerance, floor
        The error bound to reach, as a share of Pf, or of ``floor`` where Pf is smaller.
    initial_runs
        By default eight for each input, and at most 64.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> found = failure_surface("r - load", {"r": norm(5, 1)}, {"load": [2, 3, 4]})
    >>> [f"{pf:.1g}" for pf in found.table["pf"]], found.converged
    (['0.001', '0.02', '0.2'], True)
    """
    require_stopping_rule(tolerance, floor, max_calls)
    if initial_runs is not None and not (isinstance(initial_runs, Integral) and 3 <= initial_runs < max_calls):
        raise InputError(f"initial_runs must be a whole number from 3 to under max_calls, not {initial_runs!r}.")
    space, rows = Space(variables, correlation, smooth=True), _rows(states)
    if shared := rows[0].keys() & {*variables, *StateEstimate._fields, "calls"}:
        raise InputError(f"{min(shared)} is also the name of a variable or a result. Rename it in the states.")
    if not space.is_smooth or space.size + len(rows[0]) > MOST_VARIABLES:
        raise InputError(
            f"This method takes up to {MOST_VARIABLES} states and continuous variables in all. "
            "Use failure_probability at each state."
        )
    learner = SurfaceLearner(as_function(limit_state), space, split, generator(seed), tolerance, floor, max_calls)
    learner.start(rows, initial_runs)
    learner.settle(rows)
    return learner.result()


def _rows(states: Any) -> list[State]:
    if not hasattr(states, "keys") or len({np.shape(states[name]) for name in states}) != 1:
        raise InputError('Give the states by name, in lists of one length, such as {"load": [2, 3, 4]}.')
    values = finite(np.transpose([np.ravel(states[name]) for name in states]), "states")
    if len(values) > _MOST_STATES:
        raise InputError(f"{len(values):,} states is past the limit of {_MOST_STATES}. Give fewer.")
    return [dict(zip(map(str, states), row, strict=True)) for row in values]
