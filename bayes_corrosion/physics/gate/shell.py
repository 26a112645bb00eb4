"""Flat plates along the axes, welded wherever their nodes meet: plane stress and Mindlin bending on nine-node cells.

A node has three displacements and three rotations. A rotation that no plate resists is left out.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bayes_corrosion.core.extras import extra
from bayes_corrosion.physics.gate.plate import Plate

with extra("gate"):
    import skfem

_SHEAR_CORRECTION = 5 / 6
_CORNERS = np.array([[0.0, 1, 1, 0], [0, 0, 1, 1]]), np.full(4, 0.25)
_SHEAR_COMPONENT = {2: 3, 0: 4, 1: 5}  # of xx, yy, zz, xy, yz, xz, by the plate's normal


class Faces(NamedTuple):
    """The corners of the cells, on both faces of every plate."""

    points: np.ndarray
    plate: np.ndarray
    outward: np.ndarray  # the sign of the face's normal
    cells: np.ndarray
    stress: sparse.csr_array  # from the unknowns to (point × component)


def _integrals(basis: skfem.Basis, thickness: np.ndarray, power: int = 1) -> Callable[[int, int], sparse.csr_array]:
    """∫ of a power of the thickness times derivatives of the test and trial functions. Axis 2 is no derivative."""
    weight = np.asarray(basis.with_element(skfem.ElementQuad1()).interpolate(thickness)) ** power

    def integral(test: int, trial: int) -> sparse.csr_array:
        def product(u: skfem.DiscreteField, v: skfem.DiscreteField, _: object) -> np.ndarray:
            return weight * (v if test == 2 else v.grad[test]) * (u if trial == 2 else u.grad[trial])

        return sparse.csr_array(skfem.BilinearForm(product).assemble(basis))

    return integral


def _corner_slopes(mesh: skfem.MeshQuad) -> list[sparse.csr_array]:
    """From nodal values to their slopes at each corner, averaged over the cells that share it."""
    basis = skfem.Basis(mesh, skfem.ElementQuad2(), quadrature=_CORNERS)
    slopes = np.array([function[0].grad for function in basis.basis]) / np.bincount(mesh.t.ravel())[mesh.t.T]
    rows, columns = (each.ravel() for each in np.broadcast_arrays(mesh.t.T, basis.element_dofs[..., None]))
    shape = mesh.nvertices, basis.N
    return [sparse.csr_array((slopes[:, axis].ravel(), (rows, columns)), shape) for axis in range(2)]


class Shell:
    """``losses`` of metal, at the points of `faces`, thin the plates about their own middle."""

    def __init__(
        self, plates: Sequence[Plate], modulus: float, poisson_ratio: float, losses: np.ndarray | None = None
    ) -> None:
        self.plates, self._poisson_ratio = plates, poisson_ratio
        self._plane_modulus, self._shear_modulus = modulus / (1 - poisson_ratio**2), modulus / (2 + 2 * poisson_ratio)
        meshes = [skfem.MeshQuad.init_tensor(*(plate.lines[axis] for axis in plate.axes[:2])) for plate in plates]
        ends = np.cumsum([2 * mesh.nvertices for mesh in meshes])
        lost = np.split(np.zeros(ends[-1]) if losses is None else losses, ends[:-1])
        self._thicknesses = [plate.thickness - lost[at].reshape(2, -1).sum(axis=0) for at, plate in enumerate(plates)]
        self._bases = [skfem.Basis(mesh, skfem.ElementQuad2(), intorder=5) for mesh in meshes]
        places = [plate.in_space(basis.doflocs) for plate, basis in zip(plates, self._bases, strict=True)]
        joined = np.vstack(places)
        _, first, nodes = np.unique((joined + 1e-5).round(3), axis=0, return_index=True, return_inverse=True)
        self._loaded: dict[int, skfem.Basis] = {}
        self.nodes, self.size = joined[first], 6 * len(first)
        self._nodes_of = np.split(nodes.ravel(), np.cumsum([len(each) for each in places])[:-1])

    def _gather(self, index: int) -> sparse.csr_array:
        """From all unknowns to a plate's own: two displacements in its plane, two tilts of its normal, deflection."""
        (a, b, normal), nodes = self.plates[index].axes, self._nodes_of[index]
        columns = (6 * nodes + np.array([a, b, 3 + b, 3 + a, normal])[:, None]).ravel()
        signs = np.repeat([1.0, 1, 1, -1, 1], len(nodes))
        return sparse.csr_array((signs, (np.arange(len(columns)), columns)), (len(columns), self.size))

    def _in_plane(self, integral: Callable[[int, int], sparse.csr_array]) -> sparse.csr_array:
        direct, cross, shear = self._plane_modulus, self._plane_modulus * self._poisson_ratio, self._shear_modulus
        aa, bb, ab = integral(0, 0), integral(1, 1), integral(0, 1)
        mixed = cross * ab + shear * ab.T
        return sparse.block_array([[direct * aa + shear * bb, mixed], [mixed.T, direct * bb + shear * aa]])

    def _plate_stiffness(self, thickness: np.ndarray, basis: skfem.Basis) -> sparse.csr_array:
        # Transverse shear is integrated at fewer points, or a thin plate would lock.
        reduced = _integrals(skfem.Basis(basis.mesh, basis.elem, intorder=3), thickness)
        mass, along_a, along_b = reduced(2, 2), reduced(2, 0), reduced(2, 1)
        transverse = sparse.block_array(
            [[mass, None, along_a], [None, mass, along_b], [along_a.T, along_b.T, reduced(0, 0) + reduced(1, 1)]]
        )
        bending = sparse.block_diag([self._in_plane(_integrals(basis, thickness, 3)) / 12, 0 * mass])
        stretching = self._in_plane(_integrals(basis, thickness))
        return sparse.block_diag([stretching, bending + _SHEAR_CORRECTION * self._shear_modulus * transverse])

    def stiffness(self) -> sparse.csr_array:
        own = [self._plate_stiffness(*each) for each in zip(self._thicknesses, self._bases, strict=True)]
        gather = sparse.vstack([self._gather(index) for index in range(len(self.plates))], format="csr")
        return gather.T @ sparse.block_diag(own, format="csr") @ gather

    def pressure(self, index: int, at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The loads of a pressure along one plate's normal, given as a function of its two coordinates."""
        if index not in self._loaded:  # many points, as a waterline puts a kink inside a cell
            self._loaded[index] = skfem.Basis(self._bases[index].mesh, skfem.ElementQuad2(), intorder=21)
        loads, basis = np.zeros(self.size), self._loaded[index]
        form = skfem.LinearForm(lambda v, w: w.pressure * v)
        unknowns = 6 * self._nodes_of[index] + self.plates[index].axes[2]
        loads[unknowns] = form.assemble(basis, pressure=at(np.asarray(basis.global_coordinates())))
        return loads

    def faces(self) -> Faces:
        found: list[Faces] = []
        for index, (plate, basis) in enumerate(zip(self.plates, self._bases, strict=True)):
            (a, b, normal), mesh, (by_a, by_b) = plate.axes, basis.mesh, _corner_slopes(basis.mesh)
            direct, ratio, shear = self._plane_modulus, self._poisson_ratio, self._shear_modulus
            rows = {
                a: [direct * by_a, direct * ratio * by_b],
                b: [direct * ratio * by_a, direct * by_b],
                _SHEAR_COMPONENT[normal]: [shear * by_b, shear * by_a],
            }
            plane = sum(sparse.kron(sparse.hstack(row), np.eye(6)[:, [part]], "csr") for part, row in rows.items())
            own, half = self._gather(index), sparse.diags_array(np.repeat(self._thicknesses[index] / 2, 6))
            stretching, bending = plane @ own[: 2 * basis.N], half @ plane @ own[2 * basis.N : 4 * basis.N]
            for sign in (-1, 1):
                before = sum(len(each.points) for each in found)
                points = plate.in_space(mesh.p) + sign * plate.thickness / 2 * np.eye(3)[normal]
                labels = np.full(len(points), index), np.full(len(points), sign)
                found.append(Faces(points, *labels, before + mesh.t.T, stretching + sign * bending))
        *arrays, stress = zip(*found, strict=True)
        points, plates, outward, cells = map(np.concatenate, arrays)
        return Faces(points, plates, outward, cells, sparse.vstack(stress, format="csr"))


def factorise(stiffness: sparse.csr_array, fixed: Sequence[int] | np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function from loads to displacements."""
    free = np.setdiff1d(np.flatnonzero(stiffness.diagonal()), fixed)
    factors = splu(
        sparse.csc_array(stiffness[free][:, free]),
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )

    def solve(loads: np.ndarray) -> np.ndarray:
        displacements = np.zeros(loads.shape)
        displacements[free] = factors.solve(loads[free])
        return displacements

    return solve
