"""The likelihood of pit depths, for PyMC and NumPyro alike.

log depth = log model + share × pit effect + error, where share is the part of the depth that has grown since
the start. The pit effects are normal, and are integrated out.
"""

import copy
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import optimize

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.core.distributions import Distribution, merge_priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Target, as_data
from bayes_corrosion.inference.variables import numpyro_scalar, scalar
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


class Pilot(NamedTuple):
    mode: dict[str, float]
    basis: np.ndarray  # a square root of the covariance of the free unknowns' logarithms
    correction: np.ndarray  # log(fine depth / coarse depth) at the mode
    per_gain: np.ndarray  # how that changes with the stress gain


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
        self._compiled = jax.jit(lambda logs, depth, values: self._with(log_depth=logs).log_likelihood(depth, values))

    def _with(self, **attributes: Any) -> "Likelihood":
        other = copy.copy(self)
        vars(other).update(attributes)
        return other

    def rebound(self, readings: PitDepths) -> "Likelihood":
        """For other depths of the same pits at the same times, on the grids that are already compiled."""
        other = self._with(readings=readings, log_depth=np.log(readings.table["depth"].to_numpy()))
        vars(other).pop("pilot", None)
        return other

    def at(self, depth: Any, values: Values) -> float:
        """`log_likelihood`, compiled."""
        return float(self._compiled(self.log_depth, depth, values))

    def identifiability_check(self) -> Check:
        if self.levels > 1:
            return Check(
                "stress_levels", "ok", f"The data hold {self.levels} loads, which separate speed from stress gain."
            )
        if not self.readings.table[LOADS].to_numpy().any():
            return Check(
                "stress_levels",
                "warning",
                "The data hold no load, so they give the speed and say nothing of the stress gain.",
            )
        gain = "held" if self.priors["stress_gain"].is_fixed else "left to its prior"
        message = (
            f"The data hold one load, which cannot separate the speed from the stress gain. The gain is {gain}, and "
            "the zero-stress speed rests on that. Add depths under another load."
        )
        return Check("stress_levels", "warning", message)

    def depth(self, values: Values) -> tuple[Array, Array]:
        """The typical pit's depth at each reading, and whether the solve reached it."""
        coarse, is_valid = self.coarse(*(values[name] for name in SOLVER_INPUTS))
        pilot = self.pilot
        # The line in the gain holds only near the mode.
        change = jnp.minimum(values["stress_gain"], 2 * pilot.mode["stress_gain"]) - pilot.mode["stress_gain"]
        return coarse * jnp.exp(pilot.correction + pilot.per_gain * change), is_valid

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

    def log_density(self, *unknowns: Array) -> Array:
        """The log likelihood through the solver, for the unknowns in the order of the priors."""
        values = dict(zip(self.priors, unknowns, strict=True))
        found = self.log_likelihood(self.depth(values)[0], values)
        return jnp.where(jnp.isfinite(found), found, -jnp.inf)

    @functools.cached_property
    def pilot(self) -> Pilot:
        """The mode and its curvature, with the coarse grid corrected there by a fine one."""
        table, frozen = self.readings.table, {name: self.priors[name].to_scipy() for name in self.free}
        mode = {name: prior.median for name, prior in self.priors.items()}
        later = table[table["time"] > 0]
        guesses = {"speed": 0.8 * (later["depth"] / later["time"]).median(), "initial_radius": table["depth"].min() / 2}
        bounds = np.log([self.priors[name].quantile([1e-12, 1 - 1e-12]) for name in self.free]) + np.array(
            [0.05, -0.05]
        )
        bounds = np.sort(bounds, axis=1)
        logs = np.clip(np.log([guesses.get(name, mode[name]) for name in self.free]), *bounds.T)
        anchor = mode["stress_gain"]
        correction = per_gain = np.zeros(len(table))

        @functools.lru_cache(maxsize=64)
        def coarse(*inputs: float) -> np.ndarray:
            return np.asarray(self.coarse(*inputs)[0])

        def cost(logs: np.ndarray) -> float:
            values = mode | dict(zip(self.free, np.exp(logs).tolist(), strict=True))
            change = min(values["stress_gain"], 2 * anchor) - anchor
            depth = coarse(*(values[name] for name in SOLVER_INPUTS)) * np.exp(correction + per_gain * change)
            prior = sum(frozen[name].logpdf(values[name]) for name in self.free) + logs.sum()
            return float(np.nan_to_num(-self.at(depth, values) - prior, nan=1e12, posinf=1e12))

        def measured(values: Values) -> np.ndarray:
            inputs = [values[name] for name in SOLVER_INPUTS]
            fine, is_valid = self.fine(*inputs)
            return np.where(is_valid, np.log(fine / coarse(*inputs)), 0)

        for _ in range(3):
            search = optimize.minimize(
                cost, logs, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6, "ftol": 1e-6}
            )
            logs = search.x
            mode |= dict(zip(self.free, np.exp(logs).tolist(), strict=True))
            anchor, correction = mode["stress_gain"], measured(mode)
            if "stress_gain" in self.free:
                per_gain = (correction - measured(mode | {"stress_gain": 0.7 * anchor})) / (0.3 * anchor)
        return Pilot(mode, _covariance_root(cost, logs), correction, per_gain)

    def data(self) -> dict[str, Any]:
        """Every number in the graph that depends on the depths, given the grids."""
        pilot = self.pilot
        return {
            "log_depth": self.log_depth,
            "correction": pilot.correction,
            "per_gain": pilot.per_gain,
            "anchor": pilot.mode["stress_gain"],
        }

    def target(self) -> Target:
        pilot = self.pilot

        def log_density(log_depth: Array, correction: Any, per_gain: Any, anchor: Any, *unknowns: Array) -> Array:
            given = Pilot({"stress_gain": anchor}, pilot.basis, correction, per_gain)
            return self._with(log_depth=log_depth, pilot=given).log_density(*unknowns)

        with compat.graph_work():
            import pymc as pm
            import pytensor

            with pm.Model() as model:
                unknowns = [scalar(name, prior) for name, prior in self.priors.items()]
                pm.Potential("depth", pytensor.wrap_jax(log_density)(*as_data(self.data()).values(), *unknowns))
        return Target(model, self.free, {name: pilot.mode[name] for name in self.free}, pilot.basis)

    def to_pymc(self) -> Any:
        compat.arviz()
        import pymc as pm
        import pytensor

        from bayes_corrosion.inference.observed import observe

        _ = self.pilot  # its optimiser cannot run while JAX traces
        fixed = {name: prior.median for name, prior in self.priors.items() if prior.is_fixed}

        def solved(draws: Values) -> Iterator[tuple[Array, Values]]:
            use_double_precision()
            for draw in zip(*draws.values(), strict=True):
                values = fixed | dict(zip(draws, draw, strict=True))
                yield self.depth(values)[0], values

        def replicate(draws: Values, rng: np.random.Generator) -> np.ndarray:
            parts = [(depth, *self.parts(depth, values)[1:]) for depth, values in solved(draws)]
            depth, loading, variance = map(np.array, zip(*parts, strict=True))
            return depth * np.exp(self.draw_residuals(loading, variance, rng))

        def total(values: Values) -> Any:
            unknowns = [scalar(name, prior) if prior.is_fixed else values[name] for name, prior in self.priors.items()]
            return pytensor.wrap_jax(self.log_density)(*unknowns)

        def left_out(draws: Values, rng: np.random.Generator) -> list[Array]:
            return [self.pointwise(*each) for each in solved(draws)]

        with compat.graph_work(), pm.Model(coords={"reading": np.arange(len(self.pit))}) as model:
            for name in self.free:
                scalar(name, self.priors[name])
            observe("depth", self.readings.table["depth"].to_numpy(), total, replicate, left_out)
        return model

    def numpyro_model(self) -> Callable[[], None]:
        import numpyro

        _ = self.pilot  # its optimiser cannot run while NumPyro traces

        def model() -> None:
            numpyro.factor("depth", self.log_density(*(numpyro_scalar(*item) for item in self.priors.items())))

        return model


def _covariance_root(cost: Callable[[np.ndarray], float], mode: np.ndarray, step: float = 0.01) -> np.ndarray:
    shifts = step * np.eye(len(mode))
    signs = [(first, second) for first in (1, -1) for second in (1, -1)]
    hessian = [[sum(a * b * cost(mode + a * u + b * v) for a, b in signs) for u in shifts] for v in shifts]
    curvatures, axes = np.linalg.eigh(np.array(hessian) / (4 * step**2))
    return axes / np.sqrt(np.clip(curvatures, 0.5, 1e7))
