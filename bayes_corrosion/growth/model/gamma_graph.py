"""The gamma process as a PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.model.graph import Graph
from bayes_corrosion.inference.noncentring import Message, group_sum


class GammaGraph(Graph):
    problem: GammaProblem

    def rate_message(self, unit_loss: Any) -> Message:
        """However exact the readings, a wandering path tells its mean rate only so well."""
        steps, count = self.problem.steps, len(self.design.names)
        span = np.bincount(steps.series, steps.duration, count) + 1e-9
        return super().rate_message(unit_loss).through(1 / (self.values["shape"] * span))

    def loss(self, rate: Any, unit_loss: Any) -> Any:
        steps = self.problem.steps
        shape, scale = self.values["shape"] * steps.duration, rate[steps.series] / self.values["shape"]
        # Each step's logarithm is non-centred as in `pooling`, by the rise between the readings at its ends.
        rise, variance = self._observed_steps()
        prior_precision, seen_precision = shape**2 / (shape + 0.5), rise**2 / variance
        precision = prior_precision + seen_precision
        centre = (prior_precision * pt.log(shape) + seen_precision * pt.log(rise / scale)) / precision
        width = precision**-0.5
        pm.modelcontext(None).add_coord("step", np.arange(len(steps.time)))
        raw = pm.CustomDist(
            "step_raw",
            shape,
            centre,
            width,
            logp=_step_logp,
            random=_random_steps,
            dims="step",
            shape=len(steps.time),
        )
        loss = pm.Deterministic("loss", steps.totals(scale * pt.exp(centre + width * raw)), dims="step")
        return loss[np.maximum(steps.of_reading, 0)] * (steps.of_reading >= 0)

    def _observed_steps(self) -> tuple[Any, Any]:
        """The rise that the readings show over each step, and its variance."""
        problem, design, steps = self.problem, self.design, self.problem.steps
        count, origins = len(steps.time), len(design.names)
        # Levels are numbered with every series' start first, then the end of every step.
        level = np.where(steps.of_reading >= 0, origins + steps.of_reading, design.series)
        start_precision = np.append(problem.start_sd**-2.0, np.full(count, 1e-12))
        start_damage = np.append(design.sign * problem.start_mean, np.zeros(count))
        precision = group_sum(self.weight, level, origins + count) + start_precision
        weighted = group_sum(self.weight * design.sign * self.value, level, origins + count)
        damage = (weighted + start_precision * start_damage) / precision
        before = np.where(steps.has_previous, origins + np.arange(count) - 1, steps.series)
        return pt.maximum(damage[origins:] - damage[before], 1e-12), 1 / precision[origins:] + 1 / precision[before]


def _step_logp(raw: Any, shape: Any, centre: Any, width: Any) -> Any:
    """The density of ``raw`` when ``exp(centre + width * raw)`` is a standard gamma variable."""
    logarithm = centre + width * raw
    return shape * logarithm - pt.exp(logarithm) - pt.gammaln(shape) + pt.log(width)


def _random_steps(shape: Any, centre: Any, width: Any, rng: Any, size: Any) -> np.ndarray:
    return (np.log(rng.gamma(shape, size=size) + 1e-300) - centre) / width
