"""A three-dimensional pit is measured in the upright section along x through its deepest point."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import outline
from bayes_corrosion.physics.phase_field.description import Grid


def cut(fields: Array, distance: Array, grid: Grid) -> Array:
    """From (*cells, ...) to (row, column, ...) on `Grid.section`. The fields must be even in any mirror."""
    if not grid.layers:
        return fields
    if grid.mirror_z:  # every pit is centred on the mirror
        section = (9 * fields[:, :, 0] - fields[:, :, 1]) / 8
    else:
        layer, shift, _ = outline.summit(outline.floor(distance).max(axis=0))
        before, here, after = jnp.moveaxis(jax.lax.dynamic_slice_in_dim(fields, layer - 1, 3, axis=2), 2, 0)
        section = here + shift * (after - before + shift * (before - 2 * here + after)) / 2
    return jnp.concatenate([section[:, ::-1], section], axis=1) if grid.mirror_x else section


def unfolded(field: np.ndarray, grid: Grid, odd: tuple[int, ...] = ()) -> np.ndarray:
    """From (..., *cells) to `Grid.whole`. An image changes sign once for each time that its axis is in ``odd``."""
    for axis in range(1, len(grid.shape)):
        if grid.mirrors[axis]:
            place = axis - len(grid.shape)
            field = np.concatenate([(-1) ** odd.count(axis) * np.flip(field, place), field], place)
    return field
