"""Proposals for every circuit's change at once.

A circuit's readings fix its mean rate and how much its loss bends, far more tightly than the prior does. So each
proposal moves other coordinates to keep those two. Every such shear keeps volume, and needs no Jacobian.
"""

import numpy as np
import pandas as pd

from bayes_corrosion.growth.model import troubles
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.proposals import Menu, Proposal, nudged, scales, turned
from bayes_corrosion.inference.hamiltonian import State

_ANY, _SPEED_UPS = Menu(8, 2, 5, 2, 2, 1), Menu(0, 0, 4, 2, 1, 1)
_NO_SLOWER = Menu(4, 0, 4, 2, 2, 2)
_HALVES = np.array([0.5, 1.0])[:, None, None]  # of a circuit's record
_SLIGHT = 0.1
_UNKNOWNS = troubles.CIRCUIT_CHANGE.unknowns


class CircuitMoves:
    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates, problem = coordinates, coordinates.problem
        bends = {name: self._bend_from(name) for name in problem.shapes}
        bends = {name: each for name, each in bends.items() if self._holder(name)}
        #: The shape that bends each circuit's loss most, with the log of its gain for each unit of that bend.
        self._shape = max(bends, key=lambda name: np.abs(bends[name]).mean(), default=None)
        if self._shape:
            self._per_bend = bends[self._shape] / (bends[self._shape] ** 2 + _SLIGHT**2)

    def _holder(self, name: str) -> str | None:
        """The coordinate that moves a parameter in one circuit and no other."""
        problem, free = self._coordinates.problem, self._coordinates.scalars.get(name)
        if f"site_{name}" in self._coordinates.of_sites:
            return f"site_{name}"
        is_alone = len(problem.design.circuits) == 1
        return (
            self._coordinates.stored(name)
            if is_alone and free and free.prior.distribution.family == "lognormal"
            else None
        )

    def _bend_from(self, name: str) -> np.ndarray:
        """The elasticity of the later half's loss over the earlier's to a shape, near its prior's median."""
        problem, design = self._coordinates.problem, self._coordinates.problem.design
        first, last = (pd.Series(each).groupby(design.site).median().to_numpy() for each in (design.first, design.last))
        usual = {each: problem.priors[each].median for each in problem.shapes} | problem.covariates.typical

        def bend(factor: float) -> np.ndarray:
            ages = np.maximum(np.linspace(first, last, 3), 1e-9)
            return np.diff(
                np.log(np.diff(problem.model.curve(np, ages, **usual | {name: usual[name] * factor}), axis=0)), axis=0
            )[0]

        with np.errstate(all="ignore"):
            return np.nan_to_num((bend(1.2) - bend(1.0)) / np.log(1.2), posinf=0, neginf=0)

    def propose(self, state: State, rng: np.random.Generator, may_slow: bool) -> Proposal:
        """Any change; or another kind of speed-up; or the same one a little different."""
        kind, time, size = (state[name] for name in _UNKNOWNS)
        luck, scale = rng.random(kind.shape), scales(rng, kind.shape, 0.02)
        speeds_up = troubles.ADDS[kind] > 0
        is_any, is_swap = luck < 0.4, speeds_up & (luck > 0.7)
        new_kind, ratio = (_ANY if may_slow else _NO_SLOWER).redrawn(kind, is_any, rng)
        new_kind, swap_ratio = _SPEED_UPS.redrawn(new_kind, is_swap, rng)
        new_time = np.where(is_any | is_swap, rng.random(kind.shape), nudged(time, scale / 2, rng))
        fresh, fresh_ratio = turned(size, np.where(is_any, 1.0, scale), rng)
        slide = np.log(_leverage(kind, time) / _leverage(new_kind, new_time)) / troubles.AMOUNT_SIGMA[troubles.FASTER]
        is_slid = speeds_up & ~is_any
        new_size = np.where(is_slid, size + slide + scale / 2 * rng.normal(size=kind.shape), fresh)
        moved = dict(zip(_UNKNOWNS, (new_kind, new_time, new_size), strict=True))
        (old_mean, old_bend), (mean, bend) = _effects(state), _effects(moved)
        moved |= self._shifted(state, "rate", old_mean - mean)
        if self._shape:
            moved |= self._shifted(
                state, self._shape, (rng.random(kind.shape) < 0.6) * (old_bend - bend) * self._per_bend
            )
        return moved, ratio + swap_ratio + ~is_slid * fresh_ratio

    def _shifted(self, state: State, name: str, log_gain: np.ndarray) -> State:
        if (holder := self._holder(name)) is None:
            return {}
        coordinates = self._coordinates
        is_site = holder in coordinates.of_sites
        unit = coordinates.value(state, f"{name}_site_spread") + 1e-6 if is_site else coordinates.scalars[name].width
        return {holder: state[holder] + log_gain / unit}


def _leverage(kind: np.ndarray, time: np.ndarray) -> np.ndarray:
    """How much a speed-up bends the loss, for each unit of its amount."""
    early, whole = troubles.Change.of(np, (kind, time, 0.0), 0.0, 1.0).added(np, _HALVES)
    return (whole - 2 * early) / (0.5 + 2 * early) + 1e-6


def _effects(state: State) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of what a change multiplies the mean rate by, and the later half's loss over the earlier's."""
    change = troubles.Change.of(np, (state[name] for name in _UNKNOWNS), 0.0, 1.0)
    early, whole = change.slowed(np, _HALVES) + change.amount * change.added(np, _HALVES)
    return np.log(whole), np.log(whole / early - 1)
