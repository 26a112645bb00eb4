"""The driver: it steps any kinetics through time, and solves for stress between groups of steps.

What is carried from one solve to the next is the stress on the wall, which changes slowly even as the wall
moves through the grid. Extrapolating it from the last two solves makes the coupling second order.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import elasticity
from bayes_corrosion.physics.phase_field.description import Grid
from bayes_corrosion.physics.phase_field.loads import StepLoads, mean_exponential, step_loads
from bayes_corrosion.physics.phase_field.pit import Pit

EDGE_MARGIN = 2.0  # cells of metal that must remain at the edge of the grid


class Solved(NamedTuple):
    """What one solve gives."""

    stress: Array  # see `elasticity.unit_stress`
    on_wall: Array  # the two unit stresses along the nearest wall, then the kinetics' held fields
    shown: dict[str, Array]


class Path(NamedTuple):
    times: Array
    distance: Array  # in cells, at each of the times
    solved: Solved  # with a leading axis of solves
    loads: StepLoads


def clearance(distance: Array, pit: Pit) -> Array:
    """The cells of metal that are left between the wall and the edge of the grid."""
    below = distance[..., -1, :].min(axis=-1)
    beside = jnp.minimum(distance[..., 0], distance[..., -1]).min(axis=-1)
    return 0.5 + (below if pit.shape == "flat" else jnp.minimum(below, beside))


def march(pit: Pit, grid: Grid, is_loaded: bool, solve_at_end: bool = True) -> Path:
    kinetics, per_solve = pit.kinetics, grid.steps // grid.solves
    times = pit.duration * kinetics.clock(np.linspace(0, 1, grid.steps + 1))
    loads, start = step_loads(pit, times), kinetics.start(pit, grid)

    def speed_up(on_wall: Array, weights: Array) -> object:
        return lambda power: mean_exponential(power * pit.coupling * on_wall[..., :2], loads.nodes, weights)

    def solve(state: Array, weights: Array) -> Solved:
        distance = kinetics.distance(state, pit, grid)
        stress, along = jnp.zeros((*distance.shape, 3, 2)), jnp.zeros((*distance.shape, 2))
        if is_loaded:
            stress = elasticity.unit_stress(distance, pit, grid)
            along = elasticity.wall_stress(stress, distance, pit, grid)
        held, shown = kinetics.renew(state, speed_up(along, weights), pit, grid)
        return Solved(stress, jnp.concatenate([along, held], axis=-1), shown)

    def group(carry: tuple[Array, Array], inputs: tuple[Array, ...]) -> tuple[tuple[Array, Array], tuple]:
        (state, earlier), (number, spans, weights) = carry, inputs
        solved = solve(state, weights.mean(axis=0))
        trend = jnp.where(number > 0, solved.on_wall - earlier, 0)

        @functools.partial(jax.checkpoint, prevent_cse=False)  # redoing a step is cheaper than storing its parts
        def step(state: Array, inputs: tuple[Array, ...]) -> tuple[Array, Array]:
            share, span, weights = inputs
            on_wall = solved.on_wall + share * trend
            moved = kinetics.step(state, on_wall[..., 2:], speed_up(on_wall, weights), span, pit, grid)
            # A pit that has reached the edge stops, so that its numbers and gradients stay finite.
            state = jnp.where(clearance(kinetics.distance(state, pit, grid), pit) < EDGE_MARGIN, state, moved)
            return state, kinetics.distance(state, pit, grid)

        def advance() -> tuple[Array, Array]:
            return jax.lax.scan(step, state, ((np.arange(per_solve) + 0.5) / per_solve, spans, weights))

        def rest() -> tuple[Array, Array]:
            return state, jnp.zeros((per_solve, grid.rows, grid.columns))

        moved, distances = jax.lax.cond(number < grid.solves, advance, rest) if solve_at_end else advance()
        return (moved, solved.on_wall), (distances, solved)

    # The solve at the end is one more group, with no steps, so that it is compiled only once.
    numbers = np.arange(grid.solves + solve_at_end)
    grouped = [
        each.reshape(grid.solves, per_solve, *each.shape[1:])[np.minimum(numbers, grid.solves - 1)]
        for each in (jnp.diff(times), loads.weights)
    ]
    nothing = jnp.zeros(jax.eval_shape(solve, start, loads.weights[0]).on_wall.shape)
    distances, solved = jax.lax.scan(group, (start, nothing), (numbers, *grouped))[1]
    first, later = kinetics.distance(start, pit, grid)[None], distances[: grid.solves]
    return Path(times, jnp.concatenate([first, later.reshape(-1, grid.rows, grid.columns)]), solved, loads)
