"""Metropolis proposals for every location at once.

Each gives the coordinates that it would change, and the log of its Hastings ratio for each series.
"""

from typing import Any

import numpy as np

from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.inference.hamiltonian import State

Proposal = tuple[State, Any]
_DEGREES = 4


class Menu:
    """How often each kind of change is tried. It is drawn from afresh, so that any kind can follow any other."""

    def __init__(self, *weights: int) -> None:
        self._kinds = np.repeat(np.arange(len(weights), dtype=np.int8), weights)
        self._log_weights = np.log(np.maximum(weights, 1e-9))

    def redrawn(self, kind: np.ndarray, where: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        new = np.where(where, self._kinds[rng.integers(len(self._kinds), size=kind.shape)], kind)
        return new, self._log_weights[kind] - self._log_weights[new]


#: How often each event is drawn afresh, and from which kinds.
Menus = dict[str, tuple[float, Menu]]
OF_LOCATIONS: Menus = {"change": (0.6, Menu(9, 1, 5, 2, 1, 1, 3)), "renewal": (0.2, Menu(1, 1))}
#: Early in the warm-up, so that a circuit's change is not explained one location at a time.
RENEWALS_ONLY: Menus = {"renewal": (0.65, Menu(1, 1))}


def scales(rng: np.random.Generator, size: Any, least: float) -> np.ndarray:
    """From ``least`` to one. Locations differ too much for any one step to suit them all."""
    return least ** rng.random(size)


def turned(score: np.ndarray, scale: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A step that would always be taken if the score were standard normal."""
    new = np.sqrt(1 - scale**2) * score + scale * rng.normal(size=score.shape)
    return new, (new**2 - score**2) / 2


def nudged(share: np.ndarray, scale: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Reflected at 0 and 1."""
    return np.abs((share + scale * rng.normal(size=share.shape) + 1) % 2 - 1)


def refresh(coordinates: Coordinates, state: State, rng: np.random.Generator) -> Proposal:
    """New starts, rates and sizes, most often quite independent of the old."""
    problem, moved, ratio = coordinates.problem, {}, np.zeros(1)
    size = len(next(iter(state.values()))), len(problem.design.names)
    scale = np.minimum(10 * scales(rng, size, 0.005), 1)
    for name in coordinates.scores:
        moved[name], own = turned(state[name], scale, rng)
        ratio = ratio + own
    if isinstance(problem, GammaProblem):
        series = problem.steps.series
        moved["loss"], own = turned(state["loss"], scale[:, series], rng)
        ratio = ratio + np.array([np.bincount(series, each, size[1]) for each in own])
    return moved, ratio


def reshape(coordinates: Coordinates, state: State, rng: np.random.Generator) -> Proposal:
    """Each location's shape, and the times of its events."""
    moved, ratio = {}, np.zeros(1)
    for name in () if coordinates.batch_effects else coordinates.shapes:  # a site's batches depend on all its shapes
        moved[name], own = turned(state[name], np.minimum(3 * scales(rng, state[name].shape, 0.005), 1), rng)
        ratio = ratio + own
    for _, time, _ in (event.unknowns for event in coordinates.own_events):
        moved[time] = nudged(state[time], scales(rng, state[time].shape, 0.02) / 2, rng)
    return moved, ratio


def explain(coordinates: Coordinates, state: State, rng: np.random.Generator, menus: Menus) -> Proposal:
    """Another account of each location's readings. Parts of it change together, since one often replaces another."""
    design, slots, moved, ratio = coordinates.problem.design, coordinates.slots, {}, np.zeros(1)
    size = len(next(iter(state.values()))), len(design.names)
    for event in coordinates.own_events:
        if event.name in menus:
            (kind, time, _), (share, menu) = event.unknowns, menus[event.name]
            is_redrawn = rng.random(size) < share
            moved[kind], own = menu.redrawn(state[kind], is_redrawn, rng)
            moved[time], ratio = np.where(is_redrawn, rng.random(size), state[time]), ratio + own
    if coordinates.scores:
        # Under a wrong account the scores stray far out, where only a heavy-tailed proposal could have put them.
        old, is_fresh = np.array([state[name] for name in coordinates.scores]), rng.random(size) < 0.3
        new = np.where(is_fresh, rng.normal(size=old.shape) / np.sqrt(rng.chisquare(_DEGREES, size) / _DEGREES), old)
        heights = [np.log(_DEGREES + (each**2).sum(axis=0)) for each in (old, new)]
        moved |= dict(zip(coordinates.scores, new, strict=True))
        ratio = ratio + (_DEGREES + len(old)) / 2 * (heights[1] - heights[0])
    for name, is_possible in (("is_unusual", True), ("is_nominal_wrong", design.has_nominal)):
        if name in state:
            moved[name] = state[name] ^ (is_possible & (rng.random(size) < (0.2 if name == "is_unusual" else 0.08)))
    if "is_outlier" in state:
        marks, luck = state["is_outlier"].reshape(size[0], -1).copy(), rng.random(size)
        for chance in (0.4, 0.1):
            chain, series = np.nonzero((luck < chance) & (slots.sizes > 0))
            # The latest reading, which matters most, is tried most.
            rank = np.minimum(1.4 * rng.random(len(series)) * slots.sizes[series], slots.sizes[series] - 1).astype(int)
            marks[chain, slots.place[slots.begins[series] + rank]] ^= True
        moved["is_outlier"] = marks.reshape(state["is_outlier"].shape)
    return moved, ratio
