"""Moves of a spread or a mean that leave its effects where they are, and so need no likelihood.

The other moves hold effects in units of their spread, which mixes well where the readings say little of them. These
mix well where they say much (Yu and Meng's interweaving).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.inference.hamiltonian import State

_LogDensity = Callable[[np.ndarray], np.ndarray]
#: The coordinates of some effects, the prior of their spread, and their density in units of it.
_Family = tuple[str, str, _LogDensity]
_STEP = 2.0  # in standard errors


def _normal(standard: np.ndarray) -> np.ndarray:
    return -(standard**2) / 2


def _student(standard: np.ndarray) -> np.ndarray:
    return -(troubles.BIAS_DEGREES + 1) / 2 * np.log1p(standard**2 / troubles.BIAS_DEGREES)


def recentre(coordinates: Coordinates, state: State, rng: np.random.Generator) -> None:
    families: list[_Family] = [
        ("campaign_error", "bias_spread", _student),
        ("material_factor", "rate_material_spread", _normal),
        ("covariate_effect", "covariate_spread", _normal),
    ]
    for name in coordinates.problem.varying:
        of_sites = f"site_{name}", f"{name}_site_spread", partial(effects.log_site_density, np, name)
        of_locations = [(name, f"{name}_spread", _normal)] if name in coordinates.shapes else []
        families += [of_sites, *of_locations]
        if of_sites[0] in state and of_locations:
            _shift_sites(coordinates, state, name, rng)
        if name in coordinates.scalars and (below := [of_sites] if of_sites[0] in state else of_locations):
            _shift_typical(coordinates, state, name, below[0], rng)
    for effect, spread, log_density in families:
        if effect in state and spread in coordinates.scalars:
            _rescale(coordinates, state, effect, spread, log_density, rng)


def _spread(coordinates: Coordinates, state: State, prior: str) -> np.ndarray:
    """Those of a varying parameter have a floor, as in the density."""
    is_floored = prior in [
        f"{name}_{level}" for name in coordinates.problem.varying for level in ("spread", "site_spread")
    ]
    return coordinates.value(state, prior) + (1e-6 if is_floored else 0.0)


def _try(
    coordinates: Coordinates,
    state: State,
    prior: str,
    effect: str,
    moved: State,
    log_density: _LogDensity,
    log_jacobian: np.ndarray | float,
    rng: np.random.Generator,
) -> None:
    free, name = coordinates.scalars[prior], coordinates.stored(prior)
    gain = (log_density(moved[effect]) - log_density(state[effect])).sum(axis=1, keepdims=True) + log_jacobian
    gain += free.log_density(np, moved[name]) - free.log_density(np, state[name])
    is_taken = gain > -rng.exponential(size=gain.shape)
    state |= {key: np.where(is_taken, each, state[key]) for key, each in moved.items()}


def _rescale(
    coordinates: Coordinates, state: State, effect: str, spread: str, log_density: _LogDensity, rng: np.random.Generator
) -> None:
    count = state[effect].shape[1]
    step = _STEP / np.sqrt(1 + 2 * count * coordinates.scalars[spread].width ** 2)
    moved = {spread: state[spread] + step * rng.normal(size=state[spread].shape)}
    ratio = _spread(coordinates, state, spread) / _spread(coordinates, moved, spread)
    moved[effect] = state[effect] * ratio
    _try(coordinates, state, spread, effect, moved, log_density, count * np.log(ratio), rng)


def _shift_typical(
    coordinates: Coordinates, state: State, prior: str, below: _Family, rng: np.random.Generator
) -> None:
    effect, spread, log_density = below
    name, width = coordinates.stored(prior), _spread(coordinates, state, spread)
    step = _STEP / np.sqrt(1 + state[effect].shape[1] * (coordinates.scalars[prior].width / width) ** 2)
    moved = {name: state[name] + step * rng.normal(size=state[name].shape)}
    moved[effect] = state[effect] - np.log(coordinates.value(moved, prior) / coordinates.value(state, prior)) / width
    _try(coordinates, state, prior, effect, moved, log_density, 0.0, rng)


def _shift_sites(coordinates: Coordinates, state: State, name: str, rng: np.random.Generator) -> None:
    site, standard = coordinates.problem.design.site, state[f"site_{name}"]
    ratio = _spread(coordinates, state, f"{name}_site_spread") / _spread(coordinates, state, f"{name}_spread")
    counts, sums = np.bincount(site), np.array([np.bincount(site, each) for each in state[name]])
    step = _STEP / np.sqrt(1 + counts * ratio**2) * rng.normal(size=standard.shape)
    gain = step * ratio * sums - counts * (step * ratio) ** 2 / 2
    gain += effects.log_site_density(np, name, standard + step) - effects.log_site_density(np, name, standard)
    step *= gain > -rng.exponential(size=gain.shape)
    state |= {f"site_{name}": standard + step, name: state[name] - (step * ratio)[:, site]}
