"""Bilinear finite elements on a rectangular mesh, solved by LAPACK's banded Cholesky factorisation.

JAX has no banded solver, so the factorisation is a host call. Derivatives come from the implicit function
theorem, at the cost of one more solve. Dense factorisations inside JAX (block-tridiagonal, nested dissection)
cost three to four times as much, and jaxlib 0.10 can deadlock when it batches them.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.linalg import lapack

from bayes_corrosion.core import blas

# Gauss points and corners both run top left, top right, bottom left, bottom right.
_OFFSET = 0.5 / np.sqrt(3)
_LINE = np.array([[0.5 + _OFFSET, 0.5 - _OFFSET], [0.5 - _OFFSET, 0.5 + _OFFSET]])
_SLOPE = np.array([[-1.0, 1.0], [-1.0, 1.0]])
# Each is (Gauss point, corner), on a unit square.
SHAPE, D_DX, D_DY = np.kron(_LINE, _LINE), np.kron(_LINE, _SLOPE), np.kron(_SLOPE, _LINE)


def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Each Gauss point's share of ∫ leftᵢ rightⱼ."""
    return left[:, :, None] * right[:, None, :] / 4


def at_corners(nodal: Array) -> Array:
    """From (rows + 1, columns + 1, n, ...) on nodes to (rows, columns, 4 n, ...) on cells."""
    return jnp.concatenate([nodal[:-1, :-1], nodal[:-1, 1:], nodal[1:, :-1], nodal[1:, 1:]], axis=2)


def assemble(by_cell: Array) -> Array:
    """The transpose of `at_corners`: sum each cell's values onto its nodes."""
    ends, rest = ((0, 1), (1, 0)), [(0, 0)] * (by_cell.ndim - 2)
    paddings = [(down, across, *rest) for down in ends for across in ends]
    return sum(map(jnp.pad, jnp.split(by_cell, 4, axis=2), paddings))


def at_gauss_points(centred: Array) -> Array:
    """A field on cell centres, at each cell's four Gauss points."""
    padded, (rows, columns) = jnp.pad(centred, 1, mode="edge"), centred.shape
    points = []
    for down in (0, 2):
        line = (1 - _OFFSET) * padded[1:-1] + _OFFSET * padded[down : down + rows]
        points += [(1 - _OFFSET) * line[:, 1:-1] + _OFFSET * line[:, at : at + columns] for at in (0, 2)]
    return jnp.stack(points, axis=-1)


def band_bytes(rows: int, columns: int, per_node: int) -> int:
    return 8 * per_node**2 * (rows + 1) * (columns + 1) * (min(rows, columns) + 3)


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


def solve(weights: Array, matrices: Array, springs: Array, loads: Array) -> Array:
    """Solve a symmetric positive definite system, or give NaN.

    A cell's matrix is the sum of ``matrices`` (term, n, n) times its ``weights`` (rows, columns, term).
    ``springs`` (rows + 1, columns + 1, per node) is added on the diagonal. ``loads`` has a last axis of cases.
    """

    @functools.partial(jax.checkpoint, prevent_cse=False)
    def multiply(nodal: Array) -> Array:
        by_cell = (jnp.tensordot(weights, matrices, 1)[..., None] * at_corners(nodal)[:, :, None]).sum(axis=3)
        return assemble(by_cell) + springs[..., None] * nodal

    def invert(_: object, nodal: Array) -> Array:
        arrays = (weights, matrices, springs, nodal)
        result = jax.ShapeDtypeStruct(nodal.shape, nodal.dtype)
        return jax.pure_callback(_solve_on_host, result, *arrays, vmap_method="sequential")

    return jax.lax.custom_linear_solve(multiply, loads, invert, symmetric=True)
