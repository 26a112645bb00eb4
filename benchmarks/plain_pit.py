"""The plain way to grow a pit: assemble with scikit-fem and call SciPy's sparse direct solver.

Only the elastic solve differs from ours. The steps, the solves and the extrapolation between them are the same.
The cheap parts are our compiled ones, and transport is left out, both of which favour this baseline.
"""

import jax
import jax.numpy as jnp
import numpy as np
import skfem
from skfem.helpers import ddot, div, sym_grad

from bayes_corrosion.physics.phase_field import Grid, Pit, elasticity, outline, wall


class PlainSolver:
    """For a plate that is the grid, under uniform tension."""

    def __init__(self, pit: Pit, grid: Grid) -> None:
        self._pit, self._grid, ratio = pit, grid, pit.material.poisson_ratio
        self._lame, self._shear = ratio / (1 + ratio) / (1 - 2 * ratio), 1 / (2 + 2 * ratio)
        mesh = skfem.MeshQuad.init_tensor(np.arange(grid.columns + 1.0), np.arange(grid.rows + 1.0))
        self._basis = basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()), intorder=2)
        ends = basis.boundary(mesh.facets_satisfying(lambda x: (x[0] == 0) | (x[0] == grid.columns)))
        self._load = skfem.LinearForm(lambda v, w: w.n[0] * v[0]).assemble(ends)
        left, right = (
            basis.nodal_dofs[:, (mesh.p[0] == x) & (mesh.p[1] == grid.rows)].ravel() for x in (0, grid.columns)
        )
        self._pinned = np.array([*left, right[1]])
        (column, is_right), (row, is_low) = (
            np.divmod((2 * each).astype(int), 2) for each in np.asarray(basis.global_coordinates())
        )
        self._gauss_points, self._cells = (row, column, 2 * is_low + is_right), (row[:, 0], column[:, 0])
        self._on_wall = jax.jit(lambda stress, distance: elasticity.wall_stress(stress, distance, pit, grid)[..., 0])
        self._metal, self._advance = (
            jax.jit(lambda distance: wall.metal_and_wall(distance, grid)[0]),
            jax.jit(self._step),
        )

    def _stress(self, distance: jax.Array) -> np.ndarray:
        @skfem.BilinearForm
        def energy(u, v, w):  # type: ignore[no-untyped-def]
            return w.stiffness * (2 * self._shear * ddot(sym_grad(u), sym_grad(v)) + self._lame * div(u) * div(v))

        matrix = energy.assemble(self._basis, stiffness=1e-6 + np.asarray(self._metal(distance))[self._gauss_points])
        moved = skfem.solve(*skfem.condense(matrix, self._load, D=self._pinned))
        (xx, xy), (_, yy) = sym_grad(self._basis.interpolate(moved)).mean(axis=-1)
        stress = np.zeros((self._grid.rows, self._grid.columns, 3, 1))
        stress[*self._cells, :, 0] = (
            2 * self._shear * np.array([xx, yy, xy]) + self._lame * np.outer([1, 1, 0], xx + yy)
        ).T
        return stress

    def _step(self, distance: jax.Array, on_wall: jax.Array, span: float) -> tuple[jax.Array, jax.Array]:
        pit, grid = self._pit, self._grid
        shift = pit.coupling * pit.normal_stress * on_wall
        bulk = jnp.broadcast_to(jnp.array([1.0, 0.0]), (*distance.shape, 2))
        distance = pit.kinetics.step(distance, bulk, lambda power: jnp.exp(power * shift), span, pit, grid)
        return distance, (outline.deepest_point(distance)[0] + 0.5) * grid.cell_size

    def depths(self, frames: int) -> np.ndarray:
        pit, grid = self._pit, self._grid
        times, per_solve = (
            pit.duration * pit.kinetics.clock(np.linspace(0, 1, grid.steps + 1)),
            grid.steps // grid.solves,
        )
        distance, depths, earlier = pit.initial_distance(grid), [pit.initial_radius], None
        for spans in np.diff(times).reshape(grid.solves, per_solve):
            on_wall = self._on_wall(self._stress(distance), distance)
            trend, earlier = 0 if earlier is None else on_wall - earlier, on_wall
            for step, span in enumerate(spans):
                distance, depth = self._advance(distance, on_wall + (step + 0.5) / per_solve * trend, span)
                depths.append(float(depth))
        return np.interp(np.linspace(0, pit.duration, frames), times, depths)
