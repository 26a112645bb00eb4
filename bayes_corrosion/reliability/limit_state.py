"""A user's limit state in standard normal space, with its calls counted."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.reliability.expressions import parse_expression

_BLOCK_VALUES = 2**17
_DIFFERENCE, _MOST_KEPT = 1e-5, 20_000
TAKE_ARRAYS = "Wrap a function of single numbers in numpy.vectorize(function, otypes=[float])."


def as_function(given: Callable[..., Any] | str) -> Callable[..., Any]:
    if isinstance(given, np.vectorize) and given.otypes is None and given.signature is None:
        # Otherwise a whole number at the first point would have every other margin rounded to one.
        return np.vectorize(given.pyfunc, otypes=[float], excluded=given.excluded)
    if not (callable(given) or isinstance(given, str)):
        raise InputError(f"The limit state is {given!r:.60}. Give a function, or arithmetic as text.")
    return parse_expression(given) if isinstance(given, str) else given


def require_arguments(function: Callable[..., Any], names: list[str]) -> None:
    try:
        inspect.signature(function).bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"The limit state must take the variables {', '.join(names)} by name, but: {error}.") from None
    except ValueError:  # a compiled function has no signature
        pass


def evaluate(function: Callable[..., Any], arguments: Mapping[str, Any], count: int) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            found = np.asarray(function(**arguments))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The limit state failed on arrays of values ({error}). {TAKE_ARRAYS}") from error
    if found.shape != (count,) or found.dtype.kind not in "fiu":
        raise InputError(
            f"For {count} points the limit state returned {found.dtype} of shape {found.shape}. It must return "
            f"one number for each point, at most zero for failure. {TAKE_ARRAYS}"
        )
    return np.where(np.isnan(found), -np.inf, np.clip(found, -1e300, 1e300, dtype=float))


class LimitState:
    """Failure is g <= 0. A NaN is returned as minus infinity: it counts as a failure, and can be told apart."""

    def __init__(self, function: Callable[..., Any], space: Space, may_trace: bool = True) -> None:
        self._function, self.space, self.size, self.calls = function, space, space.size, 0
        self.block = max(256, _BLOCK_VALUES // space.size)
        self.failures_by_draw = [np.zeros(group.count) for group in space.groups]
        #: Some of the failing points, and weights that make them a fair sample of all.
        self.failures = np.zeros((0, space.size)), np.zeros(0)
        #: A surrogate in the same space, where a method has learnt one.
        self.stand_in: LimitState | None = None
        self._traced: Callable[..., Any] | bool | None = None if may_trace else False
        require_arguments(function, [*space.names, *space.constants])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [self._evaluate(points[at : at + self.block]) for at in range(0, len(points), self.block)]
        )

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        self.calls += len(points)
        return evaluate(self._function, self.space.values(points) | self.space.constants, len(points))

    def tally(self, failures: np.ndarray, weights: np.ndarray | None = None) -> None:
        """Note these failing points, and which draws they came from."""
        for tallied, rows in zip(self.failures_by_draw, self.space.rows(failures), strict=True):
            tallied += np.bincount(rows, weights, len(tallied))
        weights, room = (
            np.ones(len(failures)) if weights is None else weights,
            min(_MOST_KEPT, 100 * self.block) - len(self.failures[1]),
        )
        if len(rows := np.flatnonzero(weights)[:room]):
            # Each lot counts for its effective number, whatever the scale of its method's weights.
            shares = weights[rows] / weights[rows].sum()
            self.failures = (
                np.vstack([self.failures[0], failures[rows]]),
                np.append(self.failures[1], shares / (shares @ shares)),
            )

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """By JAX in one call where it can trace the function, or else by forward differences."""
        if self._traced is None:
            self._traced = self._trace(point)
        if callable(self._traced):
            self.calls += 1
            value, gradient = self._traced(np.concatenate(list(self.space.values(point[None]).values())))
            if np.isfinite(gradient).all():
                return float(value), self.space.pull_back(point, np.asarray(gradient))
        found = self(point + _DIFFERENCE * np.eye(self.size + 1, self.size, -1))
        with np.errstate(invalid="ignore"):
            return found[0], (found[1:] - found[0]) / _DIFFERENCE

    def _trace(self, point: np.ndarray) -> Callable[..., Any] | bool:
        import jax

        from bayes_corrosion.core.compiling import use_double_precision

        use_double_precision()

        def at(values: Any) -> Any:
            return self._function(**dict(zip(self.space.names, values[:, None], strict=True)), **self.space.constants)[
                0
            ]

        try:
            return jax.jit(jax.value_and_grad(at)).lower(point).compile()
        except Exception:  # a black box can object to a tracer in any way
            return False
