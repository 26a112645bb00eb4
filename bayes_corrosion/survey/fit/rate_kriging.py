"""Today's thickness and rate at many places, drawn given every survey.

A free draw of the whole field is moved onto the readings by kriging its misses (Matheron's rule). All is in mm.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import distance

from bayes_corrosion.spatial.neighbours import nearest
from bayes_corrosion.spatial.simulation import Path, Simulation
from bayes_corrosion.survey.model import rate_field
from bayes_corrosion.survey.model.attacks import Evidence
from bayes_corrosion.survey.model.several_surveys import HistoryProblem

_MOST_EXACT, _MOST_EXACT_WEIGHTS = 1500, 2e7
_NEIGHBOURS, _PATH_NEIGHBOURS, _BLOCK_VALUES = 24, 14, 2**17


class Nodes:
    """The spots that were read and then the ``others``, each with its nearest readings from every survey."""

    def __init__(
        self, problem: HistoryProblem, others: np.ndarray, central: Mapping[str, float], rng: np.random.Generator
    ) -> None:
        history, shape = problem.readings, problem.shape(central)
        self.problem, self.spots, self.spot_of = problem, len(history.last_readings), history.spot_of
        places = np.vstack([history.last_readings[["x", "y"]].to_numpy(), others])
        self.points, self.survey_of = places * history.apart, history.table["survey"].to_numpy()
        self.part = np.unique(places[:, 0].round(3), return_inverse=True)[1] * bool(history.parts)
        self.path = Path(shape, np.zeros((0, 2)), self.points, rng, _PATH_NEIGHBOURS)
        self.is_exact = len(self.spot_of) <= min(_MOST_EXACT, _MOST_EXACT_WEIGHTS / len(places))
        embedded, each = shape.embed(self.points), max(_NEIGHBOURS // len(problem.years), 2)
        targets = embedded[: self.spots] if self.is_exact else embedded
        rows = [np.flatnonzero(self.survey_of == survey) for survey in range(len(problem.years))]
        near = [own[nearest(embedded[self.spot_of[own]], targets, each)].astype(np.int32) for own in rows]
        self.near = np.hstack(near)
        #: Where each survey's nearest stands among them.
        self.firsts = np.cumsum([0, *(own.shape[1] for own in near[:-1])])


class RateKriging:
    """For one draw of the unknowns. Thickness and rate count from the field's own means."""

    def __init__(self, nodes: Nodes, values: Mapping[str, float]) -> None:
        self._nodes, self._values, problem = nodes, values, nodes.problem
        self._in_time, self._noise = rate_field.with_rate(values, problem.years), problem.noise(values)
        shape = problem.shape(values)
        self._embedded = shape.embed(nodes.points)
        self._rough = Simulation(replace(shape, range=shape.range / values["range_growth"]), nodes.path, np.zeros(0))
        self._rates = Simulation(shape, nodes.path, np.zeros(0))
        self._factor = linalg.cho_factor(self._between_readings()) if nodes.is_exact else None

    def _in_space(self, lags: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        part, model = self._nodes.part, self._nodes.problem.model.name
        is_one_part = "part_share" in self._values and part[first] == part[second]
        return rate_field.in_space(np, model, self._values, lags, first == second, is_one_part)

    def _towards(self, in_space: Sequence[np.ndarray], surveys: np.ndarray) -> list[np.ndarray]:
        """The covariances of readings with today's thickness, and with today's rate."""
        rough, rates = in_space
        return [rough + rates * self._in_time[-2, surveys], -rates * self._in_time[-1, surveys]]

    def _with_spots(self, count: int) -> list[np.ndarray]:
        """`_in_space` between the first ``count`` nodes and each reading."""
        nodes = self._nodes
        lags = distance.cdist(self._embedded[:count], self._embedded[: nodes.spots])
        return [
            each[:, nodes.spot_of] for each in self._in_space(lags, np.arange(count)[:, None], np.arange(nodes.spots))
        ]

    def _between_readings(self) -> np.ndarray:
        nodes = self._nodes
        rough, rates = (each[nodes.spot_of] for each in self._with_spots(nodes.spots))
        losses = self._in_time[np.ix_(nodes.survey_of, nodes.survey_of)]
        return rough + rates * losses + self._noise * np.eye(len(losses))

    def _local_systems(self) -> Iterator[tuple[slice, np.ndarray]]:
        """By node: its neighbours' weights in its thickness and rate, and their precision with each survey's first."""
        nodes = self._nodes
        surveys, size = nodes.survey_of[nodes.near[0]], nodes.near.shape[1]
        losses, firsts = self._in_time[np.ix_(surveys, surveys)], np.eye(size)[:, nodes.firsts]
        for at in range(0, len(nodes.near), rows := max(1, _BLOCK_VALUES // size**2)):
            own = slice(at, min(at + rows, len(nodes.near)))
            spots, targets = nodes.spot_of[nodes.near[own]], np.arange(own.start, own.stop)[:, None]
            offsets = self._embedded[spots] - self._embedded[own, None]
            between = sum(np.square(each[:, :, None] - each[:, None]) for each in offsets.transpose(2, 0, 1))
            rough, rates = self._in_space(np.sqrt(between), spots[:, :, None], spots[:, None])
            cross = self._towards(self._in_space(np.linalg.norm(offsets, axis=2), targets, spots), surveys)
            sides = np.concatenate([np.stack(cross, axis=2), np.broadcast_to(firsts, (len(spots), *firsts.shape))], 2)
            yield own, np.linalg.solve(rough + rates * losses + self._noise * np.eye(size), sides)

    def weigh(self, residuals: np.ndarray) -> Evidence:
        """Find the readings' weights, which `sample` needs, and what the ``residuals`` say of each spot."""
        nodes, count = self._nodes, len(self._nodes.firsts)
        weights = np.empty((2, *nodes.near.shape))
        surprise, precision = np.empty((len(nodes.near), count)), np.empty((nodes.spots, count, count), np.float32)
        for own, solved in self._local_systems():
            weights[:, own] = solved[..., :2].transpose(2, 0, 1)
            surprise[own] = np.einsum("nk,nkj->nj", residuals[nodes.near[own]], solved[..., 2:])
            precision[own] = solved[: len(precision[own]), nodes.firsts, 2:]
        is_own = nodes.spot_of[nodes.near[: nodes.spots, nodes.firsts]] == np.arange(nodes.spots)[:, None]
        if nodes.is_exact:
            self._weights = self._towards(self._with_spots(len(nodes.points)), nodes.survey_of)
        else:
            places = nodes.near.ravel(), np.arange(0, nodes.near.size + 1, nodes.near.shape[1])
            shape = len(nodes.near), len(residuals)
            self._weights = [sparse.csr_array((each.ravel(), *places), shape) for each in weights]
        return Evidence(
            surprise[: nodes.spots] * is_own,
            precision * (is_own[:, :, None] & is_own[:, None]),
            *(weights[:, : nodes.spots, nodes.firsts] * is_own),
        )

    def _over_parts(self, field: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if share := self._values.get("part_share"):
            part = self._nodes.part
            field = (1 - share) ** 0.5 * field + share**0.5 * rng.standard_normal((part.max() + 1, field.shape[1]))[
                part
            ]
        return field

    def pattern(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Free fields that are correlated as the rates are, with a variance of one, as (node, draw)."""
        smooth, fine = self._rates.sample(count, rng), self._values["fine_share"]
        return self._over_parts((1 - fine) ** 0.5 * smooth + fine**0.5 * rng.standard_normal(smooth.shape), rng)

    def sample(self, residuals: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The thickness and the rate as (node, draw), for the readings less their levels as (reading, draw)."""
        nodes, count = self._nodes, residuals.shape[1]
        thickness = self._values["roughness"] * self._over_parts(self._rough.sample(count, rng), rng)
        rate, misses = np.zeros_like(thickness), residuals - thickness[nodes.spot_of]
        misses -= self._noise**0.5 * rng.standard_normal(misses.shape)
        variances, modes = np.linalg.eigh(self._in_time)
        for mode in (modes * np.sqrt(variances.clip(0))).T:
            pattern = self.pattern(count, rng)
            misses += mode[nodes.survey_of, None] * pattern[nodes.spot_of]
            thickness -= mode[-2] * pattern
            rate += mode[-1] * pattern
        if self._factor:
            misses = linalg.cho_solve(self._factor, misses)
        return thickness + self._weights[0] @ misses, rate + self._weights[1] @ misses
