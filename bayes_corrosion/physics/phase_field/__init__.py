"""A differentiable phase-field solver for pits under stress. See ``docs/pit-solver.md``."""

import jax

from bayes_corrosion.physics.phase_field.butler_volmer import ButlerVolmer
from bayes_corrosion.physics.phase_field.description import MATERIALS, Grid, LoadHistory, Material
from bayes_corrosion.physics.phase_field.kks import KKS
from bayes_corrosion.physics.phase_field.microstructure import Grains, Weld
from bayes_corrosion.physics.phase_field.pit import Pit
from bayes_corrosion.physics.phase_field.planning import choose_grid
from bayes_corrosion.physics.phase_field.solution import Solution, Status, depths, solve

jax.config.update("jax_enable_x64", True)

__all__ = [
    "KKS",
    "MATERIALS",
    "ButlerVolmer",
    "Grains",
    "Grid",
    "LoadHistory",
    "Material",
    "Pit",
    "Solution",
    "Status",
    "Weld",
    "choose_grid",
    "depths",
    "solve",
]
