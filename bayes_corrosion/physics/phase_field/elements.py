"""Multilinear finite elements on a rectangular mesh of two or three axes, with no matrix ever assembled.

A nodal field is (component, *nodes), and component i of a displacement is along axis i. Corners and Gauss points
both run in C order.
"""

import functools
import itertools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

_OFFSET = 0.5 / np.sqrt(3)
_LINE = np.array([[0.5 + _OFFSET, 0.5 - _OFFSET], [0.5 - _OFFSET, 0.5 + _OFFSET]])
_SLOPE = np.array([[-1.0, 1.0], [-1.0, 1.0]])

#: The sizes of the cells along each axis.
Mesh = tuple[np.ndarray, ...]
#: A gradient or a flux, as [axis][component].
Tensor = list[list[Any]]


class Medium(NamedTuple):
    """A symmetric positive definite system: elasticity if it has a ``poisson_ratio``, and else conduction.

    The ``weight`` of the law and any ``sink`` are given at Gauss points, as (*cells, point). ``springs`` is nodal.
    """

    mesh: Mesh
    weight: Array
    springs: Array
    poisson_ratio: Any = None
    sink: Array | None = None


def corners(axes: int) -> list[tuple[int, ...]]:
    return list(itertools.product((0, 1), repeat=axes))


def shapes(axes: int) -> np.ndarray:
    """As (Gauss point, corner)."""
    return functools.reduce(np.kron, [_LINE] * axes)


def derivatives(axes: int) -> np.ndarray:
    """On a unit cell, as (axis, Gauss point, corner)."""
    factors = [[_SLOPE if other == axis else _LINE for other in range(axes)] for axis in range(axes)]
    return np.array([functools.reduce(np.kron, each) for each in factors])


def along(values: Any, axis: int, axes: int) -> Any:
    """A line of values, so that it broadcasts along one of the last ``axes``."""
    return values.reshape(-1, *(1,) * (axes - axis - 1))


def sizes(mesh: Mesh) -> list[np.ndarray]:
    return [along(each, axis, len(mesh)) for axis, each in enumerate(mesh)]


def volumes(mesh: Mesh) -> np.ndarray:
    return functools.reduce(np.multiply, sizes(mesh))


def at_corners(nodal: Array) -> Array:
    """From one component on the nodes to (corner, *cells)."""
    return jnp.stack([nodal[tuple(slice(at, at - 1 or None) for at in each)] for each in corners(nodal.ndim)])


def assemble(by_corner: Any) -> Array:
    """The transpose of `at_corners`: each cell's values, summed onto its nodes."""
    paddings = [[(at, 1 - at) for at in each] for each in corners(by_corner[0].ndim)]
    return sum(map(jnp.pad, by_corner, paddings))


def at_gauss_points(centred: Array) -> Array:
    """A field on cell centres, as (*cells, point)."""
    points = [jnp.pad(centred, 1, mode="edge")]
    for axis, count in enumerate(centred.shape):
        here, *neighbours = ((*[slice(None)] * axis, slice(at, at + count)) for at in (1, 0, 2))
        points = [(1 - _OFFSET) * each[here] + _OFFSET * each[beside] for each in points for beside in neighbours]
    return jnp.stack(points, axis=-1)


def values_at_points(nodal: Array) -> Array:
    """One component, as (*cells, point)."""
    return jnp.tensordot(at_corners(nodal), shapes(nodal.ndim), (0, 1))


def nodal_source(at_points: Array) -> Array:
    """The transpose of `values_at_points`, as an integral over unit cells."""
    axes = at_points.ndim - 1
    return assemble(jnp.tensordot(shapes(axes) / 2**axes, at_points, (0, -1)))


def nodal_forces(fluxes: Tensor) -> Array:
    """Those that balance a flux at Gauss points, each entry (point, *cells), which is weighted as on unit cells."""
    axes = len(fluxes)
    weights = derivatives(axes).reshape(-1, 2**axes).T / 2**axes
    return jnp.stack([assemble(jnp.tensordot(weights, jnp.concatenate(each), 1)) for each in zip(*fluxes, strict=True)])


def lame(poisson_ratio: Any) -> tuple[Any, Any]:
    """λ and μ, for a Young's modulus of 1."""
    return poisson_ratio / (1 + poisson_ratio) / (1 - 2 * poisson_ratio), 1 / (2 + 2 * poisson_ratio)


def flux(gradient: Tensor, poisson_ratio: Any) -> Tensor:
    """Hooke's law, in plane strain if there are two axes; or with no ``poisson_ratio``, the gradient itself."""
    if poisson_ratio is None:
        return gradient
    (first, shear), axes = lame(poisson_ratio), range(len(gradient))
    swelling = first * sum(gradient[axis][axis] for axis in axes)
    return [[shear * (gradient[a][i] + gradient[i][a]) + (swelling if i == a else 0) for i in axes] for a in axes]


def multiply(medium: Medium, nodal: Array) -> Array:
    axes, lengths = len(medium.mesh), sizes(medium.mesh)
    slopes = [jnp.tensordot(derivatives(axes), at_corners(each), 1) for each in nodal]
    gradient = [[each[axis] * (1 / length) for each in slopes] for axis, length in enumerate(lengths)]
    weight = jnp.moveaxis(medium.weight, -1, 0) * volumes(medium.mesh)
    fluxes = zip(flux(gradient, medium.poisson_ratio), lengths, strict=True)
    product = nodal_forces([[each * weight * (1 / length) for each in row] for row, length in fluxes])
    if medium.sink is not None:
        product += nodal_source(medium.sink * values_at_points(nodal[0]))
    return product + medium.springs * nodal
