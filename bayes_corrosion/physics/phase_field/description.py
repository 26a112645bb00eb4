"""What the solver is asked. Lengths are in mm, times in years, stresses in MPa, and other constants in SI."""

from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import jax
import jax.numpy as jnp
from jax import Array

from bayes_corrosion.physics.phase_field.grown import Grown

GAS_CONSTANT = 8.314462618
FARADAY = 96485.33212
SECONDS_PER_YEAR = 365.25 * 86400
WIDTH_IN_DECAY_LENGTHS = 5.88  # the interface width runs from 5% to 95% metal

Number = Any  # a float, or an array that JAX may be tracing
Support = Literal["uniform", "cantilever"]


def static(default: Any) -> Any:
    """A field that shapes the compiled program, so that it cannot be batched or differentiated."""
    return field(default=default, metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Material:
    """Carbon steel by default. Young's modulus is absent: under given loads it cancels from the stress."""

    molar_volume: Number = 7.09e-6  # m³/mol
    valence: Number = 2.0
    yield_stress: Number = 345.0
    poisson_ratio: Number = 0.3

    def speed_at(self, current_density: Number) -> Number:
        """Faraday's law: the speed in mm/y that a current density in A/m² dissolves.

        >>> round(Material().speed_at(1.0), 2)
        1.16
        """
        return current_density * self.molar_volume / (self.valence * FARADAY) * 1e3 * SECONDS_PER_YEAR


MATERIALS = {
    "carbon_steel": Material(),
    "stainless_304": Material(molar_volume=1 / 143e3, valence=2.19, yield_stress=205.0, poisson_ratio=0.29),
    "aluminium_6061": Material(molar_volume=1e-5, valence=3.0, yield_stress=240.0, poisson_ratio=0.33),
}


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class LoadHistory:
    """Stresses at rising times, joined by straight lines."""

    time: Number
    normal_stress: Number = 0.0
    shear_stress: Number = 0.0


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The square cells on which the pit can grow, and the steps in time. See `choose_grid`.

    The stress is solved at the start and after each of ``solves`` equal groups of ``steps``.
    ``stages`` is the number of sub-steps in a step, which only the KKS kinetics use.
    """

    rows: int
    columns: int
    cell_size: float
    interface_width: float
    steps: int
    solves: int
    stages: int = 2

    @property
    def decay_length(self) -> float:
        """δ in the profile 1 / (1 + exp(−distance / δ)), in cells."""
        return self.interface_width / WIDTH_IN_DECAY_LENGTHS / self.cell_size

    @property
    def x(self) -> Array:
        """The centres of the columns, from the middle of the plate."""
        return (jnp.arange(self.columns) + 0.5 - self.columns / 2) * self.cell_size

    @property
    def y(self) -> Array:
        """The depths of the centres of the rows."""
        return (jnp.arange(self.rows) + 0.5) * self.cell_size


class Kinetics(Protocol):
    """How the wall moves. A state is one array; distances are in cells, and positive in the metal.

    ``speed_up(k)`` gives the mean of exp(k × gain × V σ_h / RT) over a step, at each cell's nearest wall.
    ``held`` are the kinetics' own fields, which are renewed at each solve and extrapolated in between.
    """

    @property
    def carries_distance(self) -> bool:
        """Whether the state is the signed distance itself, which must then move less than a cell or so a step."""

    def clock(self, progress: Any) -> Any:
        """The share of the duration that has passed after a share of the steps."""

    def start(self, pit: "Specimen", grid: Grid) -> Array: ...

    def distance(self, state: Array, pit: "Specimen", grid: Grid) -> Array: ...

    def renew(self, state: Array, speed_up: Any, pit: "Specimen", grid: Grid) -> tuple[Array, dict[str, Array]]:
        """The held fields, and fields to show by name."""

    def step(self, state: Array, held: Array, speed_up: Any, span: Array, pit: "Specimen", grid: Grid) -> Array: ...

    def is_stable(self, span: Array, pit: "Specimen", grid: Grid) -> Array:
        """Whether a step of this many years is short enough."""


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """A `Pit` as a kinetics sees it. The pit itself knows which kinetics is the default."""

    speed: Number
    duration: Number
    initial_radius: Number
    centres: Number = 0.0
    normal_stress: Number = 0.0
    shear_stress: Number = 0.0
    history: LoadHistory | None = None
    stress_gain: Number = 1.0
    averaging: Number = 0.06
    temperature: Number = 298.15
    material: Material = field(default_factory=Material)
    kinetics: Kinetics
    rate_threshold: Number = 2.0
    support: Support = static("uniform")
    thickness: float | None = static(None)
    shape: Literal["semicircle", "flat"] = static("semicircle")
    grown: Grown | None = static(None)

    @property
    def coupling(self) -> Number:
        """gain × V σ_h / RT for each MPa of σ_xx + σ_yy."""
        volume, poisson_ratio = self.material.molar_volume, self.material.poisson_ratio
        return self.stress_gain * 1e6 * volume * (1 + poisson_ratio) / 3 / (GAS_CONSTANT * self.temperature)

    @property
    def per_volt(self) -> Number:
        """nF / RT."""
        return self.material.valence * FARADAY / (GAS_CONSTANT * self.temperature)

    def openings(self) -> tuple[Array, Array]:
        """Each pit's centre, and the radius over which the film is broken."""
        radius = self.initial_radius if self.grown is None else self.grown.opening
        centres, radii = (jnp.atleast_1d(jnp.asarray(each)) for each in (self.centres, radius))
        return tuple(jnp.broadcast_arrays(centres, radii))

    def initial_distance(self, grid: Grid) -> Array:
        if self.grown is not None:
            return jnp.asarray(self.grown.distance((grid.rows, grid.columns), grid.cell_size) / grid.cell_size)
        centres, radii = (each[:, None, None] for each in self.openings())
        along = (grid.x - centres) * (self.shape != "flat")
        return (jnp.hypot(along, grid.y[:, None]) - radii).min(axis=0) / grid.cell_size
