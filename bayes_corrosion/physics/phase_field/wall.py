"""The pit wall as the zero contour of a signed distance. Lengths are in cells, and a point is (row, column)."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field.description import Grid, Number, Specimen
from bayes_corrosion.physics.phase_field.elements import at_gauss_points

_LEAST_SPREAD, _FAR_SPREAD = 0.6, 4.0
# Catmull-Rom weights of four neighbours, by power of the offset.
_CUBIC = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


@functools.partial(jax.checkpoint, static_argnums=1, prevent_cse=False)
def metal_and_wall(distance: Array, grid: Grid) -> tuple[Array, Array]:
    """At Gauss points, h(ξ) = ξ³(10 − 15ξ + 6ξ²), and |∇h|, whose sum across the wall is 1."""
    phase = jax.nn.sigmoid(at_gauss_points(distance) / grid.decay_length)
    return phase**3 * (10 - 15 * phase + 6 * phase**2), 30 * (phase * (1 - phase)) ** 3 / grid.decay_length


def mean_radius(metal: Array, pit: Specimen) -> Array:
    """Of semicircles with the pits' area, from h at Gauss points."""
    return jnp.sqrt((1 - metal).sum() / (2 * np.pi * len(pit.openings()[0])) + 1e-12)


def padded(distance: Array) -> Array:
    """One more cell all round: mirrored in the film, so that no phase crosses it, and straight on elsewhere."""
    taller = jnp.concatenate([distance[:1], distance, 2 * distance[-1:] - distance[-2:-1]])
    return jnp.concatenate([2 * taller[:, :1] - taller[:, 1:2], taller, 2 * taller[:, -1:] - taller[:, -2:-1]], 1)


def slopes(around: Array) -> tuple[Array, Array]:
    """Down and across, from a `padded` field."""
    return (around[2:, 1:-1] - around[:-2, 1:-1]) / 2, (around[1:-1, 2:] - around[1:-1, :-2]) / 2


def _gaussian(count: int, spread: Number, mirror: float = 0.0) -> Array:
    """A smoothing matrix. ``mirror`` is the sign with which the field continues past its first cell."""
    index, gaps = jnp.arange(count), jnp.arange(2 * count) / spread
    profile = jnp.where(gaps < 8, jnp.exp(-0.5 * jnp.minimum(gaps, 8) ** 2), 0)  # denormal numbers are slow
    kernel = profile[jnp.abs(index[:, None] - index)] + mirror * profile[index[:, None] + index + 1]
    return kernel / (spread * np.sqrt(2 * np.pi))


def _back_along(slope: Array, distance: Array) -> Array:
    normal = slope / jnp.sqrt((slope**2).sum(axis=-1, keepdims=True) + 1e-12)
    return jnp.stack(jnp.indices(distance.shape), axis=-1) - distance[..., None] * normal


def nearest_points(distance: Array) -> Array:
    """The nearest point on the wall, as (rows, columns, 2), for cells that are close to it."""
    return _back_along(jnp.stack(slopes(padded(distance)), axis=-1), distance)


def _steady_nearest_points(distance: Array) -> Array:
    """For every cell. Far from the wall a ripple in the normal would be magnified and feed itself."""
    (rows, columns), slope = distance.shape, jnp.stack(slopes(padded(distance)), axis=-1)
    across = _gaussian(columns, _FAR_SPREAD)
    smooth = [_gaussian(rows, _FAR_SPREAD, sign) @ slope[..., axis] @ across for axis, sign in enumerate((-1, 1))]
    share = (distance**4 / (distance**4 + _FAR_SPREAD**4))[..., None]
    return _back_along((1 - share) * slope + share * jnp.stack(smooth, axis=-1), distance)


def sample(fields: Array, points: Array) -> Array:
    """Fields (rows, columns, n) at points (..., 2), bilinearly."""
    last = np.array(fields.shape[:2]) - 1
    points = jnp.clip(points, 0, last)
    corner = jnp.clip(jnp.floor(points).astype(int), 0, last - 1)
    share, (row, column) = points - corner, (corner[..., 0], corner[..., 1])
    down, across = share[..., :1], share[..., 1:]
    upper, lower = ((1 - across) * fields[at, column] + across * fields[at, column + 1] for at in (row, row + 1))
    return (1 - down) * upper + down * lower


@functools.partial(jax.checkpoint, static_argnums=3, prevent_cse=False)
def from_wall(fields: Array, distance: Array, pit: Specimen, grid: Grid) -> Array:
    """Give each cell the value that the fields (rows, columns, n) have on its nearest stretch of wall.

    The value is averaged through the interface, and along it over `Pit.averaging` times the pit's radius.
    """
    metal, area = metal_and_wall(distance, grid)
    weight = area.mean(axis=-1, keepdims=True)
    spread = jnp.hypot(_LEAST_SPREAD, pit.averaging * mean_radius(metal, pit))
    # The faint wide part gives a sound value to cells whose nearest point is found only roughly.
    down, across = (_gaussian(count, spread) + 1e-5 * _gaussian(count, 2 * _FAR_SPREAD) for count in distance.shape)
    sums = jnp.einsum("ar,rcn,bc->abn", down, jnp.concatenate([weight * fields, weight], axis=-1), across)
    sums = sample(sums, _steady_nearest_points(distance))
    return sums[..., :-1] / (sums[..., -1:] + 1e-16)


def _value_and_slope(distance: Array, point: Array) -> tuple[Array, Array]:
    corner = jnp.floor(point)
    offset, cells = (point - corner)[:, None], corner.astype(int)[:, None] + np.arange(-1, 3)
    rows = jnp.clip(jnp.where(cells[0] < 0, -1 - cells[0], cells[0]), 0, distance.shape[0] - 1)
    patch = distance[rows[:, None], jnp.clip(cells[1], 0, distance.shape[1] - 1)]
    weights = ((_CUBIC[3] * offset + _CUBIC[2]) * offset + _CUBIC[1]) * offset + _CUBIC[0]
    changes = (3 * _CUBIC[3] * offset + 2 * _CUBIC[2]) * offset + _CUBIC[1]
    down, across = jnp.stack([weights[0], changes[0], weights[0]]), jnp.stack([weights[1], weights[1], changes[1]])
    results = (down[:, :, None] * patch * across[:, None, :]).sum(axis=(1, 2))
    return results[0], results[1:]


def project(distance: Array, point: Array) -> tuple[Array, Array]:
    """The point on the wall nearest to ``point``, by Newton's method on a bicubic, and the tangent there."""

    def improve(carry: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], None]:
        value, slope = _value_and_slope(distance, carry[0])
        length = jnp.sqrt((slope**2).sum() + 1e-12)
        return (carry[0] - value * slope / (length * jnp.maximum(length, 0.3)), slope / length), None

    (point, normal), _ = jax.lax.scan(improve, (point, jnp.zeros(2)), length=3)
    return point, normal[::-1] * np.array([-1, 1])
