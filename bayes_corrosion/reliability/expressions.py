"""Limit states written as arithmetic. The text is parsed against a whitelist, and never run as Python."""

import ast
import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from bayes_corrosion.core.errors import InputError, unknown_choice

_LONGEST = 10_000


def _where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, chosen, otherwise))


def _compared(holds: Callable[..., Any]) -> Callable[..., Any]:
    """One or zero, so that comparisons add up; and NaN stays NaN."""
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, holds(left, right))


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: _compared(operator.lt),
    ast.LtE: _compared(operator.le),
    ast.Gt: _compared(operator.gt),
    ast.GtE: _compared(operator.ge),
}
# Each function, with the fewest and the most arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int, float]] = {
    **{name: (getattr(np, name), 1, 1) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh")},
    **{name: (getattr(special, name), 1, 1) for name in ("erf", "erfc")},
    "min": (lambda *values: functools.reduce(np.minimum, values), 2, math.inf),
    "max": (lambda *values: functools.reduce(np.maximum, values), 2, math.inf),
    "where": (_where, 3, 3),
}
Term = Callable[[Mapping[str, Any]], Any]


def parse_expression(text: str) -> Callable[..., Any]:
    """A function of the names in ``text``.

    >>> float(parse_expression("max(r, 2) - s**2")(r=13.0, s=3.0))
    4.0
    """
    if len(text) > _LONGEST:
        raise InputError(f"The limit state is longer than the limit of {_LONGEST:,} characters. Write it in Python.")
    try:
        term = _term(ast.parse(" ".join(text.split()), mode="eval").body)
    except SyntaxError as error:
        raise InputError(f"Cannot read the limit state {text!r:.80}: {error.msg}. Correct it.") from None
    except (RecursionError, MemoryError, OverflowError):
        raise InputError("The limit state is nested too deeply, or holds a huge number. Write it in Python.") from None
    return lambda **values: term(
        {"pi": np.float64(np.pi)} | {name: np.asarray(value, dtype=float) for name, value in values.items()}
    )


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            number = np.float64(value)  # so that a huge power overflows, and does not grind
            return lambda _: number
        case ast.Name(id=name):
            return functools.partial(_look_up, name)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], [operand])
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], [left, right])
        case ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], [left, right])
        case ast.Call(ast.Name(id=name), arguments, []):
            if name not in _FUNCTIONS:
                raise unknown_choice("function", name, _FUNCTIONS)
            function, fewest, most = _FUNCTIONS[name]
            if not fewest <= len(arguments) <= most:
                raise InputError(
                    f"{name} takes {fewest}{' or more' if most > fewest else ''} argument(s), not {len(arguments)}."
                )
            return _applied(function, arguments)
    raise InputError(
        f"{ast.unparse(node)!r:.80} is not allowed in a limit state. Use numbers, variables, + - * / and ** (not ^), "
        f"comparisons, and the functions {', '.join(_FUNCTIONS)}."
    )


def _applied(function: Callable[..., Any], nodes: list[ast.expr]) -> Term:
    terms = [_term(node) for node in nodes]
    return lambda values: function(*[term(values) for term in terms])


def _look_up(name: str, values: Mapping[str, Any]) -> Any:
    if name not in values:
        raise unknown_choice("variable", name, values)
    return values[name]
