"""Our problems, put to OpenTURNS. Install it with the ``peers`` extra."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import openturns as ot

ot.Log.Show(ot.Log.NONE)
_FAMILIES: dict[str, Callable[[Any], Any]] = {
    "norm": lambda frozen: ot.Normal(frozen.mean(), frozen.std()),
    "lognorm": lambda frozen: ot.LogNormal(np.log(frozen.median()), frozen.args[0]),
    "uniform": lambda frozen: ot.Uniform(*frozen.support()),
    "expon": lambda frozen: ot.Exponential(1 / frozen.mean()),
}


def distribution(variables: Mapping[str, Any]) -> Any:
    return ot.JointDistribution([_FAMILIES[each.dist.name](each) for each in variables.values()])


def function(limit_state: Callable[..., Any], variables: Mapping[str, Any]) -> Any:
    def by_rows(rows: Any) -> np.ndarray:
        return np.asarray(limit_state(**dict(zip(variables, np.asarray(rows).T, strict=True))))[:, None]

    return ot.PythonFunction(len(variables), 1, func_sample=by_rows)


def event(model: Any, variables: Mapping[str, Any]) -> Any:
    return ot.ThresholdEvent(
        ot.CompositeRandomVector(model, ot.RandomVector(distribution(variables))), ot.LessOrEqual(), 0.0
    )


def form(model: Any, variables: Mapping[str, Any]) -> float:
    """From the mean, by its gradient-based Abdo–Rackwitz solver."""
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(distribution(variables).getMean())
    solver.setMaximumCallsNumber(100_000)
    analysis = ot.FORM(solver, event(model, variables))
    analysis.run()
    return analysis.getResult().getEventProbability()


def errors(limit_state: Callable[..., Any], variables: Mapping[str, Any], truth: float, seed: int) -> dict[str, Any]:
    """The relative errors of its FORM (None if that stops) and of its subset simulation at 100,000 a level."""
    ot.RandomGenerator.SetSeed(seed)
    model = function(limit_state, variables)
    subset = ot.SubsetSampling(event(model, variables))
    subset.setBlockSize(10_000)
    subset.setMaximumOuterSampling(10)
    subset.run()
    try:
        form_error = form(model, variables) / truth - 1
    except (RuntimeError, TypeError):
        form_error = None
    return {
        "openturns_form_error": form_error,
        "openturns_subset_error": subset.getResult().getProbabilityEstimate() / truth - 1,
    }
