"""Chains that sweep the hierarchy: the shared unknowns together, then every circuit at once, then every location."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import numpy as np

from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.sampler import proposals
from bayes_corrosion.growth.sampler.circuit_moves import CircuitMoves
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.density import Density, arrays
from bayes_corrosion.growth.sampler.programs import Programs
from bayes_corrosion.growth.sampler.recentring import recentre
from bayes_corrosion.growth.sampler.starting import rough_rates, starting_state
from bayes_corrosion.inference.hamiltonian import Hamiltonian, State

_STAGES = (0.08, 0.22, 0.32)  # where each after the first begins, as a share of the warm-up
_METRIC_UPDATES = (0, 0.03, *_STAGES, 0.48, 0.7)
_EAGERNESS, _FEW_READINGS = 3, 20
_SEARCH = np.array([0, -0.4, 0.4, -0.8, 0.8, -1.4, 1.4, -2.2, 2.2])  # in deviations of the prior
_FAR_OUT, _LONG_SERIES = 6.0, 12


class Stage(IntEnum):
    """What may move. Biases can mimic a rise in a circuit's rate, and so can its locations one by one.

    A chain that took either for the truth would be slow to leave it.
    """

    LAW, SPEED_UPS, CAMPAIGNS, ALL = range(4)


class Effort(NamedTuple):
    """What one sweep does."""

    #: The variables of the Hamiltonian move, how many of their coordinates have a dense metric, and its most leaps.
    together: tuple[str, ...]
    dense: int
    leaps: int
    circuit_moves: int
    explanations: int


class Chains:
    """Several chains in step, as the first axis of every array."""

    def __init__(
        self,
        coordinates: Coordinates,
        problem: Problem,
        effort: Effort,
        programs: Programs,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._coordinates, self._problem, self._effort, self._programs = coordinates, problem, effort, programs
        self._rng, design, rates = rng, problem.design, rough_rates(problem)
        self.state = starting_state(coordinates, problem, rates, count, rng)
        self.data = jax.device_put(
            arrays(coordinates, problem, (rates[design.series] * design.time)[coordinates.slots.reading])
        )
        self.hamiltonian = Hamiltonian(programs.trajectory, self.state, effort.together, effort.dense, effort.leaps)
        self._circuit_moves = CircuitMoves(coordinates)
        #: A location's parts are tied, so they move together.
        self._location = np.cumsum(problem.predecessor < 0) - 1

    def warm_up(self, sweeps: int, target_accept: float, tick: Callable[[], None]) -> None:
        """Explanations are let in one by one, the broadest and the most cautious first. See `Stage`."""
        updates, since = {round(share * sweeps): share for share in _METRIC_UPDATES}, 0
        self._search_shapes()
        stage = Stage.LAW
        for sweep in range(sweeps):
            if sweep in updates:
                stage, since = Stage(sum(updates[sweep] >= each for each in _STAGES)), 0
                self._reweigh(is_early=Stage.LAW < stage < Stage.ALL)
                held = ("campaign_error",) if stage < Stage.CAMPAIGNS else ()
                self.hamiltonian.adapt_metric(self.state, self.data, held)
            acceptance = self.sweep(stage)["acceptance_rate"]
            since += 1
            self.hamiltonian.adapt_step(acceptance - target_accept, 1.2 / since**0.6)
            tick()

    def _search_shapes(self) -> None:
        """A law with a sharp bend has several peaks, so each shape is tried across its prior."""
        coordinates, state = self._coordinates, self.state
        names = [coordinates.stored(name) for name in self._problem.shapes if name in coordinates.scalars]
        for name in names * min(len(names), 2):
            with np.errstate(all="ignore"):
                trials = [self._heights({name: state[name] + step}) for step in _SEARCH]
            heights = [
                by_series.sum(axis=1) + by_circuit.sum(axis=1) + shared for by_series, by_circuit, shared in trials
            ]
            state[name] = state[name] + _SEARCH[np.nan_to_num(heights, nan=-np.inf).argmax(axis=0), None]

    def _reweigh(self, is_early: bool) -> None:
        found, slots = self.density(), self._coordinates.slots
        data = arrays(self._coordinates, self._problem, np.median(np.abs(np.nan_to_num(found.loss)), axis=0))
        if "is_outlier" in self.state:
            # Among many readings, chance would be slow to find them.
            is_long = (slots.sizes[slots.series] > _LONG_SERIES) & (data["exact"] > 0)
            self.state["is_outlier"] = self.state["is_outlier"] | (
                is_early & is_long & (np.abs(found.residual) > _FAR_OUT)
            )
            data["trusted"] = data["trusted"] * (1 - self.state["is_outlier"].mean(axis=0))
        self.data = jax.device_put(data)

    def density(self) -> Density:
        return self._programs.density(self.state, self.data)

    def sweep(self, stage: Stage = Stage.ALL) -> dict[str, np.ndarray]:
        """Returns the statistics of the Hamiltonian move."""
        coordinates, state, rng = self._coordinates, self.state, self._rng
        menus = proposals.OF_LOCATIONS if stage == Stage.ALL else proposals.RENEWALS_ONLY
        tries = {Stage.LAW: 0, Stage.SPEED_UPS: _EAGERNESS}.get(stage, 1) * self._effort.circuit_moves
        with np.errstate(all="ignore"):  # a proposal that gives NaN is refused
            statistics = self.hamiltonian.move(state, self.data, rng)
            if stage >= Stage.CAMPAIGNS:
                recentre(coordinates, state, rng)
            state |= {name: rng.normal(size=state[name].shape) for name in coordinates.splits}
            self._by_series, self._by_circuit, self._shared = self._heights({})
            for _ in range(tries if "circuit_change_kind" in state else 0):
                self._move_circuits(*self._circuit_moves.propose(state, rng, may_slow=stage >= Stage.CAMPAIGNS))
            self._move_locations(*proposals.reshape(coordinates, state, rng))
            if not coordinates.batch_effects:  # else the Hamiltonian move has refreshed them, and no change intervenes
                self._move_locations(*proposals.refresh(coordinates, state, rng))
            for _ in range(self._effort.explanations):
                self._move_locations(*proposals.explain(coordinates, state, rng, menus))
            self._move_locations(*proposals.reshape(coordinates, state, rng))
            if (
                len(self._problem.design.time) <= _FEW_READINGS
                and "absolute_scatter" in state
                and coordinates.own_events
            ):
                for _ in range(self._effort.explanations):
                    self._move_with_scatter(*proposals.explain(coordinates, state, rng, menus))
        return statistics

    def _heights(self, moved: State) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._programs.heights(self.state | moved, self.data)

    def _accepted(self, gains: np.ndarray, groups: np.ndarray, extra: Any = 0.0) -> np.ndarray:
        """For each group of series."""
        if groups[-1] + 1 < len(groups) or (np.diff(groups) != 1).any():
            gains = np.array([np.bincount(groups, each) for each in gains])
        return gains + extra > -self._rng.exponential(size=gains.shape)

    def _move_circuits(self, moved: State, ratio: np.ndarray) -> None:
        by_series, by_circuit, shared = self._heights(moved)
        # The shared sum moves only where there is one circuit.
        extra = by_circuit - self._by_circuit + (shared - self._shared)[:, None] + ratio
        is_taken = self._accepted(by_series - self._by_series, self._problem.design.site, extra)
        self.state |= {name: np.where(is_taken, each, self.state[name]) for name, each in moved.items()}
        self._by_series = np.where(is_taken[:, self._problem.design.site], by_series, self._by_series)
        self._by_circuit = np.where(is_taken, by_circuit, self._by_circuit)
        self._shared = np.where(is_taken[:, 0], shared, self._shared)

    def _move_locations(self, moved: State, ratio: Any) -> None:
        if not moved:
            return
        by_series = self._heights(moved)[0]
        is_taken = self._accepted(by_series - self._by_series + ratio, self._location)[:, self._location]
        self._by_series = np.where(is_taken, by_series, self._by_series)
        self.state |= self._only_at(is_taken, moved)

    def _move_with_scatter(self, moved: State, ratio: Any) -> None:
        """Among few readings, a wide scatter and a trouble at one location explain the same, and must trade places."""
        rng, old = self._rng, self.state["absolute_scatter"]
        is_tried = self._location == rng.integers(self._location[-1] + 1, size=old.shape)
        new, own = proposals.turned(old, np.ones(old.shape), rng)
        moved = self._only_at(is_tried, moved)
        heights = self._heights(moved | {"absolute_scatter": new})
        gain = (heights[0] - self._by_series + ratio * is_tried).sum(axis=1) + heights[2] - self._shared + own[:, 0]
        is_taken = (gain + (heights[1] - self._by_circuit).sum(axis=1) > -rng.exponential(size=len(gain)))[:, None]
        self.state |= self._only_at(is_taken & is_tried, moved) | {"absolute_scatter": np.where(is_taken, new, old)}
        self._by_series, self._by_circuit = (
            np.where(is_taken, *pair) for pair in zip(heights[:2], (self._by_series, self._by_circuit), strict=True)
        )
        self._shared = np.where(is_taken[:, 0], heights[2], self._shared)

    def _only_at(self, is_meant: np.ndarray, moved: State) -> State:
        """``is_meant`` is by (chain, series). Elsewhere the coordinates stay as they are."""
        places = {"is_outlier": is_meant[:, None, self._coordinates.slots.series]} if "is_outlier" in moved else {}
        if isinstance(self._problem, GammaProblem):
            places["loss"] = is_meant[:, self._problem.steps.series]
        return {name: np.where(places.get(name, is_meant), each, self.state[name]) for name, each in moved.items()}
