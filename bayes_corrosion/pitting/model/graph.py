"""The likelihood of pit depths as a model of PyMC or NumPyro."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from jax import Array

from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Target, as_data
from bayes_corrosion.inference.variables import numpyro_scalar, scalar
from bayes_corrosion.pitting.model.initial_fit import InitialFit
from bayes_corrosion.pitting.model.likelihood import Correction, Likelihood, Values


def data(likelihood: Likelihood, correction: Correction) -> dict[str, Any]:
    """Every number in the graph that depends on the depths, given the grids."""
    return {"log_depth": likelihood.log_depth, **correction._asdict()}


def target(likelihood: Likelihood, initial: InitialFit) -> Target:
    def log_density(log_depth: Array, log_ratio: Any, per_gain: Any, anchor: Any, *unknowns: Array) -> Array:
        return likelihood.log_density(log_depth, Correction(log_ratio, per_gain, anchor), *unknowns)

    with compat.graph_work():
        import pymc as pm
        import pytensor

        with pm.Model() as model:
            unknowns = [scalar(name, prior) for name, prior in likelihood.priors.items()]
            given = as_data(data(likelihood, initial.correction))
            pm.Potential("depth", pytensor.wrap_jax(log_density)(*given.values(), *unknowns))
    return Target(model, likelihood.free, {name: initial.mode[name] for name in likelihood.free}, initial.basis)


def to_pymc(likelihood: Likelihood, correction: Correction) -> Any:
    compat.arviz()
    import pymc as pm
    import pytensor

    from bayes_corrosion.inference.observed import observe

    fixed = {name: prior.median for name, prior in likelihood.priors.items() if prior.is_fixed}

    def solved(draws: Values) -> Iterator[tuple[Array, Values]]:
        use_double_precision()
        for draw in zip(*draws.values(), strict=True):
            values = fixed | dict(zip(draws, draw, strict=True))
            yield likelihood.depth(values, correction)[0], values

    def replicate(draws: Values, rng: np.random.Generator) -> np.ndarray:
        parts = [(depth, *likelihood.parts(depth, values)[1:]) for depth, values in solved(draws)]
        depth, loading, variance = map(np.array, zip(*parts, strict=True))
        return depth * np.exp(likelihood.draw_residuals(loading, variance, rng))

    def log_density(*unknowns: Array) -> Array:
        return likelihood.log_density(likelihood.log_depth, correction, *unknowns)

    def total(values: Values) -> Any:
        unknowns = [
            scalar(name, prior) if prior.is_fixed else values[name] for name, prior in likelihood.priors.items()
        ]
        return pytensor.wrap_jax(log_density)(*unknowns)

    def left_out(draws: Values, rng: np.random.Generator) -> list[Array]:
        return [likelihood.pointwise(*each) for each in solved(draws)]

    with compat.graph_work(), pm.Model(coords={"reading": np.arange(len(likelihood.pit))}) as model:
        for name in likelihood.free:
            scalar(name, likelihood.priors[name])
        observe("depth", likelihood.readings.table["depth"].to_numpy(), total, replicate, left_out)
    return model


def numpyro_model(likelihood: Likelihood, correction: Correction) -> Callable[[], None]:
    import numpyro

    def model() -> None:
        unknowns = [numpyro_scalar(*item) for item in likelihood.priors.items()]
        numpyro.factor("depth", likelihood.log_density(likelihood.log_depth, correction, *unknowns))

    return model
