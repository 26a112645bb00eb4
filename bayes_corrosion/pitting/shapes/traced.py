"""A reduced-basis surrogate's depth and width as functions that JAX can trace."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.physics.phase_field import ButlerVolmer
from bayes_corrosion.pitting.model.inputs import value_of
from bayes_corrosion.pitting.shapes.cases import STRESSES, Cases, Setting
from bayes_corrosion.pitting.shapes.held_out_errors import HeldOutErrors
from bayes_corrosion.pitting.shapes.reduced_basis import ReducedBasis
from bayes_corrosion.pitting.shapes.solver_error import SolverError

_SIZES = {"depth": 1, "width": 2}  # in radii


def _cases(setting: Setting, inputs: Mapping[str, Any]) -> Cases:
    pit = setting.pit
    for name in inputs.keys() - set(setting.names):
        raise unknown_choice("input of this surrogate", name, setting.names)
    if needed := [name for name in setting.names if name in ("speed", *STRESSES) and name not in inputs]:
        raise InputError(f"No {needed[0]} was given. This surrogate takes {', '.join(setting.names)}.")
    names = dict.fromkeys((*setting.names, "speed", *STRESSES))
    given = (jnp.atleast_1d(jnp.asarray(inputs.get(name, value_of(pit, name)), dtype=float)) for name in names)
    columns = dict(zip(names, jnp.broadcast_arrays(*given), strict=True))
    speed = columns["speed"] if isinstance(pit.kinetics, ButlerVolmer) else jnp.zeros_like(columns["speed"])
    values, loads = (jnp.stack([columns[name] for name in own], axis=-1) for own in (setting.names, STRESSES))
    arrays: Any = values, loads[:, None], np.max(pit.initial_radius) + speed[:, None] * setting.times
    return Cases(*arrays)


def log_size(
    model: Any, errors: HeldOutErrors, solver: SolverError, name: str, inputs: Mapping[str, Any], times: Any
) -> tuple[Any, Any]:
    """Its mean and its standard deviation, as (case, time)."""
    if not isinstance(model, ReducedBasis):
        raise InputError("Only the reduced_basis surrogate can be traced. Train that one, or use predict.")
    if name not in _SIZES:
        raise unknown_choice("size", name, _SIZES)
    steps, times = model.setting.times, np.atleast_1d(np.asarray(times, dtype=float))
    if times.ndim > 1 or not ((times >= 0) & (times <= steps[-1] * (1 + 1e-9))).all():
        raise InputError(f"This surrogate knows the times from 0 to {steps[-1]:g} years. Give a row of those.")
    use_double_precision()
    cases = _cases(model.setting, inputs)
    paths, has_grown = model.paths_in(jnp, cases), steps > 0
    own = errors.scales(paths, jnp)[name] * errors.typical(name) * has_grown
    deviation = jnp.sqrt(own**2 + solver.of_sizes(paths.departures["depth"][:, 0]) ** 2 + 1e-18)
    between = np.array([np.interp(times, steps, each) for each in np.eye(len(steps))])
    size = _SIZES[name] * cases.semicircle * jnp.exp(paths.departures[name][:, 0] * has_grown)
    return jnp.log(size @ between), deviation @ between
