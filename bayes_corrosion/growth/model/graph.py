"""A growth problem as the PyMC model that a fit samples."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.growth.model.drift_graph import departures
from bayes_corrosion.growth.model.initial_fit import initial_fit
from bayes_corrosion.growth.model.pooling import Approximation, pooled
from bayes_corrosion.growth.model.problem import EFFECT_DEGREES, Problem
from bayes_corrosion.growth.model.scatter import Scatter
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.noncentring import Message, group_sum, noncentred
from bayes_corrosion.inference.sampler import Target, as_data
from bayes_corrosion.inference.variables import scalar

_CLEAR = 4.0


class Graph:
    """Builds the model in the order in which each part's non-centring depends on the earlier ones."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.design = problem, problem.design
        self.values: dict[str, Any] = {}
        self.data: dict[str, Any] = {}

    def target(self) -> Target:
        found = initial_fit(self.problem)
        with compat.graph_work(), pm.Model(coords=self.problem.coords) as model:
            self.data = as_data(found.data)
            self._build()
        raw = [rv for rv in model.free_RVs if rv.name.endswith("_raw")]
        start: dict[str, Any] = {rv.name: np.zeros(rv.type.shape) for rv in raw}
        start |= {name: value for name, value in found.start.items() if name in model.named_vars}
        kept = [rv.name for rv in (*model.free_RVs, *model.deterministics) if not rv.name.endswith("_raw")]
        return Target(model, kept, start)

    def _build(self) -> None:
        problem, design, values = self.problem, self.design, self.values
        values.update({name: scalar(name, p) for name, p in problem.priors.items() if name not in problem.varying})
        self.value = problem.gauge.correct(self.data["shown"]) if problem.gauge else self.data["shown"]
        self.scatter = problem.scatter(pt, values | {"floor": self.data["floor"]})
        self.weight = self.data["fitted_trust"] / self.scatter.variance(self.data["fitted_loss"])
        shape = {name: values[name] for name in problem.shapes if name in values}
        for name in problem.model.varying:
            noise = self.scatter.variance(self.data["fitted_level"])
            message = Message(
                self.data[f"fitted_{name}_precision"] / noise, self.data[f"fitted_{name}_weighted"] / noise
            )
            approximation = Approximation(
                message,
                near=self.data[f"fitted_{name}_typical"],
                inflation=self._inflation(1.0),
            )
            shape[name] = pooled(problem.priors[name], values, approximation, design)[design.series]
        unit_loss = pt.as_tensor(problem.unit_loss(pt, design.time, shape))
        approximation = Approximation(
            self.rate_message(unit_loss),
            slack=self.data["fitted_excess"],
            inflation=self._inflation(0.2),
        )
        rate = pooled(problem.priors["rate"], values, approximation, design, EFFECT_DEGREES)
        loss = self.loss(rate, unit_loss)
        if problem.batches:
            loss = loss * pt.exp(departures(problem.batches, values["drift"], self._batch_message(loss)))
        self._observe(self._start(loss) if design.has_start else pt.zeros(len(design.time)), loss)

    def _sum(self, values: Any) -> Any:
        return group_sum(values, self.design.series, len(self.design.names))

    def rate_message(self, unit_loss: Any) -> Message:
        """Weighted least squares for each series' rate, given its curve's shape, on the log scale."""
        design, weight = self.design, self.weight
        damage = design.sign * (self.value - self.problem.start_mean[design.series])
        if design.has_start:
            total = self._sum(weight) + self.problem.start_sd**-2.0
            mean_loss = self._sum(weight * unit_loss) / total
            centred = unit_loss - mean_loss[design.series]
            squares = self._sum(weight * centred**2) + (mean_loss / self.problem.start_sd) ** 2
        else:
            centred, squares = unit_loss, self._sum(weight * unit_loss**2)
        squares = squares + 1e-30
        estimate = pt.maximum(self._sum(weight * centred * damage) / squares, 1e-30)
        # A rate within a few standard errors of zero is far from Gaussian on the log scale, so it counts for less.
        clarity = estimate**2 * squares
        precision = clarity / (1 + (_CLEAR**2 / (clarity + 1e-9)) ** 2)
        return Message(precision, precision * pt.log(estimate))

    def loss(self, rate: Any, unit_loss: Any) -> Any:
        return rate[self.design.series] * unit_loss

    def _batch_precision(self) -> Any:
        """How well each reading tells the logarithm of its loss."""
        seen = self.data["fitted_seen"]
        return self.data["fitted_trust"] * seen**2 / self.scatter.variance(seen)

    def _batch_message(self, loss: Any) -> Message:
        precision = self._batch_precision()
        return Message(precision, precision * pt.log(self.data["fitted_seen"] / (loss + 1e-12)))

    def _inflation(self, share: float) -> Any:
        """The variance that a ``share`` of the drift adds to an estimate, as a multiple of that from scatter."""
        if self.problem.batches is None:
            return None
        variance = share * self.values["drift"] ** 2
        return variance * self._batch_precision().sum() / self.problem.batches.count

    def _start(self, loss: Any) -> Any:
        implied = self.value - self.design.sign * loss
        weight = self.data["fitted_trust"] / self.scatter.variance(loss)
        message = Message(self._sum(weight), self._sum(weight * implied))
        start = noncentred("start", self.problem.start_mean, self.problem.start_sd, message, "location", EFFECT_DEGREES)
        return pm.Deterministic("start", start, dims="location")[self.design.series]

    def _observe(self, start: Any, loss: Any) -> None:
        problem, design = self.problem, self.design
        gauge = problem.gauge

        def unpack(absolute: Any, relative: Any, *rest: Any) -> Scatter:
            return type(self.scatter)(absolute, relative if problem.scatter_grows else None, *rest)

        def logp(shown: Any, start: Any, loss: Any, visible: Any, *spread: Any) -> Any:
            scatter, seen = (
                unpack(*spread),
                design.sign * ((gauge.correct(shown) if gauge else shown) - start),
            )
            return visible * (scatter.log_likelihood(pt, seen, loss, design.side, problem.suspects) - problem.log_gain)

        def random(start: Any, loss: Any, visible: Any, *spread: Any, rng: Any, size: Any) -> np.ndarray:
            scatter = unpack(*spread)
            corrected = start + design.sign * scatter.apply(loss, scatter.draw_residuals(rng, size))
            return gauge.display(corrected) if gauge else corrected

        spread = [
            0.0 if part is None else part
            for part in self.scatter._replace(outlier_chance=self.data["outlier_chance"], width=self.data["width"])
        ]
        pm.CustomDist(
            "value", start, loss, self.data["visible"], *spread,
            logp=logp, random=random, observed=pm.modelcontext(None)["shown"], dims="reading", shape=len(design.time),
        )  # fmt: skip
