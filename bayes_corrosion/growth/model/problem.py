"""A growth model bound to readings: everything that can be worked out from a set of draws."""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayes_corrosion.core.distributions import merge_priors
from bayes_corrosion.growth.model import priors
from bayes_corrosion.growth.model.design import Design
from bayes_corrosion.growth.model.drift import DRIFT, Batches
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.irregular import find_irregularities
from bayes_corrosion.growth.model.scatter import Scatter
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import draw_priors

if TYPE_CHECKING:
    from bayes_corrosion.inference.sampler import Target

#: Each parameter's draws, as (draw,) or (draw, series).
Draws = Mapping[str, np.ndarray]

EFFECT_DEGREES = 4  # rates have heavy tails between locations, so a fast one is not shrunk to the others
MILL_TOLERANCE = 0.05  # a new wall's standard deviation, as a share of its nominal thickness
_UNKNOWN_START = 1000.0  # a standard deviation that is flat over any real wall
_EARLIEST = 1e-9  # keeps logarithms of time finite


def draw_count(draws: Draws) -> int:
    return len(next(iter(draws.values())))


class Problem:
    """Loss follows a smooth curve at each location, and readings scatter about it."""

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
        defaults = [priors.rate_prior(readings), *model.shape_priors, *model.process_priors]
        defaults += [prior for name in reversed(self.varying) for prior in priors.spread_priors(name, design)]
        defaults += priors.scatter_priors(readings, self.scatter_grows)
        self.batches = Batches(readings, design) if readings.destructive and self.scatter_grows else None
        defaults += [DRIFT] if self.batches else []
        defaults = [prior for prior in defaults if prior.name not in self.unused_priors]
        self.priors = merge_priors(defaults, model.priors, lengths_need_units=readings.unit.factor != 1)
        self.gauge_error = self.gauge.error / self.gauge.gain if self.gauge else 0.0
        has_nominal = ~np.isnan(design.nominal)
        self.start_mean = np.where(has_nominal, design.nominal, 0.0)
        self.start_sd = np.select(
            [has_nominal, design.starts_at_zero], [MILL_TOLERANCE * design.nominal, 1e-6], _UNKNOWN_START
        )
        #: No scatter is less than this.
        self.floor = max(self.gauge_error, design.rounding)
        self._show(np.ones(len(design.time), dtype=bool))
        #: The readings that the compiled model lets be outliers.
        self.suspects = self.outlier_chance > 0

    def _show(self, visible: np.ndarray) -> None:
        self.visible = visible
        is_coupon_loss = self.readings.destructive and not self.design.has_start
        guess = self.priors["absolute_scatter"].median
        self.outlier_chance, self.width = find_irregularities(self.design, visible, self.floor, guess, is_coupon_loss)

    def hiding(self, hidden: np.ndarray) -> Self:
        """The same problem with some readings kept from the fit, though they still have a likelihood."""
        other = copy.copy(self)
        other._show(~hidden)
        # The compiled model has room for these suspects only.
        other.outlier_chance = np.minimum(other.outlier_chance, self.outlier_chance)
        return other

    def rebound(self, readings: Readings) -> Self:
        """The problem of other readings of the same design, whose graph has room for any suspects."""
        other = type(self)(self.model, readings)
        other.suspects = np.ones_like(other.suspects)
        return other

    def target(self) -> "Target":
        compat.arviz()
        graph, _ = self.model.graph_types()
        return graph(self).target()

    def to_pymc(self) -> Any:
        """The posterior of `target`, without the sampler's coordinates."""
        compat.arviz()
        _, graph = self.model.graph_types()
        return graph(self).model()

    @property
    def coords(self) -> dict[str, Any]:
        labels: dict[str, Any] = {
            "location": self.design.names,
            "site": self.design.sites,
            "material": self.design.materials,
            "reading": self.design.used,
            "batch": np.arange(self.batches.count if self.batches else 0),
        }
        return {dim: each for dim, each in labels.items() if len(each)}

    def unit_loss(self, xp: Any, time: Any, shape: Mapping[str, Any]) -> Any:
        """The loss at a rate of one."""
        loss = self.model.curve(xp, np.maximum(time, _EARLIEST), **shape)
        if not self.model.rate_is_average:
            return loss
        first, last = self.design.reference_ages
        before = self.model.curve(xp, first, **shape) if first > 0 else 0
        return loss * ((last - first) / (self.model.curve(xp, last, **shape) - before))

    def scatter(self, xp: Any, values: Mapping[str, Any], real_only: bool = False) -> Scatter:
        """The scatter of a reading, or only the part of it that is in the wall."""
        floor, width = values.get("floor", self.floor), values.get("width", 1.0)
        if real_only and self.gauge:  # an erratic series' extra scatter is not the gauge's
            floor = floor * np.sqrt(1 - width**-2.0 + 1e-6)
        absolute = xp.sqrt(values["absolute_scatter"] ** 2 + floor**2)
        relative = values["relative_scatter"] + 1e-6 if self.scatter_grows else None
        return Scatter(absolute, relative, priors.least_degrees(self.readings) + values["tail"], width=width)

    def at(self, draws: Draws, series: Any) -> dict[str, Any]:
        """The parameters of one series or of an array of them, with draws down the first axis."""
        values = {name: np.full((1, 1), prior.median) for name, prior in self.priors.items() if prior.is_fixed}
        values["start"], values["width"] = np.zeros((1, 1)), self.width[np.atleast_1d(series)]
        for name, array in draws.items():
            if array.ndim == 1:
                values[name] = array[:, None]
            elif name in (*self.varying, "start"):
                values[name] = array[:, np.atleast_1d(series)]
        return values

    def mean_loss(self, values: Mapping[str, Any], time: Any) -> np.ndarray:
        return values["rate"] * self.unit_loss(np, time, {name: values[name] for name in self.shapes})

    def fitted_loss(self, draws: Draws) -> np.ndarray:
        """The loss about which each reading scatters, as (draw, reading)."""
        loss = self.mean_loss(self.at(draws, self.design.series), self.design.time)
        return loss * np.exp(draws["departure"][:, self.batches.of_reading]) if self.batches else loss

    def seen_loss(self, values: Mapping[str, Any]) -> np.ndarray:
        return self.design.sign * (self.design.value - values["start"])

    def residuals(self, draws: Draws) -> np.ndarray:
        """Standardised residuals, on the usual scatter, positive where a reading is worse than the fit."""
        values = self.at(draws, self.design.series) | {"width": 1.0}
        return self.scatter(np, values).residual(np, self.seen_loss(values), self.fitted_loss(draws))

    def log_likelihood(self, draws: Draws, rng: np.random.Generator) -> np.ndarray:
        """The log density of each reading as it was shown, per mm, as (draw, reading)."""
        return self.log_likelihood_given_loss(draws)

    def log_likelihood_given_loss(self, draws: Draws) -> np.ndarray:
        """As the sampler sees it, with no hidden variable integrated out."""
        return self._log_likelihood_about(self.at(draws, self.design.series), self.fitted_loss(draws))

    def _log_likelihood_about(self, values: Mapping[str, Any], expected: np.ndarray) -> np.ndarray:
        scatter = self.scatter(np, values)._replace(outlier_chance=self.outlier_chance)
        seen = np.broadcast_to(self.seen_loss(values), expected.shape)
        return scatter.log_likelihood(np, seen, expected, self.design.side, self.outlier_chance) - self.log_gain

    @property
    def log_gain(self) -> float:
        return float(np.log(self.gauge.gain)) if self.gauge else 0.0

    def as_reading(self, values: Mapping[str, Any], loss: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """What the gauge would show for a loss."""
        corrected = values["start"] + self.design.sign * self.scatter(np, values).apply(loss, residual)
        return self.gauge.display(corrected) if self.gauge else corrected

    def replicate(self, draws: Draws, rng: np.random.Generator) -> np.ndarray:
        """New readings at the same places and times."""
        values, loss = self.at(draws, self.design.series), self.fitted_loss(draws)
        return self.as_reading(values, loss, self.scatter(np, values).draw_residuals(rng, loss.shape))

    def known_path(self, draws: Draws, series: int) -> np.ndarray:
        """What the fit knows of one series beyond its parameters, as (draw, visit)."""
        if self.batches:
            return draws["departure"][:, self.batches.own(series)]
        return np.empty((draw_count(draws), 0))

    def loss_paths(
        self,
        values: Mapping[str, Any],
        known: np.ndarray,
        series: int,
        times: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """One series' loss at ascending ``times``, before each reading's own scatter, as (draw, time)."""
        loss = self.mean_loss(values, times)
        if self.batches is None:
            return loss
        return loss * np.exp(self.batches.path(known, series, times, values["drift"], rng.normal(size=(len(known), 1))))

    def rate_at(self, values: Mapping[str, Any], known: np.ndarray, series: int) -> np.ndarray:
        """The rate at the last reading. A power law has none at time zero, so a new part gets its first year's."""
        time = self.design.last_time[series]
        ends = np.array([1 - 1e-4, 1 + 1e-4]) * time if time > 0 else np.array([0.0, 1.0])
        rate = np.diff(self.mean_loss(values, ends), axis=1) / (ends[1] - ends[0])
        departure = self.batches.path(known, series, ends[:1]) if self.batches else np.zeros((len(known), 1))
        return (rate * np.exp(departure))[:, 0]

    def prior_draws(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Draws from the prior, named as in the posterior."""
        design, size = self.design, (count, len(self.design.names))
        top = draw_priors(self.priors, count, rng)
        draws = {name: values for name, values in top.items() if not self.priors[name].is_fixed}

        def effects(name: str, level: str, groups: int) -> np.ndarray:
            is_heavy = name == "rate"
            unit = rng.standard_t(EFFECT_DEGREES, (count, groups)) if is_heavy else rng.normal(size=(count, groups))
            return np.exp(np.clip(top[f"{name}_{level}"][:, None] * unit, -50, 50))

        for name in self.varying:
            if name in draws:
                draws[f"typical_{name}"] = draws.pop(name)
            elif not design.is_pooled:
                continue
            value = np.broadcast_to(top[name][:, None], size)
            if design.sites:
                draws[f"site_{name}"] = top[name][:, None] * effects(name, "site_spread", len(design.sites))
                value = draws[f"site_{name}"][:, design.site]
            if design.materials and name == "rate":
                logs = top["rate_material_spread"][:, None] * rng.normal(size=(count, len(design.materials)))
                draws["material_factor"] = np.exp(logs - logs.mean(axis=1, keepdims=True))
                value = value * draws["material_factor"][:, design.material]
            draws[name] = value * effects(name, "spread", size[1]) if design.is_pooled else value
        if design.has_start:
            draws["start"] = self.start_mean + self.start_sd * rng.standard_t(EFFECT_DEGREES, size)
        if self.batches:
            draws["departure"] = self.batches.draw(top["drift"][:, None], (count, self.batches.count), rng)
        return draws
