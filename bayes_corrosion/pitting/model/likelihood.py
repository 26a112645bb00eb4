"""The likelihood of pit depths, for PyMC and NumPyro alike.

log depth = log model + share × pit effect + error, where share is the part of the depth that has grown since
the start. The pit effects are normal, and are integrated out.
"""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.core.distributions import Distribution, merge_priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.physics.phase_field.validation import validate
from bayes_corrosion.pitting.model.predictor import LOADS, Predictor, grid_for, predictor
from bayes_corrosion.pitting.model.setting import DEFAULT_PRIORS, PitSetting
from bayes_corrosion.pitting.read import PitDepths

SOLVER_INPUTS = ("speed", "stress_gain", "initial_radius")
SOLVER_ERROR = 0.005  # of a depth; keeps data without noise from asking more of the solver than it has
MOST_LOADS = 12
_FAR_FROM_EQUILIBRIUM = 0.05  # V
FINE_ROWS = 42
Values = Mapping[str, Any]


class Correction(NamedTuple):
    """log(fine depth / coarse depth) at the stress gain ``anchor``, and how it changes with the gain."""

    log_ratio: Any
    per_gain: Any
    anchor: Any


class Likelihood:
    """The grids hold a pit of the depth ``deepest``: by default, the deepest reading."""

    def __init__(self, model: PitSetting, readings: PitDepths, deepest: float | None = None) -> None:
        use_double_precision()
        self.model, self.readings, table = model, readings, readings.table
        loads = table.loc[table["time"] > 0, LOADS].drop_duplicates()
        if len(loads) > MOST_LOADS:
            raise InputError(
                f"{readings.source} has {len(loads)} different loads, past the limit of {MOST_LOADS}, as each needs "
                "its own solve. Round the stresses to fewer levels."
            )
        self.deepest = float(table["depth"].max())
        if self.deepest > 0.75 * (model.thickness or np.inf):
            raise InputError(
                f"A pit {self.deepest:g} mm deep is over three quarters of the plate's {model.thickness:g} mm, where "
                "the elastic model fails. Check the thickness and the units, or leave out the deepest readings."
            )
        validate(
            model.pit(speed=1.0, duration=1.0, initial_radius=self.deepest, **{name: table[name] for name in LOADS})
        )
        if model.support == "uniform":  # where the sign of shear only mirrors the pit
            loads = loads.assign(shear_stress=loads["shear_stress"].abs()).drop_duplicates()
        self.levels, self.priors = len(loads), merge_priors(DEFAULT_PRIORS, model.priors)
        if self.levels < 2 and "stress_gain" not in model.priors:
            reason = "Held at the thermodynamic value, since one load cannot separate it from the speed."
            held = replace(self.priors["stress_gain"], distribution=Distribution("fixed", (1.0,)), reason=reason)
            self.priors["stress_gain"] = held
        for name in ("speed", "initial_radius"):
            if self.priors[name].median <= 0:
                raise InputError(f"Prior {name}: it cannot be fixed at zero. Give a small value above zero.")
        self.free = [name for name, prior in self.priors.items() if not prior.is_fixed]
        if not self.free:
            raise InputError("Every unknown is fixed, so there is nothing to calibrate. Leave out one --prior.")
        self.pit, self.log_depth = table.groupby(["pit", *LOADS]).ngroup().to_numpy(), np.log(table["depth"].to_numpy())
        # Far from equilibrium, what little transport does is left to the fine grid's correction.
        well_mixed = model.kinetics.conductivity is None and model.kinetics.overpotential >= _FAR_FROM_EQUILIBRIUM
        self.deepest = deepest or self.deepest
        self.coarse: Predictor = predictor(model, table, grid_for(model, self.deepest, model.rows), well_mixed)
        self.fine: Predictor = predictor(model, table, grid_for(model, self.deepest, max(FINE_ROWS, 2 * model.rows)))
        self._compiled = jax.jit(lambda logs, depth, values: self._seeing(logs).log_likelihood(depth, values))

    def _seeing(self, log_depth: Any) -> "Likelihood":
        other = copy.copy(self)
        other.log_depth = log_depth
        return other

    def rebound(self, readings: PitDepths) -> "Likelihood":
        """For other depths of the same pits at the same times, on the grids that are already compiled."""
        other = self._seeing(np.log(readings.table["depth"].to_numpy()))
        other.readings = readings
        return other

    def at(self, depth: Any, values: Values) -> float:
        """`log_likelihood`, compiled."""
        return float(self._compiled(self.log_depth, depth, values))

    def identifiability_check(self) -> Check:
        if self.levels > 1:
            message = f"The data hold {self.levels} loads, which separate speed from stress gain."
            return Check("stress_levels", "ok", message)
        if not self.readings.table[LOADS].to_numpy().any():
            message = "The data hold no load, so they give the speed and say nothing of the stress gain."
            return Check("stress_levels", "warning", message)
        gain = "held" if self.priors["stress_gain"].is_fixed else "left to its prior"
        message = (
            f"The data hold one load, which cannot separate the speed from the stress gain. The gain is {gain}, and "
            "the zero-stress speed rests on that. Add depths under another load."
        )
        return Check("stress_levels", "warning", message)

    def depth(self, values: Values, correction: Correction) -> tuple[Array, Array]:
        """The typical pit's depth at each reading, and whether the solve reached it."""
        coarse, is_valid = self.coarse(*(values[name] for name in SOLVER_INPUTS))
        # The line in the gain holds only near the anchor.
        change = jnp.minimum(values["stress_gain"], 2 * correction.anchor) - correction.anchor
        return coarse * jnp.exp(correction.log_ratio + correction.per_gain * change), is_valid

    def parts(self, depth: Any, values: Values) -> tuple[Any, Any, Any]:
        """Each reading's residual and its loading on its pit's effect, and the variance of its own error."""
        loading = values["pit_spread"] * (1 - values["initial_radius"] / depth)
        return self.log_depth - jnp.log(depth), loading, values["scatter"] ** 2 + SOLVER_ERROR**2

    def by_pit(self, values: Array) -> Array:
        return jax.ops.segment_sum(values, self.pit, int(self.pit.max()) + 1)

    def log_likelihood(self, depth: Array, values: Values) -> Array:
        residual, loading, variance = self.parts(depth, values)
        precision, pull = 1 + self.by_pit(loading**2) / variance, self.by_pit(loading * residual) / variance
        alone = residual**2 / variance + jnp.log(2 * np.pi * variance) + 2 * self.log_depth
        return -(alone.sum() + (jnp.log(precision) - pull**2 / precision).sum()) / 2

    def pointwise(self, depth: Array, values: Values) -> Array:
        """Each reading's log density given the other readings of its pit."""
        residual, loading, variance = self.parts(depth, values)
        precision = 1 + (self.by_pit(loading**2)[self.pit] - loading**2) / variance
        pull = (self.by_pit(loading * residual)[self.pit] - loading * residual) / variance
        spread = jnp.sqrt(variance + loading**2 / precision)
        return jax.scipy.stats.norm.logpdf(residual, loading * pull / precision, spread) - self.log_depth

    def draw_residuals(self, loading: np.ndarray, variance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Of new pits, as (draw, reading), from the `parts` of each draw."""
        effects = rng.normal(size=(len(loading), self.pit.max() + 1))[:, self.pit]
        return loading * effects + np.sqrt(variance)[:, None] * rng.normal(size=loading.shape)

    def log_density(self, log_depth: Any, correction: Correction, *unknowns: Array) -> Array:
        """The log likelihood of depths through the solver, for the unknowns in the order of the priors."""
        values = dict(zip(self.priors, unknowns, strict=True))
        found = self._seeing(log_depth).log_likelihood(self.depth(values, correction)[0], values)
        return jnp.where(jnp.isfinite(found), found, -jnp.inf)
