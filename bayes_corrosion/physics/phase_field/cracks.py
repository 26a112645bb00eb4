"""The two rules for when a pit becomes a crack. Each is a ratio that reaches 1."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from bayes_corrosion.physics.phase_field.loads import equivalent_stress


class Crack(NamedTuple):
    """When and where a rule is first met, in years and mm.

    ``time`` is infinite if the rule is not met within the duration, and NaN if the run ended early without
    meeting it. ``ratio`` holds the rule's value at each frame, and ``peak`` its greatest.
    """

    time: Array
    x: Array
    y: Array
    ratio: Array
    peak: Array


def stress_ratio(depth: Array, tip_radius: Array, load: Array, yield_stress: Array) -> Array:
    """K_t √(σ² + 4τ²) over 2Y/√3, with K_t = 1 + 2 √(depth / tip radius)."""
    return (1 + 2 * jnp.sqrt(depth / tip_radius)) * equivalent_stress(load) / (2 * yield_stress / jnp.sqrt(3))


def rate_ratio(tip_speed: Array, mouth_speed: Array, threshold: Array) -> Array:
    """K_v = (tip speed − mouth speed) / mouth speed, over its threshold."""
    return (tip_speed - mouth_speed) / jnp.maximum(mouth_speed, 1e-9) / threshold


def first_crossing(ratio: Array, is_valid: Array, times: Array, places: Array) -> tuple[Array, Array]:
    """The time at which ``ratio`` first reaches 1, between the steps, and the place then."""
    is_met = is_valid & (ratio >= 1)
    after = jnp.argmax(is_met)
    before = jnp.maximum(after - 1, 0)
    share = (1 - ratio[before]) / jnp.where(after > 0, ratio[after] - ratio[before], jnp.inf)
    time = times[before] + share * (times[after] - times[before])
    never = jnp.where(is_valid[-1], jnp.inf, jnp.nan)
    return jnp.where(is_met.any(), time, never), jnp.where(is_met.any(), places[after], jnp.nan)
