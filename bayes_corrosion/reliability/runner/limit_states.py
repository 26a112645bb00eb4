"""The limit states that a reliability study can name. Times are in years."""

import importlib
import importlib.util
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.physics import chloride
from bayes_corrosion.physics.pit_to_crack import PitToCrack
from bayes_corrosion.reliability.expressions import parse_expression
from bayes_corrosion.reliability.limit_state import as_function
from bayes_corrosion.reliability.loads import GaussianLoad
from bayes_corrosion.surrogates import ChaosProcess

#: Gomes, Beck and da Silva's published fit to the Taylors Beach coupons, in µm.
TAYLORS_BEACH = ChaosProcess(
    np.arange(5)[:, None],
    np.array([[3.98, 112.61, 0.76], [-1.26, 10.41, 0.70], [0.53, 0.36, 0.69], [-0.21, 0.36, 0.40], [0.24, 0.26, 1.36]]),
)
_SHORTEST, _LONGEST = 1e-12, 1e12


@dataclass(frozen=True)
class Case:
    """A ``margin(t, ...)``, and whichever other forms of it some methods need."""

    name: str
    variables: tuple[str, ...] | None
    margin: Callable[..., Any] | None = None
    life: Callable[..., Any] | None = None
    resistance: Callable[..., Any] | None = None
    process: GaussianLoad | None = None  # without one, the load on a resistance is the variable "load"
    has_time: bool = True


def _by_life(name: str, variables: tuple[str, ...], life: Callable[..., Any]) -> Case:
    def margin(t: Any, **values: Any) -> Any:
        # In logarithms the limit state is nearly flat, which FORM and surrogates need.
        return np.log(np.clip(life(**values), _SHORTEST, _LONGEST) / np.maximum(t, _SHORTEST / 2))

    return Case(name, variables, margin, life)


def _plate(t: Any, strength: Any, germ: Any, thickness: Any) -> Any:
    return strength * np.maximum(1 - TAYLORS_BEACH(t, germ) / thickness, 0)


_PLATE = ("strength", "germ", "thickness")
_CASES = (
    _by_life("chloride_initiation", ("surface", "cover", "diffusion", "threshold"), chloride.initiation_time),
    _by_life("pit_to_crack", tuple(PitToCrack.__dataclass_fields__), lambda **values: PitToCrack(**values).life),
    Case(
        "plate_variable_load",
        (*_PLATE, "load"),
        lambda t, load, **values: _plate(t, **values) - load,
        resistance=_plate,
    ),
    Case(
        "plate_process_load",
        _PLATE,
        resistance=_plate,
        process=GaussianLoad(spectrum=lambda frequency: 1 / (1 + frequency**2), cutoff=10.0, frequencies=16),
    ),
)
BUILT_IN = {case.name: case for case in _CASES}


def find_case(limit_state: str | None, file: Path | None, variables: list[str]) -> Case:
    """A built-in name, an expression, ``package.module:function``, or a function in ``file``."""
    if not limit_state:
        raise InputError(
            f"Setting limit_state is missing. Give an expression, a function, or one of: {', '.join(BUILT_IN)}."
        )
    if file is not None or re.fullmatch(r"[\w.]+:\w+", limit_state):
        return _own_function(limit_state, _function(limit_state, file), variables)
    if limit_state in BUILT_IN:
        return BUILT_IN[limit_state]
    if limit_state.isidentifier() and limit_state not in variables:
        raise unknown_choice("limit_state", limit_state, BUILT_IN)
    return Case(limit_state, None, parse_expression(limit_state), has_time=bool(re.search(r"\bt\b", limit_state)))


def _own_function(name: str, function: Callable[..., Any], variables: list[str]) -> Case:
    """A function that takes no ``t`` is the same at every time."""
    signature, function = inspect.signature(getattr(function, "pyfunc", function)), as_function(function)
    takes_time = "t" in signature.parameters or any(
        each.kind is each.VAR_KEYWORD for each in signature.parameters.values()
    )
    try:
        signature.bind(**dict.fromkeys(["t", *variables] if takes_time else variables))
    except TypeError as error:
        raise InputError(f"The limit state must take {', '.join(variables)} by name, but: {error}.") from None
    margin = function if takes_time else lambda t, **values: function(**values)
    return Case(name, None, margin, has_time="t" in signature.parameters)


def _function(name: str, file: Path | None) -> Callable[..., Any]:
    module_name, _, function = name.rpartition(":")
    try:
        if file is None:
            module = importlib.import_module(module_name)
        else:
            specification: Any = importlib.util.spec_from_file_location(file.stem, file)
            module = importlib.util.module_from_spec(specification)
            specification.loader.exec_module(module)
    except Exception as error:  # the user's own code can raise anything
        source = file.name if file else module_name
        raise InputError(f"Cannot load {source} ({type(error).__name__}: {error}). Correct it, or its name.") from error
    if not callable(getattr(module, function, None)):
        raise unknown_choice("function", function, [key for key, value in vars(module).items() if callable(value)])
    return getattr(module, function)
