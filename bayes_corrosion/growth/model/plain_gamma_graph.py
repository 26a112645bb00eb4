"""The gamma process in the model of `GrowthModel.to_pymc`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayes_corrosion.growth.model.gamma_problem import GammaProblem, Steps
from bayes_corrosion.growth.model.plain_graph import PlainGraph


class _Rises(transforms.Transform):
    """The logarithm of each step's rise."""

    name = "rises"

    def __init__(self, steps: Steps) -> None:
        self.steps = steps

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.log(self.steps.rises(value))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self.steps.totals(pt.exp(value))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return value


class PlainGammaGraph(PlainGraph):
    problem: GammaProblem

    def __init__(self, problem: GammaProblem) -> None:
        super().__init__(problem)
        self.left_out = problem.log_likelihood

    def add_hidden(self, values: Mapping[str, Any]) -> None:
        steps = self.problem.steps

        def logp(loss: Any, shape: Any, scale: Any) -> Any:
            rises = steps.rises(loss)
            return pt.where(rises > 0, pm.logp(pm.Gamma.dist(shape, 1 / scale), rises), -np.inf)

        pm.modelcontext(None).add_coord("step", np.arange(len(steps.time)))
        pm.CustomDist(
            "loss",
            values["shape"] * steps.duration,
            values["rate"][steps.series] / values["shape"],
            logp=logp,
            random=lambda shape, scale, rng, size: steps.totals(rng.gamma(shape, scale, size)),
            support_point=lambda loss, size, shape, scale: steps.totals(shape * scale),
            default_transform=_Rises(steps),
            dims="step",
        )

    def loss(self, values: Mapping[str, Any]) -> Any:
        of_reading = self.problem.steps.of_reading
        return values["loss"][np.maximum(of_reading, 0)] * (of_reading >= 0)
