"""The driver: it steps any kinetics through time, and solves for stress between groups of steps.

What is carried from one solve to the next is the stress on the wall, which changes slowly even as the wall
moves through the grid. Extrapolating it from the last two solves makes the coupling second order.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import elasticity, linear, sections, wall
from bayes_corrosion.physics.phase_field.description import Grid
from bayes_corrosion.physics.phase_field.loads import StepLoads, mean_exponential, step_loads
from bayes_corrosion.physics.phase_field.pit import Pit
from bayes_corrosion.physics.phase_field.wall_stress import WallStress, wall_stress

EDGE_MARGIN = 2.0  # cells of metal that must remain at the edge of the grid


class Solved(NamedTuple):
    """What is kept of one solve. The ``distance`` is in cells, and the ``stress`` that of the load at the time."""

    distance: Array
    stress: Array
    shown: dict[str, Array]
    hoop: Array  # these two are as in `WallStress`
    greatest: Array | None


class Path(NamedTuple):
    """In cells. Of a three-dimensional pit, only `sections.cut` is kept at each step."""

    times: Array
    distance: Array  # at each of the times
    advance: Array  # in each step, with a last axis for as it was and, if the speed varies, as in plain metal
    clearance: Array
    solved: Solved  # with a leading axis of solves
    loads: StepLoads


def clearance(distance: Array, pit: Pit, grid: Grid) -> Array:
    """The cells of metal that are left between the wall and the edge of the grid."""
    faces = [(axis, end) for axis in pit.round_axes for end in ((-1,) if grid.mirrors[axis] else (0, -1))]
    return 0.5 + jnp.stack([jax.lax.index_in_dim(distance, end, axis).min() for axis, end in faces]).min()


def _held_on_mirrors(pit: Pit, grid: Grid) -> Pit:
    """Moving what lies on a mirror would move its image the other way, and give a false gradient."""
    held = jax.lax.stop_gradient
    if grid.mirror_x:
        pit = replace(pit, centres=held(pit.centres), weld=pit.weld and replace(pit.weld, centre=held(pit.weld.centre)))
    return replace(pit, centres_across=held(pit.centres_across)) if grid.mirror_z else pit


def march(pit: Pit, grid: Grid, is_loaded: bool, solve_at_end: bool = True) -> Path:
    pit = _held_on_mirrors(pit, grid)
    kinetics, per_solve = pit.kinetics, grid.steps // grid.solves
    times = pit.duration * kinetics.clock(np.linspace(0, 1, grid.steps + 1))
    loads, start, log_factor = step_loads(pit, times), kinetics.start(pit, grid), pit.log_speed_factor(grid)
    # On the wall are carried the two unit stresses, any log factor on the speed, and then the kinetics' held fields.
    own, sharp = 2 if log_factor is None else 3, replace(pit, averaging=0.0)

    def speed_up(on_wall: Array, weights: Array) -> object:
        factor = 1.0 if log_factor is None else jnp.exp(on_wall[..., 2])
        return lambda power: factor * mean_exponential(power * pit.coupling * on_wall[..., :2], loads.nodes, weights)

    def solve(state: Array, guess: Array | None, weights: Array, load: Array) -> tuple[Array, Array | None, Solved]:
        distance = kinetics.distance(state, pit, grid)
        stress, along = jnp.zeros((*grid.shape, 3 * (len(grid.shape) - 1), 2)), WallStress.none(grid)
        if is_loaded:
            moved = elasticity.displacements(distance, pit, grid, guess)
            stress, guess = elasticity.unit_stress(moved, pit, grid), None if guess is None else moved
            along = wall_stress(stress, distance, pit, grid)
        on_wall = along.driving
        if log_factor is not None:
            on_wall = jnp.concatenate([on_wall, wall.from_wall(log_factor[..., None], distance, sharp, grid)], axis=-1)
        held, shown = kinetics.renew(state, speed_up(on_wall, weights), pit, grid)
        stress = (stress * load).sum(axis=-1)
        if grid.layers:  # these are most of what a run keeps
            distance, stress, shown = jax.tree.map(lambda each: each.astype(jnp.float32), (distance, stress, shown))
        return (
            jnp.concatenate([on_wall, held], axis=-1),
            guess,
            Solved(distance, stress, shown, along.hoop, along.greatest),
        )

    def seen(before: Array, after: Array, on_wall: Array) -> tuple[Array, Array, Array]:
        advance = (before - after)[..., None]
        if log_factor is not None:
            advance = jnp.concatenate([advance, advance * jnp.exp(-on_wall[..., 2:3])], axis=-1)
        return sections.cut(after, after, grid), sections.cut(advance, after, grid), clearance(after, pit, grid)

    def group(carry: tuple, inputs: tuple[Array, ...]) -> tuple[tuple, tuple]:
        (state, earlier, guess), (number, load, spans, weights) = carry, inputs
        latest, guess, solved = solve(state, guess, weights.mean(axis=0), load)
        trend = jnp.where(number > 0, latest - earlier, 0)

        @functools.partial(jax.checkpoint, prevent_cse=False)  # redoing a step is cheaper than storing its parts
        def step(state: Array, inputs: tuple[Array, ...]) -> tuple[Array, tuple]:
            (share, span, weights), before = inputs, kinetics.distance(state, pit, grid)
            on_wall = latest + share * trend
            moved = kinetics.step(state, on_wall[..., own:], speed_up(on_wall, weights), span, pit, grid)
            # A pit that has reached the edge stops, so that its numbers and gradients stay finite.
            state = jnp.where(clearance(before, pit, grid) < EDGE_MARGIN, state, moved)
            return state, seen(before, kinetics.distance(state, pit, grid), on_wall)

        def advance() -> tuple[Array, tuple]:
            return jax.lax.scan(step, state, ((np.arange(per_solve) + 0.5) / per_solve, spans, weights))

        def rest() -> tuple[Array, tuple]:
            return state, tuple(jnp.zeros((per_solve, *each.shape)) for each in first)

        moved, steps = jax.lax.cond(number < grid.solves, advance, rest) if solve_at_end else advance()
        return (moved, latest, guess), (steps, solved)

    # The solve at the end is one more group, with no steps, so that it is compiled only once.
    numbers, initial = np.arange(grid.solves + solve_at_end), kinetics.distance(start, pit, grid)
    first = seen(initial, initial, jnp.zeros((*grid.shape, own)))
    grouped = [
        each.reshape(grid.solves, per_solve, *each.shape[1:])[np.minimum(numbers, grid.solves - 1)]
        for each in (jnp.diff(times), loads.weights)
    ]
    is_iterated = is_loaded and not linear.is_direct(elasticity.plate_of(pit, grid).mesh)
    held = jax.eval_shape(lambda: kinetics.renew(start, lambda _: jnp.ones(grid.shape), pit, grid)[0])
    begun = (
        start,
        jnp.zeros((*grid.shape, own + held.shape[-1])),
        elasticity.at_rest(pit, grid) if is_iterated else None,
    )
    steps, solved = jax.lax.scan(group, begun, (numbers, loads.instant[numbers * per_solve], *grouped))[1]
    distance, advance, clear = (each[: grid.solves].reshape(-1, *each.shape[2:]) for each in steps)
    return Path(times, jnp.concatenate([first[0][None], distance]), advance, jnp.append(first[2], clear), solved, loads)
