"""A growth problem as the PyMC model of `GrowthModel.to_pymc`, whose variables are those of a fit's posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.growth.model.drift_graph import plain_departures
from bayes_corrosion.growth.model.initial_fit import initial_fit
from bayes_corrosion.growth.model.problem import EFFECT_DEGREES, Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.effects import balanced_factors, effect
from bayes_corrosion.inference.noncentring import Message
from bayes_corrosion.inference.observed import OfDraws, observe
from bayes_corrosion.inference.variables import scalar


class PlainGraph:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.design = problem, problem.design
        self.messages = {name: Message(*parts) for name, parts in initial_fit(problem).messages.items()}
        self.left_out: OfDraws | None = None

    def model(self) -> Any:
        problem = self.problem
        with compat.graph_work(), pm.Model(coords=problem.coords) as model:
            values = {name: scalar(name, p) for name, p in problem.priors.items() if name not in problem.varying}
            for name in problem.varying:
                values[name] = self._pooled(name, values)
            self.add_hidden(values)
            if self.design.has_start:
                mean, sd = problem.start_mean, problem.start_sd
                effect("start", mean, sd, self.messages["start"], "location", EFFECT_DEGREES, is_log=False)
            left_out = self._of_locations(self.left_out) if self.left_out else None
            observe("value", self.design.shown, self._log_likelihood, self._of_locations(problem.replicate), left_out)
        return model

    def _with_copies(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Where locations share one curve, each has a copy of the typical values."""
        shared = [name for name in self.problem.varying if f"typical_{name}" in values and not self.design.is_pooled]
        ones = np.ones(len(self.design.names))
        return dict(values) | {name: values[f"typical_{name}"][..., None] * ones for name in shared}

    def _of_locations(self, function: OfDraws) -> OfDraws:
        return lambda draws, rng: function(self._with_copies(draws), rng)

    def _pooled(self, name: str, values: Mapping[str, Any]) -> Any:
        design, prior, message = self.design, self.problem.priors[name], self.messages[name]
        typical, degrees = scalar(f"typical_{name}", prior), EFFECT_DEGREES if name == "rate" else None
        if not design.is_pooled:
            shared = typical * np.ones(len(design.names))
            return shared if prior.is_fixed else pm.Deterministic(name, shared, dims="location")
        mean = pt.log(typical + 1e-300)
        if design.sites:
            usual = self.problem.priors[f"{name}_spread"].median
            about_sites = message.through(usual**2).grouped(design.site, len(design.sites))
            sites = effect(f"site_{name}", mean, values[f"{name}_site_spread"] + 1e-6, about_sites, "site", degrees)
            mean = pt.log(sites)[design.site]
        if f"{name}_material_spread" in values:
            factors = balanced_factors("material_factor", values[f"{name}_material_spread"] + 1e-6, "material")
            mean = mean + pt.log(factors)[design.material]
        return effect(name, mean, values[f"{name}_spread"] + 1e-6, message, "location", degrees)

    def add_hidden(self, values: Mapping[str, Any]) -> None:
        """What lies between the curve and the readings."""
        if self.problem.batches:
            scatter = np.hypot(self.problem.priors["relative_scatter"].median, 0.01)
            plain_departures(self.problem.batches, values["drift"], scatter)

    def loss(self, values: Mapping[str, Any]) -> Any:
        """At each reading."""
        problem, series = self.problem, self.design.series
        own = dict(values) | {name: values[name][series] for name in problem.varying if values[name].ndim}
        loss = own["rate"] * problem.unit_loss(pt, self.design.time, {name: own[name] for name in problem.shapes})
        return loss * pt.exp(values["departure"][problem.batches.of_reading]) if problem.batches else loss

    def _log_likelihood(self, variables: Mapping[str, Any]) -> Any:
        problem, design = self.problem, self.design
        values = {name: scalar(name, p) for name, p in problem.priors.items() if p.is_fixed}
        values |= self._with_copies(variables)
        start = values["start"][design.series] if design.has_start else pt.zeros(len(design.time))
        scatter = problem.scatter(pt, values)._replace(
            outlier_chance=problem.outlier_chance, width=problem.width[design.series]
        )
        seen = problem.seen_loss({"start": start})
        return scatter.log_likelihood(pt, seen, self.loss(values), design.side, problem.suspects) - problem.log_gain
