"""Steady Nernst–Planck transport and conduction in the pit. Lengths are in cells.

Both are sealed by the film, and held at their bulk values where the film was broken at the start.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import elements
from bayes_corrosion.physics.phase_field.description import Grid, Specimen
from bayes_corrosion.physics.phase_field.elements import D_DX, D_DY, SHAPE, products

_MATRICES = np.concatenate([products(D_DX, D_DX) + products(D_DY, D_DY), products(SHAPE, SHAPE)])
_MOUTH_CONDUCTANCE = 100.0
_NODE_RADIUS = np.exp(-np.euler_gamma) / np.sqrt(6)  # of the opening that one held node of bilinear cells acts as


def mouth_conductance(pit: Specimen, grid: Grid) -> Array:
    """A stiff link to the bulk at each node of the face, fading out so that it is smooth in the radius."""
    centres, radii = (each[:, None] / grid.cell_size for each in pit.openings())
    along = jnp.abs(jnp.arange(grid.columns + 1) - grid.columns / 2 - centres) * (pit.shape != "flat")
    link = _MOUTH_CONDUCTANCE * jnp.clip(radii - along, 0, 1).max(axis=0) ** 4
    if pit.grown is None:
        return link
    # Late in a long run the opening is less than a cell. The link then has the resistance that the cells miss, as
    # in Peaceman's model of a well.
    resistance = jnp.maximum(jnp.log(_NODE_RADIUS / radii) / np.pi, 1 / _MOUTH_CONDUCTANCE)
    return jnp.maximum(link, ((along == along.min(axis=1, keepdims=True)) / resistance).max(axis=0))


def steady_field(conductance: Array, sink: Array, source: Array, mouth: Array) -> Array:
    """Solve −∇·(conductance ∇u) + sink u = source with u = 0 at the mouth. All are given at Gauss points."""
    springs = jnp.zeros((conductance.shape[0] + 1, len(mouth), 1)).at[0, :, 0].set(mouth)
    loads = elements.assemble(source @ SHAPE / 4)[..., None]
    nodal = elements.solve(jnp.concatenate([conductance, sink], axis=-1), jnp.asarray(_MATRICES), springs, loads)
    return elements.at_corners(nodal[..., 0]) @ SHAPE.T


def concentration(diffusivity: Array, drift: Array, release: Array, uptake: Array, mouth: Array) -> Array:
    """c over its bulk value, from ∇·D(∇c + c ∇drift) + release − uptake c = 0.

    Written for c exp(drift), the equation is symmetric.
    """
    boltzmann = jnp.exp(-drift)
    excess = steady_field(diffusivity * boltzmann, uptake * boltzmann, release - uptake * boltzmann, mouth)
    return (1 + excess) * boltzmann
