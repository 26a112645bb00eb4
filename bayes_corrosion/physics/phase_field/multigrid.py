"""A geometric multigrid cycle: a rough inverse of a `Medium`, at a cost in proportion to its cells.

It only preconditions, so it takes two liberties that make it ten times as quick as the medium itself: single
precision, and one weight for each cell. A level merges only the cells that are still small. The long, thin cells of
a graded plate are thus coarsened across before they are along, which is what lets Jacobi's method smooth them.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import elements
from bayes_corrosion.physics.phase_field.elements import Medium, Mesh

_SWEEPS, _SMOOTHED_RANGE = 2, 6.0
_COARSEST = 200, 1100  # unknowns: a hundredth of the finest level's, between these
_LONGEST_MERGED = 1.6  # in the coarser level's usual cells

#: Along one axis, each new value's sources and their weights, both as (source, value).
Stencil = tuple[np.ndarray, np.ndarray]


class _Coarsening(NamedTuple):
    """Of one axis."""

    sizes: np.ndarray
    mean: Stencil
    restrict: Stencil
    prolong: Stencil

    @classmethod
    def of(cls, sizes: np.ndarray, longest: float) -> "_Coarsening":
        kept = [0]
        while (at := kept[-1]) < len(sizes):
            kept.append(at + 2 if at + 1 < len(sizes) and sizes[at] + sizes[at + 1] <= longest else at + 1)
        nodes = np.append(0, np.cumsum(sizes))
        hats = np.array([np.interp(nodes, nodes[kept], unit) for unit in np.eye(len(kept))])
        is_inside = np.searchsorted(kept, np.arange(len(sizes)), side="right") == np.arange(1, len(kept))[:, None]
        merged = is_inside @ sizes
        return cls(merged, _stencil(is_inside * sizes / merged[:, None]), _stencil(hats), _stencil(hats.T))


def _stencil(matrix: np.ndarray) -> Stencil:
    sources = np.argsort(matrix == 0, axis=1, kind="stable")[:, : np.count_nonzero(matrix, axis=1).max()]
    return sources.T, np.take_along_axis(matrix, sources, axis=1).T


def _moved(field: Array, stencils: list[Stencil]) -> Array:
    """Along each of the last axes in turn."""
    axes = len(stencils)
    for axis, stencil in enumerate(stencils):
        field = sum(
            jnp.take(field, sources, axis - axes, mode="clip") * elements.along(weights.astype(field.dtype), axis, axes)
            for sources, weights in zip(*stencil, strict=True)
        )
    return field


class _Level(NamedTuple):
    """``weight`` is by cell."""

    mesh: Mesh
    weight: Array
    springs: Array
    poisson_ratio: Any

    def multiply(self, nodal: Array) -> Array:
        """A cell's field is a sum of products of its centred coordinates, whose gradients are orthogonal."""
        axes, dtype = len(self.mesh), nodal.dtype
        per_length = [(1 / each).astype(dtype) for each in elements.sizes(self.mesh)]
        modes = [_modes(each) for each in nodal]
        forces: list[dict[tuple[int, ...], Any]] = [dict.fromkeys(modes[0], 0) for _ in nodal]
        for rest in (each for count in range(axes) for each in itertools.combinations(range(axes), count)):
            keys = {axis: tuple(sorted((*rest, axis))) for axis in range(axes) if axis not in rest}
            gradient = [[each[keys[a]] * per_length[a] if a in keys else 0 for each in modes] for a in range(axes)]
            fluxes = elements.flux(gradient, self.poisson_ratio)
            for axis, key in keys.items():
                for force, each in zip(forces, fluxes[axis], strict=True):
                    force[key] += each * (per_length[axis] / 12 ** len(rest))
        weight, to_corners = self.weight * self._volumes, _corner_weights(tuple(modes[0]), axes).astype(dtype)
        by_corner = (
            jnp.tensordot(to_corners, jnp.stack([each * weight for each in own.values()]), 1) for own in forces
        )
        return jnp.stack([elements.assemble(each) for each in by_corner]) + self.springs * nodal

    @property
    def _volumes(self) -> Array:
        return functools.reduce(jnp.multiply, (each.astype(self.weight.dtype) for each in elements.sizes(self.mesh)))

    def diagonal(self) -> Array:
        axes, weight = len(self.mesh), self.weight * self._volumes
        own = [(1 / each**2 / 3 ** (axes - 1)).astype(weight.dtype) for each in elements.sizes(self.mesh)]
        total = functools.reduce(jnp.add, own)
        by_component = [total]
        if self.poisson_ratio is not None:
            first, shear = elements.lame(self.poisson_ratio)
            by_component = [shear * total + (first + shear) * each for each in own]
        return jnp.stack([elements.assemble([weight * each] * 2**axes) for each in by_component]) + self.springs

    def relaxations(self) -> Array:
        """Chebyshev's weights of the Jacobi sweeps, from the greatest eigenvalue that a lone cell can have."""
        axes = len(self.mesh)
        greatest: Any = 2 * 1.5 ** (axes - 1)
        if self.poisson_ratio is not None:
            first, shear = elements.lame(self.poisson_ratio)
            greatest = greatest * jnp.maximum(1, (axes * first + 2 * shear) / (first + (axes + 1) * shear))
        roots = np.cos(np.pi * (np.arange(_SWEEPS) + 0.5) / _SWEEPS)
        shares = (1 + roots + (1 - roots) / _SMOOTHED_RANGE) / 2
        return jnp.asarray(1 / (greatest * shares), self.weight.dtype)

    def single(self) -> "_Level":
        return _Level(self.mesh, *jax.tree.map(lambda each: jnp.asarray(each, jnp.float32), self[1:]))


def _modes(nodal: Array) -> dict[tuple[int, ...], Array]:
    """By cell, the differences along each set of axes, averaged along the others."""
    modes: dict[tuple[int, ...], Array] = {(): nodal}
    for axis in range(nodal.ndim):
        for key, field in list(modes.items()):
            low, high = (jax.lax.slice_in_dim(field, *ends, axis=axis) for ends in ((0, -1), (1, None)))
            modes[key], modes[*key, axis] = (low + high) / 2, high - low
    del modes[()]
    return modes


def _corner_weights(keys: tuple[tuple[int, ...], ...], axes: int) -> np.ndarray:
    """The transpose of `_modes`, as (corner, mode)."""
    return np.array(
        [
            [math.prod(2 * at - 1 if axis in key else 0.5 for axis, at in enumerate(corner)) for key in keys]
            for corner in elements.corners(axes)
        ]
    )


@jax.custom_batching.sequential_vmap  # jaxlib 0.10 can deadlock when it batches a factorisation
def _inverse(matrix: Array) -> Array:
    return jax.scipy.linalg.cho_solve(jax.scipy.linalg.cho_factor(matrix), jnp.eye(len(matrix)))


class Cycle:
    """A V-cycle. It is symmetric and positive definite, as conjugate gradients need."""

    def __init__(self, medium: Medium) -> None:
        springs = medium.springs if medium.sink is None else medium.springs + elements.nodal_source(medium.sink)
        level = _Level(medium.mesh, medium.weight.mean(axis=-1), springs, medium.poisson_ratio)
        self._levels: list[tuple[_Level, Array, list[_Coarsening]]] = []
        self.diagonal, usual = level.diagonal(), 1.0
        while level.springs.size > np.clip(springs.size / 100, *_COARSEST):
            usual *= 2
            steps = [_Coarsening.of(each, _LONGEST_MERGED * usual) for each in level.mesh]
            mesh = tuple(step.sizes for step in steps)
            if sum(map(len, mesh)) < sum(map(len, level.mesh)):
                self._levels.append((level.single(), (1 / level.diagonal()).astype(jnp.float32), steps))
                weight = _moved(level.weight, [step.mean for step in steps])
                level = _Level(mesh, weight, _moved(level.springs, [step.restrict for step in steps]), level[-1])
        units = jnp.eye(level.springs.size).reshape(-1, *level.springs.shape)
        self._coarsest = _inverse(jax.vmap(level.multiply)(units).reshape(len(units), -1))

    def __call__(self, residual: Array) -> Array:
        scale = jnp.abs(residual).max() + 1e-300
        return scale * self._from(0, (residual / scale).astype(jnp.float32)).astype(residual.dtype)

    def _from(self, depth: int, load: Array) -> Array:
        if depth == len(self._levels):
            return (self._coarsest @ load.ravel()).astype(load.dtype).reshape(load.shape)
        level, per_diagonal, steps = self._levels[depth]

        def before(carry: tuple[Array, Array], relaxation: Array) -> tuple[tuple[Array, Array], None]:
            change = relaxation * per_diagonal * carry[1]
            return (carry[0] + change, carry[1] - level.multiply(change)), None

        def after(found: Array, relaxation: Array) -> tuple[Array, None]:
            return found + relaxation * per_diagonal * (load - level.multiply(found)), None

        found, residual = jax.lax.scan(before, (jnp.zeros_like(load), load), level.relaxations())[0]
        coarse = self._from(depth + 1, _moved(residual, [step.restrict for step in steps]))
        found += _moved(coarse, [step.prolong for step in steps])
        return jax.lax.scan(after, found, level.relaxations())[0]


def conjugate_gradients(
    multiply: Callable[[Array], Array], cycle: Cycle, load: Array, tolerance: float, most: int
) -> tuple[Array, Array]:
    """The solution, which is NaN if the ``most`` iterations were too few, and their number.

    It stops when the error's energy is under ``tolerance`` squared of that which the load would have if each node
    bore it alone. The whole solution's would not do, since a soft support puts most of that in a rigid motion.
    """
    enough = tolerance**2 * (load**2 / cycle.diagonal).sum()

    def iterate(state: tuple[Array, ...]) -> tuple[Array, ...]:
        found, residual, direction, image, curvature, _, count = state
        turned = cycle(residual)
        # Made conjugate outright, since rounding keeps the cycle from being quite linear.
        direction = turned - jnp.vdot(turned, image) / curvature * direction
        image = multiply(direction)
        curvature, slope = jnp.vdot(direction, image), jnp.vdot(direction, residual)
        step = slope / curvature
        return found + step * direction, residual - step * image, direction, image, curvature, step * slope, count + 1

    def goes_on(state: tuple[Array, ...]) -> Array:
        return (state[-2] > enough) & (state[-1] < most)

    zero, gain = jnp.zeros_like(load), jnp.where(enough > 0, jnp.inf, enough)
    found, *_, gain, count = jax.lax.while_loop(goes_on, iterate, (zero, load, zero, zero, jnp.ones(()), gain, 0))
    return jnp.where(gain <= enough, found, jnp.nan), count
