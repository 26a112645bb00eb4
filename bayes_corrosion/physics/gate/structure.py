"""A leaf on its supports, under water. The stiffness is factorised once, and a gap is a small change to it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from bayes_corrosion.core.extras import extra
from bayes_corrosion.physics.gate.leaf import LONGEST_GAP, WATER, Leaf
from bayes_corrosion.physics.gate.shell import Shell, factorise

with extra("gate"):
    import skfem


_TAPER = 3.29  # standard deviations from 5% to 95%


class Response(NamedTuple):
    """``quoin`` and ``miter`` are the forces on the leaf, as (node from the sill up, x or z)."""

    displacements: np.ndarray
    stress: np.ndarray  # (point, xx yy zz xy yz xz)
    quoin: np.ndarray
    miter: np.ndarray


class Structure:
    """The quoin bears on the wall above the gap. The miter bears on the other leaf, and slides along the lock."""

    def __init__(self, leaf: Leaf, losses: np.ndarray | None = None) -> None:
        self.leaf, self.shell = leaf, Shell(leaf.plates(), leaf.modulus, leaf.poisson_ratio, losses)
        self.faces, self._levels = self.shell.faces(), self.shell.plates[0].lines[1]
        line = skfem.Basis(skfem.MeshLine(self._levels), skfem.ElementLineP2(), intorder=9)
        self.heights, self._points = np.sort(line.doflocs[0]), np.asarray(line.global_coordinates()).ravel()
        self._shapes = line.probes(self._points[None]).toarray()[:, np.argsort(line.doflocs[0])]
        self._lengths = line.dx.ravel()
        self._quoin, self._miter = self._contact(0), self._contact(leaf.width)
        across = np.array([1, leaf.slope]) / np.hypot(1, leaf.slope)
        whole = self._bearing(1.0)
        self._springs = np.kron(whole, np.eye(2)), np.kron(whole, np.outer(across, across))
        stiffness = self.shell.stiffness()
        for pick, springs in zip((self._quoin, self._miter), self._springs, strict=True):
            stiffness += pick.T @ sparse.csr_array(springs) @ pick
        pintle = self._quoin.indices[0] + 1  # it holds the leaf up, and no more
        self._solve = factorise(stiffness, [pintle])
        top = np.searchsorted(self._levels, LONGEST_GAP * leaf.height + 1.5 * leaf.gap_taper)
        self._highest_loose = self._levels[top]
        self._influence = self._solve(self._quoin[: 2 * (2 * top + 1)].T.toarray())

    def _contact(self, x: float) -> sparse.csr_array:
        """Picks the x and z displacements along a contact line."""
        on_line = np.isclose(self.shell.nodes[:, [0, 2]], [x, self.leaf.contact * self.leaf.depth], 0, 1e-4)
        nodes = np.flatnonzero(on_line.all(axis=1))
        unknowns = 6 * nodes[np.argsort(self.shell.nodes[nodes, 1]), None] + np.array([0, 2])
        return sparse.eye_array(self.shell.size, format="csr")[unknowns.ravel()]

    def _bearing(self, shares: np.ndarray | float) -> np.ndarray:
        """The stiffness of a contact line that has these shares of its full bearing, at the Gauss points."""
        return self.leaf.bearing_stiffness * (self._shapes.T * self._lengths * shares) @ self._shapes

    def _lost(self, gap: float) -> np.ndarray:
        """The share of the bearing that is gone. Mirrored in the sill, it sums to the gap however short that is."""
        lost, mirrored = (special.ndtr((end - self._points) / (self.leaf.gap_taper / _TAPER)) for end in (gap, -gap))
        return np.where(self._points < self._highest_loose, lost - mirrored, 0)

    def solve(self, gap: float, upstream: float, downstream: float) -> Response:
        """Levels are heights above the sill."""

        def pressure(place: np.ndarray) -> np.ndarray:
            return WATER * (np.maximum(upstream - place[1], 0) - np.maximum(downstream - place[1], 0))

        moved, count = self._solve(self.shell.pressure(0, pressure)), self._influence.shape[1]
        lost, pick = np.kron(self._bearing(self._lost(gap)), np.eye(2)), self._quoin[:count]
        # Woodbury's identity: apply the forces that cancel the springs in the gap.
        part = lost[:count, :count]
        moved += self._influence @ np.linalg.solve(
            np.eye(count) - part @ (pick @ self._influence), part @ (pick @ moved)
        )
        quoin, miter = (lost - self._springs[0]) @ (self._quoin @ moved), -self._springs[1] @ (self._miter @ moved)
        stress = (self.faces.stress @ moved).reshape(-1, 6)
        return Response(moved.reshape(-1, 6), stress, quoin.reshape(-1, 2), miter.reshape(-1, 2))
