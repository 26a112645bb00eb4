"""The model run forwards: draws of every unknown from the priors, named as in a posterior."""

from typing import Any

import numpy as np

from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.model.problem import MILL_TOLERANCE, Problem, Values
from bayes_corrosion.inference.draws import draw_priors


def prior_draws(problem: Problem, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    design, top = problem.design, draw_priors(problem.priors, count, rng)
    draws = {
        f"typical_{name}" if name in problem.varying else name: each
        for name, each in top.items()
        if name not in problem.fixed
    }
    values: dict[str, Any] = {name: each[:, None] for name, each in top.items()}
    size = count, len(design.names)
    factor = 1.0
    for event in problem.events:
        record = design.records(event.dimension)
        drawn = _events(rng, event, *record, values[event.hazard])
        draws |= dict(zip(event.unknowns, drawn, strict=True))
        if event is troubles.CHANGE:
            factor = troubles.Change.of(np, drawn, *record).factor
    for name in problem.varying:
        if not design.is_pooled:
            draws |= {} if name in problem.fixed else {name: np.broadcast_to(values[name], size)}
            continue
        mean = np.log(values[name] + 1e-300) + np.zeros(size)
        if design.sites:
            standard = effects.draw_site_effects(rng, name, (count, len(design.sites)))
            draws[f"site_{name}"] = values[name] * np.exp(values[f"{name}_site_spread"] * standard)
            mean = np.log(draws[f"site_{name}"] + 1e-300)[:, design.site]
        if name == "rate":
            shared, shift = _shared_effects(problem, values, count, rng)
            draws |= shared | {name: draw_rates(rng, problem.predecessor, mean + shift, values["rate_spread"], factor)}
        else:
            draws[name] = np.exp(rng.normal(mean, values[f"{name}_spread"]))
    if design.has_start:
        draws["start"] = draw_starts(problem, rng, *problem.start_prior(values), size)
    if problem.has_biases:
        scale = values["bias_spread"] * problem.scatter(np, values).absolute
        draws["campaign_error"] = scale * rng.standard_t(troubles.BIAS_DEGREES, (count, len(design.campaign_times)))
        draws["bias"] = problem.biases(draws["campaign_error"], values)
    return draws | problem.hidden_prior_draws(draws, rng)


def _events(
    rng: np.random.Generator, event: troubles.Event, first: np.ndarray, last: np.ndarray, hazard: np.ndarray
) -> tuple[np.ndarray, ...]:
    below = event.chances(np, last - first, hazard).cumsum(axis=-1)[..., :-1]
    size = below.shape[:-1]
    kind = (below < rng.uniform(size=(*size, 1))).sum(axis=-1).astype(np.int8)
    return kind, rng.uniform(first, last, size), rng.normal(size=size)


def _shared_effects(
    problem: Problem, values: Values, count: int, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], Any]:
    """Those of materials and covariates, and what they add to each log rate."""
    design, draws, shift = problem.design, {}, 0.0
    if design.materials:
        logs = values["rate_material_spread"] * rng.normal(size=(count, len(design.materials)))
        draws["material_factor"] = np.exp(logs - logs.mean(axis=1, keepdims=True))
        shift = np.log(draws["material_factor"])[:, design.material]
    if names := problem.covariates.names:
        draws["covariate_effect"] = values["covariate_spread"] * rng.normal(size=(count, len(names)))
        shift = shift + draws["covariate_effect"] @ problem.covariates.standardised(problem.readings.covariates).T
    return draws, shift


def draw_rates(
    rng: np.random.Generator, predecessor: np.ndarray, mean: np.ndarray, spread: Any, factor: Any
) -> np.ndarray:
    """``factor`` is what each series' own change has multiplied its rate by."""
    sd = effects.inherited(np, predecessor, mean, spread, mean)[1]
    own = effects.UNUSUAL_RATE.draw(rng, 0.0, sd, mean.shape)
    logs = mean + own
    for _ in range(effects.generations(predecessor) - 1):
        logs = effects.inherited(np, predecessor, mean, spread, logs + np.log(factor))[0] + own
    return np.exp(logs)


def draw_starts(problem: Problem, rng: np.random.Generator, mean: Any, sd: Any, size: Any) -> np.ndarray:
    """An unknown start has a flat prior, which cannot be drawn from. It is put near the readings."""
    design = problem.design
    near = np.where(
        design.starts_at_zero, 1e-6 * rng.normal(size=size), design.level * rng.normal(1, MILL_TOLERANCE, size)
    )
    return np.where(design.has_nominal, design.nominal * effects.WRONG_NOMINAL.draw(rng, mean, sd, size), near)
