"""The growth model stated plainly in PyMC, with the variables of a fit's posterior."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.model.gamma_problem import GammaProblem, Steps
from bayes_corrosion.growth.model.prior_draws import draw_rates, draw_starts
from bayes_corrosion.growth.model.problem import Problem, Values
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.effects import NonCentring, balanced_factors, effect
from bayes_corrosion.inference.noncentring import Message
from bayes_corrosion.inference.observed import OfDraws, observe
from bayes_corrosion.inference.variables import scalar

_NO_MESSAGE = Message(0.0, 0.0)


def pymc_model(problem: Problem) -> Any:
    design, coords = problem.design, {dim: each for dim, each in problem.coords.items() if len(each)}
    with compat.graph_work(), pm.Model(coords=coords) as model:
        values = {
            name: scalar(f"typical_{name}" if name in problem.varying else name, prior)
            for name, prior in problem.priors.items()
        }
        factor = pt.ones(len(design.names))
        for event in problem.events:
            record = design.records(event.dimension)
            drawn = _events(event, *record, values[event.hazard])
            if event is troubles.CHANGE:
                factor = troubles.Change.of(pt, drawn, *record).factor
        for name in problem.varying:
            _pooled(problem, name, values, factor)
        if design.has_start:
            _start(problem, *problem.start_prior(values))
        if problem.has_biases:
            scale = values["bias_spread"] * problem.scatter(pt, values).absolute
            errors = effect("campaign_error", 0.0, scale, _NO_MESSAGE, "campaign", troubles.BIAS_DEGREES, is_log=False)
            pm.Deterministic("bias", problem.biases(errors, values), dims="campaign")
        if problem.batches:
            _batches(problem, values)
        if isinstance(problem, GammaProblem):
            _gamma_steps(problem, {each.name: each for each in (*model.free_RVs, *model.deterministics)})

        def with_copies(draws: Values) -> dict[str, Any]:
            """Where locations share one curve, each has a copy of the typical values."""
            shared = [name for name in problem.varying if f"typical_{name}" in draws and not design.is_pooled]
            return {
                **draws,
                **{name: draws[f"typical_{name}"][..., None] * np.ones(len(design.names)) for name in shared},
            }

        def of_locations(function: OfDraws) -> OfDraws:
            return lambda draws, rng: function(with_copies(draws), rng)

        observe(
            "value",
            design.shown,
            lambda variables: problem.log_likelihood_given_loss(pt, with_copies(variables)),
            of_locations(problem.replicate),
            of_locations(problem.log_likelihood) if isinstance(problem, GammaProblem) else None,
        )
    return model


def _events(event: troubles.Event, first: np.ndarray, last: np.ndarray, hazard: Any) -> tuple[Any, Any, Any]:
    (kind, time, size), dims = event.unknowns, event.dimension
    return (
        pm.Categorical(kind, event.chances(pt, pt.as_tensor(last - first), hazard), dims=dims),
        pm.Uniform(time, first, last, dims=dims),
        pm.Normal(size, dims=dims),
    )


def _pooled(problem: Problem, name: str, values: Values, factor: Any) -> None:
    design, ones = problem.design, np.ones(len(problem.design.names))
    if not design.is_pooled:
        if name not in problem.fixed:
            pm.Deterministic(name, values[name] * ones, dims="location")
        return
    mean, spread = pt.log(values[name] + 1e-300), values[f"{name}_spread"] + 1e-6
    if design.sites:
        sites = _positive(
            f"site_{name}",
            "site",
            (mean, values[f"{name}_site_spread"] + 1e-6),
            lambda logs, mean, sd: effects.log_site_density(pt, name, (logs - mean) / sd) - pt.log(sd),
            lambda mean, sd, rng, size: np.exp(mean + sd * effects.draw_site_effects(rng, name, size)),
        )
        mean = pt.log(sites)[design.site]
    if name != "rate":
        effect(name, mean, spread, _NO_MESSAGE, "location")
        return
    if design.materials:
        factors = balanced_factors("material_factor", values["rate_material_spread"] + 1e-6, "material")
        mean = mean + pt.log(factors)[design.material]
    if problem.covariates.names:
        slopes = pm.Normal("covariate_effect", 0, values["covariate_spread"] + 1e-6, dims="covariate")
        mean = mean + pt.dot(problem.covariates.standardised(problem.readings.covariates), slopes)

    def log_density(logs: Any, mean: Any, spread: Any, factor: Any) -> Any:
        given = effects.inherited(pt, problem.predecessor, mean, spread, logs + pt.log(factor))
        return effects.UNUSUAL_RATE.log_density(pt, logs, *given)

    def random(mean: Any, spread: Any, factor: Any, rng: Any, size: Any) -> np.ndarray:
        return draw_rates(rng, problem.predecessor, np.broadcast_to(mean, size), spread, factor)

    _positive(name, "location", (mean * ones, spread, factor), log_density, random)


def _positive(name: str, dims: str, parameters: tuple, log_density: Callable, random: Callable) -> Any:
    """``log_density`` is of the logarithm, whose mean is the first of the ``parameters``."""
    return pm.CustomDist(
        name,
        *parameters,
        logp=lambda value, *given: log_density(pt.log(value), *given) - pt.log(value),
        random=random,
        support_point=lambda variable, size, mean, *_: pt.exp(mean) * pt.ones(size),
        default_transform=transforms.log,
        dims=dims,
    )


def _start(problem: Problem, mean: Any, sd: Any) -> None:
    design = problem.design
    nominal = np.nan_to_num(design.nominal, nan=1.0)

    def logp(start: Any, mean: Any, sd: Any) -> Any:
        rolled = effects.WRONG_NOMINAL.log_density(pt, start / nominal, mean, sd) - np.log(nominal)
        return pt.where(design.has_nominal, rolled, effects.log_normal(pt, start, design.start_mean, design.start_sd))

    pm.CustomDist(
        "start",
        mean,
        sd,
        logp=logp,
        random=lambda mean, sd, rng, size: draw_starts(problem, rng, mean, sd, size),
        support_point=lambda *_: pt.as_tensor(
            np.where(design.has_nominal, nominal, design.level * ~design.starts_at_zero)
        ),
        dims="location",
    )


def _batches(problem: Problem, values: Values) -> None:
    batches = problem.batches
    assert batches
    transform, widths = NonCentring(_NO_MESSAGE, is_log=False), np.sqrt(batches.variances)
    pm.CustomDist(
        "departure",
        0.0,
        values["drift"] + 1e-6,
        logp=lambda walk, mean, drift: effects.log_normal(pt, batches.standard(walk), mean, drift) - np.log(widths),
        random=lambda mean, drift, rng, size: drift * batches.walk(rng.normal(size=size)),
        support_point=transform.support_point,
        default_transform=transform,
        dims="batch",
    )
    if problem.has("batch_scatter"):
        effect("batch_error", 0.0, values["batch_scatter"], _NO_MESSAGE, "batch", is_log=False)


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


def _gamma_steps(problem: GammaProblem, variables: Values) -> None:
    steps = problem.steps

    def logp(loss: Any, shape: Any, scale: Any) -> Any:
        rises = steps.rises(loss)
        return pt.where(rises > 0, pm.logp(pm.Gamma.dist(shape, 1 / scale), rises), -np.inf)

    pm.CustomDist(
        "loss",
        *problem.step_laws(pt, variables),
        logp=logp,
        random=lambda shape, scale, rng, size: steps.totals(rng.gamma(shape, scale, size)),
        support_point=lambda loss, size, shape, scale: steps.totals(shape * scale),
        default_transform=_Rises(steps),
        dims="step",
    )
