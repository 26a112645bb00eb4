"""A direct solve of a `Medium` with two axes, by LAPACK's banded Cholesky factorisation.

JAX has no banded solver, so this is a host call. Dense factorisations inside JAX (block-tridiagonal, nested
dissection) cost three to four times as much.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.linalg import lapack

from bayes_corrosion.core import blas
from bayes_corrosion.physics.phase_field import elements
from bayes_corrosion.physics.phase_field.elements import Medium


def band_bytes(rows: int, columns: int, per_node: int) -> int:
    return 8 * per_node**2 * (rows + 1) * (columns + 1) * (min(rows, columns) + 3)


def solve(medium: Medium, loads: Array) -> Array:
    """For ``loads`` as (case, component, *nodes). A system that is not positive definite gives NaN."""
    arrays = (*_terms(medium), jnp.moveaxis(medium.springs, 0, -1), loads.transpose(2, 3, 1, 0))
    result = jax.ShapeDtypeStruct(arrays[-1].shape, loads.dtype)
    return jax.pure_callback(_solve_on_host, result, *arrays, vmap_method="sequential").transpose(3, 2, 0, 1)


def _terms(medium: Medium) -> tuple[Array, Array]:
    """A cell's matrix is the sum of the matrices (term, n, n) times its weights (row, column, term)."""
    count, slopes, aspect = len(medium.springs), elements.derivatives(2), np.divide.outer(*medium.mesh)[..., None]
    units = np.eye(2 * count).reshape(2, count, 2, count)
    law = jnp.array(elements.flux([list(row) for row in units], medium.poisson_ratio))

    def term(one: int, other: int) -> Array:
        return jnp.einsum("qc,ij,qe->qciej", slopes[one], law[one, :, other], slopes[other]).reshape(4, 4 * count, -1)

    terms = [(medium.weight / aspect, term(0, 0)), (medium.weight * aspect, term(1, 1))]
    if medium.poisson_ratio is not None:
        terms.append((medium.weight, term(0, 1) + term(1, 0)))
    if medium.sink is not None:
        terms.append((medium.sink, jnp.einsum("qc,qe->qce", elements.shapes(2), elements.shapes(2))))
    weights, matrices = zip(*terms, strict=True)
    return jnp.concatenate(weights, axis=-1), jnp.concatenate(matrices) / 4


@functools.lru_cache(maxsize=8)
def _layout(rows: int, columns: int, per_node: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Each unknown's number, the place in the band of each cell's lower triangle, and the band's width."""
    nodes = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, columns + 1, order="F" if rows < columns else "C")
    numbers = nodes[..., None] * per_node + np.arange(per_node)
    cells = np.concatenate([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, :-1], numbers[1:, 1:]], axis=2)
    first, second = (cells[..., index] for index in np.tril_indices(4 * per_node))
    offsets = np.abs(first - second)
    width = int(offsets.max()) + 1
    return numbers.ravel(), (np.minimum(first, second) * width + offsets).ravel(), width


@blas.one_thread()
def _solve_on_host(*arrays: Array) -> np.ndarray:
    weights, matrices, springs, loads = map(np.asarray, arrays)
    numbers, places, width = _layout(*weights.shape[:2], loads.shape[2])
    entries = weights @ matrices[:, *np.tril_indices(matrices.shape[-1])]
    band = np.bincount(places, entries.ravel(), numbers.size * width).reshape(-1, width)
    band[numbers, 0] += springs.ravel()
    ordered = np.empty((numbers.size, loads.shape[-1]), order="F")
    ordered[numbers] = loads.reshape(numbers.size, -1)
    _, solution, failed = lapack.dpbsv(band.T, ordered, lower=True, overwrite_ab=True, overwrite_b=True)
    return np.full(loads.shape, np.nan) if failed else solution[numbers].reshape(loads.shape)
