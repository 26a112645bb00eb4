"""The posterior's log density in the sampler's coordinates, in JAX, as a sum over series, circuits and the rest."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.model.curve import Curve
from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.sampler.conditionals import Regression
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.gamma_steps import gamma_steps

_OUTLIER_WEIGHT = 1e-6


class Density(NamedTuple):
    by_series: Any
    by_circuit: Any
    shared: Any
    #: The unknowns under their names in a posterior, and each slot's loss and standardised residual.
    draw: dict[str, Any]
    loss: Any
    residual: Any


def arrays(coordinates: Coordinates, problem: Problem, expected_loss: np.ndarray) -> dict[str, Any]:
    """The ``data`` of `density`. ``expected_loss``, by slot, only weights the least squares."""
    design, slots = problem.design, coordinates.slots
    by_reading = {"time": design.time, "value": design.value, "tilt": problem.tilt, "campaign": design.campaign}
    by_reading |= {"batch": problem.batches.of_reading} if problem.batches else {}
    visible = problem.visible[slots.reading] * slots.is_real * 1.0
    exact = visible * (design.side[slots.reading] == 0)
    return {
        **{name: each[slots.reading] for name, each in by_reading.items()},
        "visible": visible,
        "exact": exact,
        "expected_loss": expected_loss,
        "trusted": exact * design.starts_at_zero[slots.series],
        "column": slots.series,
        "constants": problem.constants,
        "floor": np.float64(problem.floor),
        "site": design.site,
        "material": design.material,
        "predecessor": problem.predecessor,
        "covariates": problem.covariates.standardised(problem.readings.covariates),
        "nominal": np.nan_to_num(design.nominal),
        "start_mean": design.start_mean,
        "start_sd": design.start_sd * ~design.has_nominal,
        "circuit_first": design.circuit_first,
        "circuit_last": design.circuit_last,
    }


def _vague(regression: Regression, usual: Mapping[str, tuple[Any, Any]]) -> Regression:
    """With these coefficients known only roughly."""
    for name, (median, _) in usual.items():
        regression = regression.without(name, median, 2 * median)
    return regression


def density(coordinates: Coordinates, state: Mapping[str, Any], data: Mapping[str, Any]) -> Density:
    """For one chain."""
    return _Evaluation(coordinates, state, data).result()


class _Evaluation:
    """Works down the hierarchy. Each step turns coordinates into unknowns, and adds their prior to its level's sum."""

    def __init__(self, coordinates: Coordinates, state: Mapping[str, Any], data: Mapping[str, Any]) -> None:
        self.coordinates, self.state, self.data = coordinates, state, data
        self.problem, self.design = coordinates.problem, coordinates.problem.design
        self.values: dict[str, Any] = {**self.problem.fixed, **data["constants"], "floor": data["floor"]}
        self.draw: dict[str, Any] = {}
        self.shared, self.by_circuit = jnp.zeros(()), jnp.zeros(len(self.design.circuits))
        self.by_series = jnp.zeros(len(self.design.names))
        self.spread = partial(coordinates.slots.spread, series=data["column"])
        self.total = partial(coordinates.slots.total, series=data["column"])

    def result(self) -> Density:
        self._scalars()
        self._events()
        for name in self.problem.model.varying:
            self._shape(name)
        self.scatter = self.problem.scatter(jnp, self.values)
        start_mean, start_sd = self._start_prior()
        damage = self.design.sign * (self.data["value"] - self._bias() - self.spread(start_mean))
        weight = self.data["exact"] / self.scatter.variance(self.data["expected_loss"])
        if "is_outlier" in self.state:
            weight = jnp.where(self.state["is_outlier"], _OUTLIER_WEIGHT, 1.0) * weight
        loss = self._loss(damage, weight, start_sd)
        if self.design.has_start:
            precision = self.total(weight) + start_sd**-2
            lead = (self.total(weight * (damage - loss)) + self.state["start"] * jnp.sqrt(precision)) / precision
            self.by_series += -((lead / start_sd) ** 2) / 2 - jnp.log(start_sd**2 * precision) / 2
            self.draw["start"], damage = start_mean + self.design.sign * lead, damage - self.spread(lead)
        self._observe(damage, loss)
        residual = self.scatter.residual(jnp, damage, loss)
        return Density(self.by_series, self.by_circuit, self.shared, self.draw, loss, residual)

    def _scalars(self) -> None:
        for name, free in self.coordinates.scalars.items():
            coordinate = self.state[self.coordinates.stored(name)][0]
            self.values[name] = self.draw[self.coordinates.stored(name)] = free.value(jnp, coordinate)
            self.shared += free.log_density(jnp, coordinate)

    def _normals(self, name: str) -> Any:
        self.shared -= (self.state[name] ** 2).sum() / 2
        return self.state[name]

    def _events(self) -> None:
        """A time is held as a share of its span. A location's sizes are only provisional until `_loss`."""
        values, data = self.values, self.data
        for event in self.problem.events:
            is_own, (kind, share, size) = event.dimension == "location", (self.state[name] for name in event.unknowns)
            first, last = (values[end] if is_own else data[f"circuit_{end}"] for end in ("first", "last"))
            drawn = dict(zip(event.unknowns, (kind, first + share * (last - first), size), strict=True))
            chances = event.chances(jnp, last - first, values[event.hazard])
            log_chance = jnp.log(jnp.take_along_axis(chances, kind[:, None].astype(int), axis=1)[:, 0])
            self.draw |= drawn
            values |= drawn if is_own else {name: each[data["site"]] for name, each in drawn.items()}
            if is_own:
                self.by_series += log_chance
            else:
                self.by_circuit += log_chance - size**2 / 2

    def _site_mean(self, name: str) -> Any:
        """The logarithm about which each series' value varies."""
        mean = jnp.log(self.values[name] + 1e-300)
        if not self.design.sites:
            return mean + jnp.zeros(len(self.design.names))
        standard = self.state[f"site_{name}"]
        self.by_circuit += effects.log_site_density(jnp, name, standard)
        mean += (self.values[f"{name}_site_spread"] + 1e-6) * standard
        self.draw[f"site_{name}"] = jnp.exp(mean)
        return mean[self.data["site"]]

    def _shape(self, name: str) -> None:
        if self.design.is_pooled:
            self.by_series -= self.state[name] ** 2 / 2
            logarithm = self._site_mean(name) + (self.values[f"{name}_spread"] + 1e-6) * self.state[name]
            self.values[name] = self.draw[name] = jnp.exp(logarithm)
        elif name not in self.problem.fixed:
            self.draw[name] = jnp.full(len(self.design.names), self.values[name])

    def _bias(self) -> Any:
        if "campaign_error" not in self.state:
            return 0.0
        standard, degrees = self.state["campaign_error"], troubles.BIAS_DEGREES
        self.shared -= (degrees + 1) / 2 * jnp.log1p(standard**2 / degrees).sum()
        self.draw["campaign_error"] = self.values["bias_spread"] * self.scatter.absolute * standard
        self.draw["bias"] = self.problem.biases(self.draw["campaign_error"], self.values)
        return jnp.append(self.draw["bias"], 0.0)[self.data["campaign"]]

    def _start_prior(self) -> tuple[Any, Any]:
        mean, sd = self.problem.start_prior(self.values)
        if "is_nominal_wrong" in self.state:
            self.by_series += effects.WRONG_NOMINAL.log_chance(self.state["is_nominal_wrong"] * 1.0)
            mean, sd = effects.WRONG_NOMINAL.given(jnp, self.state["is_nominal_wrong"], mean, sd)
        return self.data["nominal"] * mean + self.data["start_mean"], self.data["nominal"] * sd + self.data["start_sd"]

    def _batch_factors(self, damage: Any, unit: Any, mean: Any, spread: Any) -> Any:
        """They must not depend on what a location's own moves change, so outliers are those of the warm-up."""
        if (batches := self.coordinates.batch_effects) is None:
            return 1.0
        data, state = self.data, self.state
        weight = data["trusted"] * data["expected_loss"] / self.scatter.variance(data["expected_loss"])
        precision, seen, expected = (
            jax.ops.segment_sum((weight * each).ravel(), data["batch"].ravel(), len(state["departure"]))
            for each in (data["expected_loss"], damage, self.spread(jnp.exp(mean)) * unit)
        )
        excess = jnp.log((jnp.maximum(seen, 0) + 1) / (expected + 1))
        drift, scatter = self.values["drift"], self.values.get("batch_scatter", 0.0)
        split = state.get("batch_error", 0 * excess)
        departure, error, log_density = batches.effects(
            state["departure"], split, drift, scatter, precision, excess, spread
        )
        self.draw |= {"departure": departure} | ({"batch_error": error} if "batch_error" in state else {})
        circuit = self.design.site[np.unique(batches.exposure_of_series, return_index=True)[1]]
        self.by_circuit += jax.ops.segment_sum(log_density, circuit, len(self.design.circuits))
        return jnp.exp(departure + error)[data["batch"]]

    def _loss(self, damage: Any, weight: Any, start_sd: Any) -> Any:
        curve, time = self.problem.curve(jnp, self.values), self.data["time"]
        spread = Curve(curve.law, *jax.tree.map(self.spread, tuple(curve[1:])))
        unit, prior = spread.unit_loss(jnp, time), self._rate_prior()
        unit *= self._batch_factors(damage, unit, *prior)
        columns = {"rate": unit} | ({"change_size": spread.own.added(jnp, time)} if spread.own else {})
        columns |= {"renewal_size": -spread.renewal.is_new(time)} if spread.renewal else {}
        trust, is_gamma = weight, isinstance(self.problem, GammaProblem)
        if is_gamma:  # however exact the readings, a wandering path tells its mean rate only so well
            visits = self.spread(self.total(self.data["visible"])) if not self.problem.readings.destructive else 1.0
            wandering = self.data["expected_loss"] ** 2 / (self.values["shape"] * time + 1e-9) * (1 + visits) / 2
            trust = weight / (1 + weight * wandering)
        regression = Regression.of(
            self.total, trust, damage, columns | ({"start": 1.0} if self.design.has_start else {})
        )
        regression = regression.without("start", 0.0, start_sd) if self.design.has_start else regression
        coefficients = self._rates(curve, regression, *prior)
        parts = {name: self.spread(each) * columns[name] for name, each in coefficients.items()}
        worn, recovered = parts["rate"] + parts.get("change_size", 0.0), -parts.get("renewal_size", 0.0)
        if is_gamma:
            path = gamma_steps(
                self.coordinates,
                self.state["loss"],
                self.values["shape"],
                coefficients["rate"],
                worn,
                damage + recovered,
                weight,
                start_sd,
            )
            self.draw["loss"], worn, log_density = path
            self.by_series += log_density
        return worn - recovered

    def _rate_prior(self) -> tuple[Any, Any]:
        """The mean and the deviation of each log rate."""
        if "rate" not in self.state:
            return jnp.full(len(self.design.names), jnp.log(self.values["rate"] + 1e-300)), 0.0
        if not self.design.is_pooled:
            median, sigma = self.problem.priors["rate"].distribution.parameters
            return jnp.full(1, np.log(median)), sigma
        mean, values = self._site_mean("rate"), self.values
        if self.design.materials:
            logs = values["rate_material_spread"] * self._normals("material_factor")
            self.draw["material_factor"] = jnp.exp(logs - logs.mean())
            mean += (logs - logs.mean())[self.data["material"]]
        if self.problem.covariates.names:
            self.draw["covariate_effect"] = values["covariate_spread"] * self._normals("covariate_effect")
            mean += self.data["covariates"] @ self.draw["covariate_effect"]
        self.by_series += effects.UNUSUAL_RATE.log_chance(self.state["is_unusual"] * 1.0)
        return mean, values["rate_spread"] + 1e-6

    def _rates(self, curve: Curve, regression: Regression, usual: Any, spread: Any) -> dict[str, Any]:
        """Each series' coefficients: its rate, the rate that its own change adds, and the wall that a renewal does."""
        if "rate" not in self.state:
            rate = jnp.full(len(self.design.names), self.values["rate"])
            amounts, sizes, log_density = self._amounts(curve, regression, rate)
            self.draw |= sizes | ({} if "rate" in self.problem.fixed else {"rate": rate})
            self.by_series += log_density
            return {"rate": rate} | amounts

        def generation(final: Any, _: Any) -> tuple[Any, Any]:
            mean, sd = usual, spread
            if is_inherited:
                mean, sd = effects.inherited(jnp, self.data["predecessor"], usual, spread, final)
            mean, sd = effects.UNUSUAL_RATE.given(jnp, self.state.get("is_unusual", 0.0), mean, sd)
            evidence = _vague(regression, self._usual_amounts(curve, jnp.exp(mean))).evidence("rate")
            centre, width = evidence.of_logarithm(mean, sd)
            final = logarithm = centre + width * self.state["rate"]
            amounts, sizes, log_density = self._amounts(curve, regression, jnp.exp(logarithm))
            log_density += jnp.log(width / sd) - ((logarithm - mean) / sd) ** 2 / 2
            if is_inherited and curve.own:
                drawn = self.draw["change_kind"], self.draw["change_time"], sizes["change_size"]
                final = logarithm + jnp.log(troubles.Change.of(jnp, drawn, 0.0, 1.0).factor)
            return final, (jnp.exp(logarithm), amounts, sizes, log_density)

        # Each pass settles one more part at every location.
        passes = effects.generations(self.problem.predecessor)
        is_inherited = passes > 1
        if is_inherited:
            found = jax.tree.map(lambda each: each[-1], jax.lax.scan(generation, usual, length=passes)[1])
        else:
            found = generation(usual, None)[1]
        rate, amounts, sizes, log_density = found
        self.by_series += log_density
        self.draw |= sizes | {"rate": rate} | ({} if self.design.is_pooled else {"typical_rate": rate[0]})
        return {"rate": rate} | amounts

    def _usual_amounts(self, curve: Curve, rate: Any) -> dict[str, tuple[Any, Any]]:
        """The median and the log deviation of each event's coefficient, by the name of its size."""
        usual = {}
        if curve.own:
            median, sigma = (
                jnp.take(table, self.state["change_kind"]) for table in (troubles.AMOUNT_MEDIAN, troubles.AMOUNT_SIGMA)
            )
            usual["change_size"] = median * rate + 1e-30, sigma
        if curve.renewal:
            usual["renewal_size"] = curve.renewal.usual_recovery(rate, curve.wall) + 1e-30, troubles.RECOVERY_SIGMA
        return usual

    def _amounts(self, curve: Curve, regression: Regression, rate: Any) -> tuple[dict[str, Any], dict[str, Any], Any]:
        """The events' coefficients, their sizes and their log density. Where nothing is added, a size is as it was."""
        usual, regression = self._usual_amounts(curve, rate), regression.given("rate", rate)
        amounts, sizes, log_density = {}, {}, 0.0
        for name in list(usual):
            median, sd = usual.pop(name)
            mean = jnp.log(median)
            centre, width = _vague(regression, usual).evidence(name).of_logarithm(mean, sd)
            logarithm = centre + width * self.state[name]
            amounts[name], sizes[name] = jnp.exp(logarithm), (logarithm - mean) / sd
            log_density += jnp.log(width / sd) - sizes[name] ** 2 / 2
            regression = regression.given(name, amounts[name])
        return amounts, sizes, log_density

    def _observe(self, seen: Any, loss: Any) -> None:
        shape, is_outlier = self.data["time"].shape, self.state.get("is_outlier")
        seen, loss, tilt = (jnp.broadcast_to(each, shape).ravel() for each in (seen, loss, self.data["tilt"]))
        side = self.design.side[self.coordinates.slots.reading].ravel()
        marks = False if is_outlier is None else is_outlier.ravel()
        scores = self.scatter.log_likelihood(jnp, seen, loss, side, marks, tilt).reshape(shape)
        if is_outlier is not None:
            share = self.values["outlier_share"]
            scores += jnp.where(is_outlier, jnp.log(share), jnp.log1p(-share))
        self.by_series += self.total(jnp.where(self.data["visible"] > 0, scores, 0.0))
