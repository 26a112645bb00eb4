"""A growth model bound to readings: its priors, and its likelihood given the unknowns."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from bayes_corrosion.core.distributions import Prior, merge_priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.model import priors, troubles
from bayes_corrosion.growth.model.batches import BATCH_SCATTER, DRIFT, Batches
from bayes_corrosion.growth.model.covariates import Covariates
from bayes_corrosion.growth.model.curve import Curve
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.scatter import Scatter, draw_outliers
from bayes_corrosion.growth.model.troubles import CHANGE, CIRCUIT_CHANGE, EVENTS, RENEWAL, Change, Renewal
from bayes_corrosion.growth.read.record import Readings

#: Each parameter's draws, as (draw,) or (draw, member).
Draws = Mapping[str, np.ndarray]
#: Unknowns and constants by name, each of which broadcasts against time.
Values = Mapping[str, Any]

MILL_TOLERANCE = 0.05  # a new wall's standard deviation as a share of its nominal, where that is not learnt
THICKEST = 500.0  # mm, unless the readings themselves say that the metal is thicker
_DIMENSIONS = {
    "start": "location",
    **{name: event.dimension for event in EVENTS for name in event.unknowns},
    **dict.fromkeys(("departure", "batch_error"), "batch"),
    "material_factor": "material",
    "covariate_effect": "covariate",
    **dict.fromkeys(("campaign_error", "bias"), "campaign"),
    "loss": "step",
}


def draw_count(draws: Draws) -> int:
    return len(next(iter(draws.values())))


class Problem:
    """Loss follows a curve at each location, and readings scatter about it. ``xp`` is NumPy, JAX or PyTensor."""

    scatter_grows: ClassVar[bool] = True
    unused_priors: ClassVar[tuple[str, ...]] = ()

    def __init__(self, model: Any, readings: Readings) -> None:
        """``model`` is the `GrowthModel` that binds it."""
        self.model, self.readings = model, readings
        self.gauge = model.gauge if isinstance(model.gauge, Gauge) else None
        if self.gauge:
            self.gauge.require_fit_for(readings)
        self.design = design = Design(readings, self.gauge, model.pooling)
        self.shapes = [prior.name for prior in model.shape_priors]
        self.varying = [*model.varying, "rate"]
        self._dimensions = _DIMENSIONS | dict.fromkeys(self.varying, "location")
        self._dimensions |= {f"site_{name}": "site" for name in self.varying}
        self.batches = Batches(readings, design) if readings.destructive and self.scatter_grows else None
        self.covariates = Covariates(readings.covariates, model.covariates)
        if self.covariates.names and not design.is_pooled:
            raise InputError(
                'Covariates make locations differ, so they need pooling="partial". Leave out one or the other.'
            )
        defaults = [prior for prior in self._default_priors() if prior.name not in self.unused_priors]
        self.priors = merge_priors(defaults, model.priors, lengths_need_units=readings.unit.factor != 1)
        self.fixed = {name: prior.distribution.parameters[0] for name, prior in self.priors.items() if prior.is_fixed}
        if self.has("outlier_share") and self.priors["outlier_share"].quantile(1 - 1e-9) >= 1:
            raise InputError(
                "Prior outlier_share must lie under 1. Give a number such as 0.01, or a beta or a uniform."
            )
        self.events = [event for event in EVENTS if self.has(event.hazard)]
        self.has_biases = self.has("bias_spread") and len(design.campaign_times) > 0
        self.predecessor = design.predecessor if model.troubles else np.full(len(design.names), -1)
        self.gauge_error = self.gauge.error / self.gauge.gain if self.gauge else 0.0
        #: No scatter is less than this.
        self.floor = max(self.gauge_error, design.rounding)
        self._largest = float(np.abs(design.shown).max())
        self.visible = np.ones(len(design.time), dtype=bool)
        self.tilt = troubles.LATEST_TILT * design.is_latest * (not readings.destructive)
        #: What the formulas need to know of each series.
        self.constants = {
            "first": design.first,
            "last": design.last,
            "offset": design.offset,
            "circuit_first": design.circuit_first[design.site],
            "circuit_last": design.circuit_last[design.site],
            "wall": np.where(design.has_nominal, design.nominal, np.abs(design.level) * ~design.starts_at_zero),
            **self.covariates.for_law(readings.covariates),
        }

    def _default_priors(self) -> list[Prior]:
        readings, design, model = self.readings, self.design, self.model
        defaults = [priors.rate_prior(readings), *model.shape_priors_for(readings), *model.process_priors]
        defaults += [
            prior
            for name in reversed(self.varying)
            for prior in priors.spread_priors(name, design, readings.destructive)
        ]
        defaults += [priors.COVARIATE_SPREAD] if self.covariates.names else []
        defaults += priors.scatter_priors(readings, self.scatter_grows)
        defaults += [DRIFT] if self.batches else []
        if model.troubles:
            defaults += [BATCH_SCATTER] if self.batches else []
            defaults += priors.start_priors(design, readings)
            defaults += troubles.trouble_priors(design, readings.destructive)
        return defaults

    def has(self, prior: str) -> bool:
        """Whether the model has this prior, and it is not fixed at zero."""
        return prior in self.priors and self.fixed.get(prior) != 0

    def hiding(self, hidden: np.ndarray) -> Self:
        """The same problem with some readings kept from the fit, though they still have a likelihood."""
        other = copy.copy(self)
        other.visible = ~hidden
        return other

    def rebound(self, readings: Readings) -> Self:
        """The problem of other readings of the same design."""
        return type(self)(self.model, readings)

    @property
    def coords(self) -> dict[str, Any]:
        return {
            "location": self.design.names,
            "site": self.design.sites,
            "circuit": self.design.circuits,
            "material": self.design.materials,
            "covariate": self.covariates.names,
            "campaign": np.arange(len(self.design.campaign_times)),
            "batch": np.arange(self.batches.count if self.batches else 0),
            "reading": self.design.used,
        }

    def dimension(self, name: str) -> str | None:
        """Of an unknown, or None for a scalar."""
        return self._dimensions.get(name)

    def at(self, draws: Values, series: Any) -> dict[str, Any]:
        """What holds for one series or an array of them, with any draws down the first axis."""
        series = np.atleast_1d(series)
        values = {**self.fixed, "start": 0.0, **{name: each[series] for name, each in self.constants.items()}}
        columns = {"location": series, "circuit": self.design.site[series]}
        for name, array in draws.items():
            if (dimension := self.dimension(name)) is None:
                values[name] = array[..., None]
            elif dimension in columns:
                values[name] = array[..., columns[dimension]]
        return values

    def plain_curve(self, xp: Any, values: Values) -> Curve:
        """As if nothing had changed."""
        law, shape, scale = self.model.curve, {name: values[name] for name in self.shapes}, 1.0
        if self.model.rate_is_average:  # at the typical covariates, or their effect would cancel
            (first, last), typical = self.design.reference_ages, shape | self.covariates.typical
            scale = (last - first) / (law(xp, last, **typical) - (law(xp, first, **typical) if first > 0 else 0))
        return Curve(law, shape | {name: values[name] for name in self.covariates.typical}, scale, values["wall"])

    def curve(self, xp: Any, values: Values) -> Curve:
        own = circuit = renewal = None
        if self.has(CHANGE.hazard):
            own = Change.of(xp, (values[name] for name in CHANGE.unknowns), values["first"], values["last"])
        if self.has(CIRCUIT_CHANGE.hazard):
            span = values["circuit_first"], values["circuit_last"]
            circuit = Change.of(xp, (values[name] for name in CIRCUIT_CHANGE.unknowns), *span)
            circuit = circuit._replace(begin=circuit.begin - values["offset"])
        if self.has(RENEWAL.hazard):
            renewal = Renewal(*(values[name] for name in RENEWAL.unknowns))
        return self.plain_curve(xp, values)._replace(circuit=circuit, own=own, renewal=renewal)

    def mean_loss(self, xp: Any, values: Values, time: Any) -> Any:
        curve = self.curve(xp, values)
        return values["rate"] * curve.worn(xp, time) - curve.recovered(xp, values["rate"], time)

    def scatter(self, xp: Any, values: Values, real_only: bool = False) -> Scatter:
        """The scatter of a reading, or only the part of it that is in the wall."""
        floor = values.get("floor", self.floor) * (1e-3 if real_only and self.gauge else 1)
        absolute = xp.sqrt(values["absolute_scatter"] ** 2 + floor**2)
        relative = values["relative_scatter"] + 1e-6 if self.scatter_grows else None
        return Scatter(absolute, relative, priors.least_degrees(self.readings) + values["tail"])

    def start_prior(self, values: Values) -> tuple[Any, Any]:
        """The mean and the deviation of a new wall, as shares of its nominal."""
        return 1 + values.get("start_offset", 0.0), values.get("start_spread", MILL_TOLERANCE) + 1e-6

    def fitted_loss(self, xp: Any, draws: Values, values: Values) -> Any:
        """The loss about which each reading scatters. ``values`` are the ``draws`` `at` the readings."""
        loss = self.mean_loss(xp, values, self.design.time)
        if self.batches is None:
            return loss
        return loss * xp.exp((draws["departure"] + draws.get("batch_error", 0.0))[..., self.batches.of_reading])

    def origins(self, draws: Values, values: Values) -> Any:
        """What each reading would be with no loss: the start, and its campaign's bias."""
        campaign = self.design.campaign
        if "campaign_error" not in draws:
            return values["start"]
        bias = self.biases(draws["campaign_error"], values)
        return values["start"] + bias[..., np.maximum(campaign, 0)] * (campaign >= 0)

    def biases(self, errors: Any, values: Values) -> Any:
        scatter = (values["absolute_scatter"] ** 2 + values.get("floor", self.floor) ** 2) ** 0.5
        return troubles.biases(errors, self.design.campaign_times, scatter)

    def seen_loss(self, draws: Values, values: Values) -> Any:
        return self.design.sign * (self.design.value - self.origins(draws, values))

    def log_likelihood(self, draws: Draws, rng: np.random.Generator) -> np.ndarray:
        """The log density of each reading as it was shown, per mm, as (draw, reading)."""
        return self.log_likelihood_given_loss(np, draws)

    def log_likelihood_given_loss(self, xp: Any, draws: Values) -> Any:
        """With no hidden variable integrated out."""
        values = self.at(draws, self.design.series)
        return self.log_likelihood_about(xp, draws, values, self.fitted_loss(xp, draws, values))

    def log_likelihood_about(self, xp: Any, draws: Values, values: Values, expected: Any) -> Any:
        parts = self._sound_and_outlying(xp, draws, values, expected)
        return (xp.logaddexp(*parts) if len(parts) > 1 else parts[0]) - (np.log(self.gauge.gain) if self.gauge else 0.0)

    def outlier_chances(self, draws: Draws) -> np.ndarray:
        """That each reading is an outlier, as (draw, reading); negative where it shows less loss than the curve."""
        values = self.at(draws, self.design.series)
        loss = self.fitted_loss(np, draws, values)
        parts = self._sound_and_outlying(np, draws, values, loss)
        chances = np.exp(parts[1] - np.logaddexp(*parts)) if len(parts) > 1 else 0.0
        return chances * np.sign(self.seen_loss(draws, values) - loss)

    def _sound_and_outlying(self, xp: Any, draws: Values, values: Values, expected: Any) -> list[Any]:
        design, scatter = self.design, self.scatter(xp, values)
        seen = self.seen_loss(draws, values)
        sound = scatter.log_likelihood(xp, seen, expected, design.side)
        if not self.has("outlier_share"):
            return [sound]
        outlying = scatter.log_likelihood(xp, seen, expected, design.side, True, self.tilt)
        return [sound + xp.log1p(-values["outlier_share"]), outlying + xp.log(values["outlier_share"])]

    def shown(self, corrected: np.ndarray) -> np.ndarray:
        """What the gauge displays. A wall cannot lose more than it has, whatever a far-out draw says."""
        shown = self.gauge.display(corrected) if self.gauge else corrected
        if self.readings.unit.kind == "unitless":
            return shown
        most = max(THICKEST, 10 * self._largest)
        return np.clip(shown, 0 if self.design.sign < 0 else -most, most)

    def replicate(self, draws: Draws, rng: np.random.Generator, with_outliers: bool = False) -> np.ndarray:
        """New readings at the same places and times."""
        values = self.at(draws, self.design.series)
        loss, scatter = self.fitted_loss(np, draws, values), self.scatter(np, values)
        size = draw_count(draws), len(self.design.time)
        residual = scatter.draw_residuals(rng, size)
        if with_outliers and self.has("outlier_share"):
            is_outlier = rng.uniform(size=size) < values["outlier_share"]
            residual = np.where(is_outlier, draw_outliers(rng, size, self.tilt), residual)
        return self.shown(self.origins(draws, values) + self.design.sign * scatter.apply(loss, residual))

    def known_path(self, draws: Draws, series: int) -> np.ndarray:
        """What the fit knows of one series beyond its parameters, as (draw, visit)."""
        if self.batches:
            return draws["departure"][:, self.batches.own(series)]
        return np.empty((draw_count(draws), 0))

    def loss_paths(
        self,
        values: Values,
        known: np.ndarray,
        series: int,
        times: np.ndarray,
        mean: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """What corrodes by ascending ``times``, given its ``mean``, before each reading's own scatter."""
        if self.batches is None:
            return mean
        walk, batch = rng.normal(size=(2, len(known), 1))
        departure = self.batches.path(known, series, times, values["drift"], walk)
        return mean * np.exp(departure + values.get("batch_scatter", 0.0) * batch)

    def hidden_prior_draws(self, draws: Draws, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Of what lies between the curve and the readings."""
        if self.batches is None:
            return {}
        values, size = self.at(draws, 0), (draw_count(draws), self.batches.count)
        hidden = {"departure": values["drift"] * self.batches.walk(rng.normal(size=size))}
        if self.has("batch_scatter"):
            hidden["batch_error"] = values["batch_scatter"] * rng.normal(size=size)
        return hidden
