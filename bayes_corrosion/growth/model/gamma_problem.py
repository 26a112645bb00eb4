"""The gamma process bound to readings. Its true loss at each visit is a hidden variable, ``loss``."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayes_corrosion.core.arrays import interpolate_rows
from bayes_corrosion.growth.model.problem import Draws, Problem, Values, draw_count

_NODES = 8  # samples from each of the two densities whose product is integrated


class Steps(NamedTuple):
    """The steps of the hidden paths: one to each visit after time zero, or to each destructive reading."""

    series: np.ndarray
    time: np.ndarray
    reading: np.ndarray  # one that is at the end of each step
    first: np.ndarray  # the first step of the same path
    of_reading: np.ndarray  # the step that ends at each reading; -1 at time zero

    @property
    def has_previous(self) -> np.ndarray:
        return self.first < np.arange(len(self.first))

    def totals(self, rises: Any) -> Any:
        """The loss at the end of each step, from the rise over each, along the last axis."""
        running = rises.cumsum(axis=-1)
        return running - (running - rises)[..., self.first] if self.has_previous.any() else rises

    def rises(self, totals: Any) -> Any:
        """The inverse of `totals`."""
        return totals - totals[..., np.maximum(np.arange(len(self.first)) - 1, 0)] * self.has_previous


class GammaProblem(Problem):
    scatter_grows = False  # the process itself is the scatter that grows
    unused_priors = ("wander",)

    @cached_property
    def steps(self) -> Steps:
        series, time = self.design.series, self.design.time
        is_new = np.append(True, (np.diff(series) != 0) | (np.diff(time) != 0)) | self.readings.destructive
        is_new &= time > 0
        of_reading = np.where(time > 0, np.cumsum(is_new) - 1, -1)
        series, time = series[is_new], time[is_new]
        begins = np.append(True, np.diff(series) != 0) | self.readings.destructive
        first = np.maximum.accumulate(np.where(begins, np.arange(len(time)), 0))
        return Steps(series, time, np.flatnonzero(is_new), first, of_reading)

    @property
    def coords(self) -> dict[str, Any]:
        return super().coords | {"step": np.arange(len(self.steps.time))}

    def step_laws(self, xp: Any, draws: Values) -> tuple[Any, Any]:
        """The shape and the scale of each step's rise. A change of rate makes the process's clock run faster."""
        values = self.at(draws, self.steps.series)
        durations = self.steps.rises(self.curve(xp, values).worn(xp, self.steps.time))
        return values["shape"] * durations, values["rate"] / values["shape"] * np.ones(len(self.steps.time))

    def fitted_loss(self, xp: Any, draws: Values, values: Values) -> Any:
        step = self.steps.of_reading
        return draws["loss"][..., np.maximum(step, 0)] * (step >= 0) - self._recovered(xp, values)

    def _recovered(self, xp: Any, values: Values) -> Any:
        return self.curve(xp, values).recovered(xp, values["rate"], self.design.time)

    def log_likelihood(self, draws: Draws, rng: np.random.Generator) -> np.ndarray:
        """Each reading's density with its own hidden loss integrated out, given the losses on either side.

        Given its own hidden loss a reading would be all but known, and LOO could not be compared with a curve's.
        """
        steps, design = self.steps, self.design
        values, step = self.at(draws, design.series), np.maximum(steps.of_reading, 0)
        is_alone = (steps.of_reading >= 0) & (np.bincount(steps.of_reading + 1)[steps.of_reading + 1] == 1)
        has_next = np.append(steps.has_previous[1:], False)[step]
        following = np.minimum(step + 1, len(steps.time) - 1)
        below = np.where(steps.has_previous[step], draws["loss"][:, step - 1], 0.0)
        gap = np.maximum(draws["loss"][:, following] - below, 1e-300)
        shapes, scales = (np.broadcast_to(each, draws["loss"].shape) for each in self.step_laws(np, draws))
        own, later, scale = shapes[:, step], shapes[:, following], np.where(has_next, gap, scales[:, step])
        constant = np.where(has_next, special.betaln(own, later), special.gammaln(own)) + np.log(scale)

        def log_process(loss: np.ndarray) -> np.ndarray:
            """Between two known losses the process is a beta bridge; after the last, a gamma step."""
            x = (loss - below) / scale
            inside = (x > 0) & ((x < 1) | ~has_next)
            x = np.where(inside, x, 0.5)
            rest = np.where(has_next, (later - 1) * np.log1p(-np.minimum(x, 1 - 1e-16)), -x)
            return np.where(inside, (own - 1) * np.log(x) + rest - constant, -np.inf)

        # Either density may be much the narrower, so both propose points, combined by the balance heuristic.
        scatter, recovered = self.scatter(np, values), self._recovered(np, values)
        seen = self.seen_loss(draws, values) + recovered
        total = np.full(below.shape, -np.inf)
        for node in range(_NODES):
            share = rng.gamma(own)
            share = np.where(has_next, share / (share + rng.gamma(later) + 1e-300), share)
            drawn = below + scale * share
            quantile = special.stdtrit(scatter.degrees, (node + rng.uniform(size=(len(below), 1))) / _NODES)
            for loss, is_drawn in ((drawn, True), (scatter.apply(seen, quantile), False)):
                loss = np.broadcast_to(loss, below.shape)
                process = log_process(loss)
                if is_drawn:  # a step too small for floating point has all but infinite density
                    process = np.where(np.isfinite(process), process, 700.0)
                balance = process - np.logaddexp(process, scatter.log_likelihood(np, seen, loss, 0 * design.side))
                total = np.logaddexp(total, self.log_likelihood_about(np, draws, values, loss - recovered) + balance)
        # Readings that share a visit pin its loss for one another, so they need no integral.
        return np.where(is_alone, total - np.log(_NODES), super().log_likelihood(draws, rng))

    def _own_steps(self, series: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.steps.series, [series, series + (not self.readings.destructive)]))

    def known_path(self, draws: Draws, series: int) -> np.ndarray:
        return draws["loss"][:, self._own_steps(series)]

    def loss_paths(
        self,
        values: Values,
        known: np.ndarray,
        series: int,
        times: np.ndarray,
        mean: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Straight lines between past visits, then random steps. A new specimen takes random steps from zero."""
        visited = np.append(0.0, self.steps.time[self._own_steps(series)] if known.shape[1] else [])
        paths = interpolate_rows(times, visited, np.column_stack([np.zeros(len(known)), known]))
        ahead, scale = times > visited[-1], values["rate"] / values["shape"]
        so_far = values["rate"] * self.curve(np, values).worn(np, visited[-1:]) + np.zeros((len(known), 1))
        shapes = np.maximum(np.diff(mean[:, ahead], prepend=so_far), 0) / scale
        # Drawn a time at a time, so that a longer horizon continues the same paths.
        paths[:, ahead] += np.cumsum(rng.gamma(shapes.T).T, axis=1) * scale
        return paths

    def hidden_prior_draws(self, draws: Draws, rng: np.random.Generator) -> dict[str, np.ndarray]:
        steps = self.steps
        loss = rng.gamma(*self.step_laws(np, draws), (draw_count(draws), len(steps.time)))
        for step in np.flatnonzero(steps.has_previous):  # `totals` would lose a small loss beside a huge one
            loss[:, step] += loss[:, step - 1]
        return {"loss": loss}
