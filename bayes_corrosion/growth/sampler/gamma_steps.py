"""The gamma process's hidden path in the sampler's coordinates."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.sampler.coordinates import Coordinates


def gamma_steps(
    coordinates: Coordinates, scores: Any, shape: Any, rate: Any, mean: Any, damage: Any, weight: Any, start_sd: Any
) -> tuple[Any, Any, Any]:
    """The loss at each step and in each slot, and each series' log density. ``mean`` to ``weight`` are by slot.

    Each step's logarithm is a standard score between its prior and the rise of the readings at its ends.
    """
    problem, slots = coordinates.problem, coordinates.slots
    assert isinstance(problem, GammaProblem)
    steps, origins = problem.steps, len(problem.design.names)
    count, scale = len(steps.time), rate[steps.series] / shape
    shapes = jnp.maximum(steps.rises(mean.ravel()[slots.place[steps.reading]]) / scale, 1e-12)

    # Levels are numbered with every series' start first, then the end of every step.
    level = np.where(steps.of_reading >= 0, origins + steps.of_reading, problem.design.series)[slots.reading].ravel()
    precision = jax.ops.segment_sum(weight.ravel(), level, origins + count) + jnp.append(
        start_sd**-2, np.full(count, 1e-12)
    )
    seen = jax.ops.segment_sum((weight * damage).ravel(), level, origins + count) / precision
    before = np.where(steps.has_previous, origins + np.arange(count) - 1, steps.series)
    rise = jnp.maximum(seen[origins:] - seen[before], 1e-12)
    seen_precision = rise**2 / (1 / precision[origins:] + 1 / precision[before])

    prior_precision = shapes**2 / (shapes + 0.5)
    variance = 1 / (prior_precision + seen_precision)
    centre = (prior_precision * jnp.log(shapes) + seen_precision * jnp.log(rise / scale)) * variance
    logarithm = centre + jnp.sqrt(variance) * scores
    log_density = shapes * logarithm - jnp.exp(logarithm) - gammaln(shapes) + jnp.log(variance) / 2
    loss = _totals(scale * jnp.exp(logarithm), steps.has_previous)
    by_slot = jnp.append(loss, 0.0)[steps.of_reading[slots.reading]]
    return loss, by_slot, jax.ops.segment_sum(log_density, steps.series, origins, indices_are_sorted=True)


def _totals(rises: Any, continues: np.ndarray) -> Any:
    """Running sums that restart, so that one location's absurd proposal cannot round away another's loss."""

    def join(earlier: Any, later: Any) -> Any:
        return later[0] + jnp.where(later[1], earlier[0], 0.0), earlier[1] & later[1]

    return jax.lax.associative_scan(join, (rises, jnp.asarray(continues)))[0] if continues.any() else rises
