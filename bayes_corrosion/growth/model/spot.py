"""One location's draws, pushed through its curve and on into a future in which things may still change."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_corrosion.growth.model import troubles
from bayes_corrosion.growth.model.curve import Curve
from bayes_corrosion.growth.model.problem import Problem

_LONGEST_WANDER = 4.0  # ages; a factor that went on shrinking would in the end give metal back


@dataclass(frozen=True, eq=False)
class Spot:
    """``values`` are as `Problem.at` gives them, and ``known`` as `Problem.known_path` does.

    Each method takes the ``picks`` of draws to use, and returns (pick, time). ``luck`` is the location's own
    generator, then its circuit's, which gives every location there the same change of service.
    """

    problem: Problem
    values: dict[str, Any]
    known: np.ndarray
    series: int
    last: float
    #: Of its own changes and of its circuit's.
    hazards: Sequence[troubles.Ahead]

    def rate(self, picks: np.ndarray) -> np.ndarray:
        """At the last reading. A power law has none at time zero, so a new part gets its first year's."""
        ends = np.array([1 - 1e-4, 1 + 1e-4]) * self.last if self.last > 0 else np.array([0.0, 1.0])
        rate = np.diff(self._worn(ends), axis=0).T / (ends[1] - ends[0])
        if batches := self.problem.batches:
            rate = rate * np.exp(batches.path(self.known, self.series, ends[:1]))
        return rate[picks, 0]

    def wall(self, picks: np.ndarray, times: np.ndarray, *luck: np.random.Generator) -> np.ndarray:
        """The true thickness or loss. A path keeps one level of real scatter throughout."""
        problem, values, rng = self.problem, self._picked(picks), luck[0]
        scatter, calibration = problem.scatter(np, values, real_only=True), rng.normal(size=(len(picks), 2))
        residual = scatter.draw_residuals(rng, (len(picks), 1))
        wall = values["start"] + problem.design.sign * scatter.apply(self._loss(values, picks, times, *luck), residual)
        return problem.gauge.blur(wall, calibration) if problem.gauge else wall

    def reading(self, picks: np.ndarray, times: np.ndarray, *luck: np.random.Generator) -> np.ndarray:
        """What a new reading would show, in a campaign with a bias of its own."""
        problem, values, rng = self.problem, self._picked(picks), luck[0]
        scatter = problem.scatter(np, values)
        residual = scatter.draw_residuals(rng, (len(picks), 1))
        bias = values.get("bias_spread", 0.0) * scatter.absolute * rng.standard_t(troubles.BIAS_DEGREES, residual.shape)
        loss = scatter.apply(self._loss(values, picks, times, *luck), residual)
        return problem.shown(values["start"] + bias + problem.design.sign * loss)

    def upset_chance(self, times: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """That a change which is yet to come takes the ``margins``, as (any, time), by ``times``."""
        chances, spare = np.zeros(margins.shape), margins / (self._median_rate + 1e-300)
        for ahead, begin in zip(self.hazards, self._unwatched, strict=True):
            chances += ahead.chance(times - begin, spare)
        return chances

    @property
    def _unwatched(self) -> tuple[float, Any]:
        """The ages after which no reading could have shown its own change, or its circuit's."""
        return self.last, self.values["circuit_last"] - self.values["offset"]

    def _picked(self, picks: Any) -> dict[str, Any]:
        return {name: each[picks] if getattr(each, "ndim", 0) == 2 else each for name, each in self.values.items()}

    @cached_property
    def _curves(self) -> tuple[Curve, np.ndarray, Curve]:
        """That of every draw if nothing changed; and the few draws in which something did, with theirs.

        Here draws run along the last axis, which makes the arithmetic twice as quick.
        """
        values = {name: each[:, 0] if getattr(each, "ndim", 0) == 2 else each for name, each in self.values.items()}
        kinds = np.zeros(len(self.known)) + values.get("change_kind", 0) + values.get("circuit_change_kind", 0)
        changed = np.flatnonzero(kinds)
        some = {
            name: each[changed] if getattr(self.values[name], "ndim", 0) == 2 else each for name, each in values.items()
        }
        return self.problem.plain_curve(np, values), changed, self.problem.curve(np, some)

    @cached_property
    def _rates(self) -> np.ndarray:
        return np.ravel(self.values["rate"]) + np.zeros(len(self.known))

    @cached_property
    def _median_rate(self) -> float:
        return float(np.median(self._rates))

    def _worn(self, times: np.ndarray) -> np.ndarray:
        """As (time, draw)."""
        plain, changed, curve = self._curves
        worn = self._rates * plain.worn(np, times[:, None])
        worn[:, changed] = self._rates[changed] * curve.worn(np, times[:, None])
        return worn

    def _loss(
        self, values: dict[str, Any], picks: np.ndarray, times: np.ndarray, *luck: np.random.Generator
    ) -> np.ndarray:
        problem, worn, count = self.problem, self._worn(np.append(times, self.last)).take(picks, axis=1), len(picks)
        first = np.searchsorted(times, self.last)
        ahead, future = times[first:, None], worn[first:-1]
        if problem.has("wander"):
            ages = np.minimum((ahead - self.last) / max(self.last, problem.design.typical_age), _LONGEST_WANDER)
            # The mean of a random walk has a third of the variance of its end.
            future += (future - worn[-1]) * np.expm1(
                np.ravel(values["wander"]) * luck[0].normal(size=count) * np.sqrt(ages / 3)
            )
        for hazards, begin, rng in zip(self.hazards, self._unwatched, luck, strict=True):
            if any(hazards):
                wait, added = hazards.draw(rng, count)
                future += self._rates[picks] * added * np.maximum(ahead - (begin + wait), 0)
        loss = problem.loss_paths(values, self.known[picks], self.series, times, worn[:-1].T, luck[0])
        if len(renewed := np.flatnonzero(values.get("renewal_kind", 0))):
            own = self._picked(picks[renewed])
            loss[renewed] -= problem.curve(np, own).recovered(np, own["rate"], times)
        return loss
