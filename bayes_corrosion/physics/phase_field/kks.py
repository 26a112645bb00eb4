"""The Kim–Kim–Suzuki kinetics of Mai, Soghrati and Buchheit (2016), for pits that diffusion controls.

Both equations are stiff, so a step is one Runge–Kutta–Legendre super-step: s explicit stages of second order
that are stable over s² / 4 Euler steps.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.physics.phase_field import wall
from bayes_corrosion.physics.phase_field.description import (
    SECONDS_PER_YEAR,
    WIDTH_IN_DECAY_LENGTHS,
    Grid,
    Number,
    Specimen,
    static,
)

Pair = tuple[Array, Array]
# A diffuse interface speeds the front as if a film of liquid ∫ h (1 − h) dx thick, in decay lengths, were missing.
# A reaction that resists just as much cancels that, so the speed does not depend on the width (Karma and Rappel).
_MISSING_FILM = 19 / 30


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class KKS:
    """Ions dissolve at the wall, which saturates, and diffuse to a sink that fills the initial pit.

    Attributes
    ----------
    diffusivity, saturation
        Of the metal's ions, in m²/s and mol/m³.
    surface_energy
        In J/m². It slows a pit whose radius is not large beside γ / (2 A Δ c_L), about 3 µm.
    energy_curvature
        A, in J/m³.
    sealed
        Leave out the sink, for a closed box.
    """

    diffusivity: Number = 8.5e-10
    saturation: Number = 5100.0
    surface_energy: Number = 10.0
    energy_curvature: Number = 5.35e7
    sealed: bool = static(False)

    carries_distance = False

    def clock(self, progress: Any) -> Any:
        """Short steps first, since depth grows as √time."""
        return progress**2

    def start(self, pit: Specimen, grid: Grid) -> Array:
        """The phase φ, and the concentration over the solid's."""
        phase = jax.nn.sigmoid(pit.initial_distance(grid) / grid.decay_length)
        return jnp.stack([phase, _solid_share(phase)])

    def distance(self, state: Array, pit: Specimen, grid: Grid) -> Array:
        phase = jnp.clip(state[0], 1e-4, 1 - 1e-6)
        return grid.decay_length * jnp.log(phase / (1 - phase))

    def renew(self, state: Array, speed_up: Any, pit: Specimen, grid: Grid) -> tuple[Array, dict[str, Array]]:
        return jnp.zeros((*state.shape[1:], 0)), {"concentration": state[1] / pit.material.molar_volume}

    def _constants(self, pit: Specimen, grid: Grid) -> tuple[Number, Number, Number, Number]:
        """c_L; D in cells² a year; the double well ω over A; and the speed in cells a year for each unit of L A."""
        liquid = self.saturation * pit.material.molar_volume
        diffusivity = self.diffusivity * 1e6 * SECONDS_PER_YEAR / grid.cell_size**2
        well = 3 * self.surface_energy * WIDTH_IN_DECAY_LENGTHS / (1e-3 * grid.interface_width * self.energy_curvature)
        return liquid, diffusivity, well, 12 * (1 - liquid) * liquid * grid.decay_length

    def _greatest_mobility(self, pit: Specimen, grid: Grid) -> Number:
        liquid, diffusivity, _, per_mobility = self._constants(pit, grid)
        film = _MISSING_FILM * grid.decay_length
        return diffusivity * liquid / ((1 - liquid) * film) / per_mobility

    def step(self, state: Array, held: Array, speed_up: Callable, span: Array, pit: Specimen, grid: Grid) -> Array:
        liquid, diffusivity, well, per_mobility = self._constants(pit, grid)
        slowness = grid.cell_size * per_mobility * (1 / pit.speed) / speed_up(1.0)
        mobility = span / (slowness + 1 / self._greatest_mobility(pit, grid))
        is_open, loss = _sink(jnp.ones_like(state[0]) if self.sealed else pit.initial_distance(grid))

        def change(phase: Array, ions: Array) -> Pair:
            potential = ions - (1 - liquid) * _solid_share(phase)  # zero in the sink
            both = phase * (1 - phase)
            driving = 12 * (1 - liquid) * (potential - liquid) * both - 2 * well * both * (1 - 2 * phase)
            smoothing = 2 * well * grid.decay_length**2 * (_neighbours(phase) - loss * phase)
            diffusion = span * diffusivity * (_neighbours(potential) - loss * potential)
            return is_open * mobility * (driving + smoothing), is_open * diffusion

        return jnp.stack(_super_step(change, (is_open * state[0], is_open * state[1]), grid.stages))

    def stiffness(self, pit: Specimen, grid: Grid) -> Number:
        """A bound on the fastest rate of decay, per year."""
        liquid, diffusivity, well, _ = self._constants(pit, grid)
        laplacian = 4 * len(grid.shape)
        of_phase = well * (2 * laplacian * grid.decay_length**2 + 2) + 4.5 * (1 - liquid) ** 2 + 12 * liquid
        return laplacian * diffusivity + self._greatest_mobility(pit, grid) * of_phase

    def widest_interface(self, pit: Specimen) -> float:
        """In mm. Past this the double well is too shallow to hold the metal against undersaturated liquid."""
        if pit.speed == math.inf:
            return math.inf
        liquid = self.saturation * pit.material.molar_volume
        return 500 * self.surface_energy * WIDTH_IN_DECAY_LENGTHS / (self.energy_curvature * (1 - liquid) * liquid)

    def is_stable(self, span: Array, pit: Specimen, grid: Grid) -> Array:
        return span * self.stiffness(pit, grid) <= (grid.stages**2 + grid.stages - 2) / 2


def stages_for(stiffness_by_span: float) -> int:
    return max(2, math.ceil(math.sqrt(2 * stiffness_by_span + 2.25) - 0.5))


def _solid_share(phase: Array) -> Array:
    return phase**2 * (3 - 2 * phase)


def _neighbours(field: Array) -> Array:
    """Their sum. Padding with zeros is three times as fast as mirroring, so `_sink` sees to the edges."""
    around = jnp.pad(field, 1)
    return functools.reduce(jnp.add, (wall.shifted(around, {a: step}) for a in range(field.ndim) for step in (-1, 1)))


def _sink(distance: Array) -> Pair:
    """The cells outside the sink, and the diagonal of a Laplacian that is sealed at the edges of the grid.

    Beside the sink the diagonal is scaled to put its edge in the true place between two centres.
    """
    is_open = distance >= 0.5
    extra = _neighbours(jnp.where(is_open, 0, -distance)) / jnp.maximum(distance, 0.5)
    return is_open, _neighbours(jnp.ones_like(distance)) + extra


def _super_step(change: Callable[[Array, Array], Pair], start: Pair, stages: int) -> Pair:
    """RKL2, of Meyer, Balsara and Aslam (2014)."""
    j = np.arange(stages + 1)
    b = np.where(j < 2, 1 / 3, (j**2 + j - 2) / np.maximum(2 * j * (j + 1), 1))
    mu, nu = (2 - 1 / j[2:]) * b[2:] / b[1:-1], (1 / j[2:] - 1) * b[2:] / b[:-2]
    unit, first = 4 / (stages**2 + stages - 2), change(*start)

    def stage(carry: tuple[Pair, Pair], weights: Array) -> tuple[tuple[Pair, Pair], None]:
        mu, nu, gamma = weights

        def combine(older: Array, last: Array, slope: Array, start: Array, first: Array) -> Array:
            return mu * (last + unit * (slope - gamma * first)) + nu * older + (1 - mu - nu) * start

        return (carry[1], jax.tree.map(combine, *carry, change(*carry[1]), start, first)), None

    second = jax.tree.map(lambda field, slope: field + unit / 3 * slope, start, first)
    return jax.lax.scan(stage, (start, second), np.stack([mu, nu, 1 - b[1:-1]], axis=1), unroll=2)[0][1]
