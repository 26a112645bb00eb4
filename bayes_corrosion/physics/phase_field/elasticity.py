"""Plane-strain stress in a pitted plate. Lengths are in cells, y is depth, and Young's modulus is 1.

The plate continues past the grid in cells that grow geometrically, so metal that never corrodes costs little
and the answer does not depend on where the grid ends.
"""

import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import elements, wall
from bayes_corrosion.physics.phase_field.description import Grid
from bayes_corrosion.physics.phase_field.pit import Pit

THICK_PLATE = 32  # in grid sizes
_NEAR_GROWTH, _FAR_GROWTH = 1.35, 1.9
_COARSE_ROWS = 14
_SHEAR_FADE = 0.15  # in pit radii
_VOID_STIFFNESS = 1e-6
_RIGID, _SOFT = 1e9, 1e-5

# The strains (xx, yy, 2xy) from a cell's displacements, split by the derivative that they need.
_STRAIN_BY_X = np.einsum("qa,si->qsai", elements.D_DX, [[1, 0], [0, 0], [0, 1]]).reshape(4, 3, 8)
_STRAIN_BY_Y = np.einsum("qa,si->qsai", elements.D_DY, [[0, 0], [0, 1], [1, 0]]).reshape(4, 3, 8)
_STRAIN = _STRAIN_BY_X + _STRAIN_BY_Y
_FAR_STRESS = np.array([[1.0, 0.0], [0.0, 0.0], [0.0, 1.0]])  # (component, normal or shear load)


def _growing(length: float, near: float) -> np.ndarray:
    """Cells that fill a length. They grow gently while ``near`` the grid."""
    if length < 1e-6:
        return np.zeros(0)
    sizes = [_NEAR_GROWTH]
    while sum(sizes) < length:
        sizes.append(sizes[-1] * (_NEAR_GROWTH if sum(sizes) < near else _FAR_GROWTH))
    return np.array(sizes) * length / sum(sizes)


@functools.lru_cache(maxsize=32)
def plate_cells(grid: Grid, thickness: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The heights of the plate's rows and the widths of its columns. It is twice as long as thick, or the grid's."""
    is_coarse = grid.rows < _COARSE_ROWS  # then its own errors are larger than a rougher, thinner plate's
    near, thick = (0, THICK_PLATE / 4) if is_coarse else (grid.rows, THICK_PLATE)
    deep = thick * max(grid.rows, grid.columns / 2) if thickness is None else thickness / grid.cell_size
    side = _growing(deep - grid.columns / 2, near)
    heights = np.concatenate([np.ones(grid.rows), _growing(deep - grid.rows, 2 * near)])
    return heights, np.concatenate([side[::-1], np.ones(grid.columns), side])


def _hooke(poisson_ratio: Array) -> Array:
    shear, lame = 1 / (2 + 2 * poisson_ratio), poisson_ratio / (1 + poisson_ratio) / (1 - 2 * poisson_ratio)
    return lame * np.outer([1, 1, 0], [1, 1, 0]) + shear * np.diag([2.0, 2.0, 1.0])


def _cantilever(heights: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    springs, loads = np.zeros((len(heights) + 1, len(widths) + 1, 2)), np.zeros((len(heights) + 1, len(widths) + 1, 4))
    springs[:, -1] = _RIGID
    loads[:, 0, [0, 3]] = -np.convolve(heights, [0.5, 0.5])[:, None]
    return springs, loads.reshape(*springs.shape, 2)


def _uniform(stiffness: Array, unsheared: Array) -> tuple[np.ndarray, Array]:
    """Supports and loads for the difference from the far stress: the forces that the lost metal used to carry."""
    springs = np.zeros((stiffness.shape[0] + 1, stiffness.shape[1] + 1, 2))
    springs[-1, [0, -1]] = _SOFT
    lost = 1 - stiffness  # zero outside the grid, where cells are not unit squares
    loads = elements.assemble(jnp.tensordot(lost, np.einsum("qsi,sk->qik", _STRAIN, _FAR_STRESS) / 4, 1))
    return springs, loads.at[0, :, 0, 1].add(jnp.convolve(unsheared, np.array([0.5, 0.5])))


def _unsheared(distance: Array, metal: Array, pit: Pit) -> Array:
    """For each cell of the face, the share of a uniform shear that the film does not carry into it.

    The shear fades out towards a pit. Right up to the rim it would be singular, and peel the metal from the film.
    """
    reach = jnp.maximum(distance[0], 0) / jnp.hypot(0.5, _SHEAR_FADE * wall.mean_radius(metal, pit))
    carried = (1 - jnp.exp(-(reach**2))) * metal[0, :, :2].mean(axis=-1)
    return (1 - _VOID_STIFFNESS) * (1 - carried)  # the void keeps its own slight stiffness


def unit_stress(distance: Array, pit: Pit, grid: Grid) -> Array:
    """(σ_xx, σ_yy, σ_xy) at cell centres for a unit normal and a unit shear load, as (rows, columns, 3, 2).

    This is the undegraded stress, which runs smoothly through the interface and means nothing inside the pit.
    """
    heights, widths = plate_cells(grid, pit.thickness)
    left, hooke = (len(widths) - grid.columns) // 2, _hooke(pit.material.poisson_ratio)
    metal = wall.metal_and_wall(distance, grid)[0]
    stiffness = _VOID_STIFFNESS + (1 - _VOID_STIFFNESS) * metal
    stiffness = jnp.pad(stiffness, ((0, len(heights) - grid.rows), (left, left), (0, 0)), constant_values=1)

    def term(first: np.ndarray, second: np.ndarray) -> Array:
        return jnp.einsum("qsi,st,qtj->qij", first, hooke, second) / 4

    mixed, aspect = term(_STRAIN_BY_X, _STRAIN_BY_Y), np.divide.outer(heights, widths)[..., None]
    matrices = jnp.concatenate([term(_STRAIN_BY_X, _STRAIN_BY_X), term(_STRAIN_BY_Y, _STRAIN_BY_Y), mixed + mixed.mT])
    weights = jnp.concatenate([stiffness * aspect, stiffness / aspect, stiffness], axis=-1)
    is_uniform = pit.support == "uniform"
    if is_uniform:
        springs, loads = _uniform(stiffness, jnp.pad(_unsheared(distance, metal, pit), left))
    else:
        springs, loads = _cantilever(heights, widths)
    moved = elements.solve(weights, matrices, jnp.asarray(springs), jnp.asarray(loads))
    corners = elements.at_corners(moved[: grid.rows + 1, left : left + grid.columns + 1])
    return jnp.einsum("si,rcik->rcsk", hooke @ _STRAIN.mean(axis=0), corners) + is_uniform * _FAR_STRESS


def wall_stress(stress: Array, distance: Array, pit: Pit, grid: Grid) -> Array:
    """From `unit_stress`, the stress along the wall nearest each cell, as (rows, columns, 2).

    A free wall has no other stress in the plane, so this is also σ_xx + σ_yy. It is taken from the strain
    along the wall, which unlike the strain across it is continuous through the interface.
    """
    down, across = (slope[..., None] for slope in wall.slopes(wall.padded(distance)))
    xx, yy, xy = (stress[:, :, component] for component in range(3))
    along = (down**2 * xx + across**2 * yy - 2 * down * across * xy) / (down**2 + across**2 + 1e-12)
    poisson_ratio = pit.material.poisson_ratio
    return wall.from_wall((along - poisson_ratio * (xx + yy)) / (1 - poisson_ratio), distance, pit, grid)
