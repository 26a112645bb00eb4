"""What each run says of each feature's depth, and the tools and population that explain it best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from bayes_corrosion.pipeline.match.line import Line
from bayes_corrosion.pipeline.model import growth
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.model.growth import SILENT, UNKNOWN, Population, Tool

_MOST_FITTED, _MOST_COUNTED, _BLOCK, _FLOOR = 1500, 500, 4000, 1e-6
#: A joint is as severe as its neighbour with this chance, which fades over so many mm.
_ALIKE, _FADING = 0.7, 100_000.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """As (feature, run): the ``readings``, and the chance that each is of this feature. ``ago`` is each run's age."""

    readings: np.ndarray
    chances: np.ndarray
    ago: np.ndarray

    @classmethod
    def of(cls, line: Line) -> Self:
        """Of several rows that merged, the deepest counts. A row that split counts only for its deepest part."""
        features, count = line.features, len(line.runs)
        seen = line.links.join(line.sightings[["run", "depth"]], on="sighting")
        seen["depth_now"] = features["depth"].to_numpy()[seen["feature"]]
        places = features["distance"].to_numpy()[:, None]
        readings = np.where(
            (places >= line.reaches[:, 0] - 15_000) & (places <= line.reaches[:, 1] + 15_000), SILENT, UNKNOWN
        )
        readings[seen["feature"], seen["run"]], chances = UNKNOWN, np.ones((len(features), count))
        seen = seen.sort_values("depth_now", kind="stable").drop_duplicates("sighting", keep="last")
        seen = seen.sort_values("depth", kind="stable").drop_duplicates(["feature", "run"], keep="last")
        readings[seen["feature"], seen["run"]] = np.round(2 * seen["depth"]) / 2
        chances[seen["feature"], seen["run"]] = np.floor(20 * seen["probability"] + 0.5) / 20
        is_hidden = (features["repair"] != "").to_numpy()[:, None] & (readings == SILENT)
        times = np.array([run.time for run in line.runs])
        return cls(np.where(is_hidden, UNKNOWN, readings), chances, times[-1] - times)

    def take(self, rows: np.ndarray | slice) -> "Evidence":
        return Evidence(self.readings[rows], self.chances[rows], self.ago)

    def likelihood(self, tools: Sequence[Tool], prior: np.ndarray) -> np.ndarray:
        """As (feature, cell). If a link is wrong, its reading is any feature's, and this one went unreported."""
        total = np.ones((len(self.readings), len(growth.DEPTH)), np.float32)
        for tool, ago, readings, chances in zip(tools, self.ago, self.readings.T, self.chances.T, strict=True):
            distinct, rows = np.unique(readings + 1j * chances, return_inverse=True)
            values, places = np.unique(distinct.real, return_inverse=True)
            depth, chance = growth.depth_before(ago), distinct.imag[:, None]
            own, reported = tool.likelihood(values, depth), tool.reported(depth)
            anyone = (own @ prior)[places, None] / (reported @ prior) * (1 - reported)
            total *= (chance * own[places] + (1 - chance) * anyone + _FLOOR * (ago > 0)).astype(np.float32)[rows]
        return total


@dataclass(frozen=True, eq=False)
class Explanation:
    """The tools' biases add up to zero here. `trend` parts them from the growth."""

    tools: list[Tool]
    population: Population

    def priors(self, ago: np.ndarray) -> np.ndarray:
        """As (level, cell), over the chance of being reported at all: only such features are in the listings."""
        missed = np.prod(
            [1 - tool.reported(growth.depth_before(each)) for tool, each in zip(self.tools, ago, strict=True)], 0
        )
        prior = self.population.prior()
        return prior / (prior @ (1 - missed))[:, None]


def explain(evidence: Evidence, line: Line, assumed: Assumptions, wall: float) -> Explanation:
    """The posterior's mode, from evenly spaced features that were not repaired."""
    count, rows = len(line.runs), np.flatnonzero(line.features["repair"] == "")
    rows = rows if len(rows) else np.arange(len(line.features))
    some = evidence.take(rows[:: -(-len(rows) // _MOST_FITTED)])
    typical = float(np.maximum(line.features["depth"].to_numpy()[rows].mean(), 1))
    thresholds, floors = zip(*(_threshold(run.features["depth"].to_numpy()) for run in line.runs), strict=True)
    rate = 100 * assumed.rate[0] / wall
    # One run cannot tell its scatter or its misses from the depths, nor show any growth.
    free = 1.0 if count > 1 else 1e-3
    of_tools = [
        (0, assumed.bias_error),
        (0, growth.GAIN_ERROR),
        (np.log(assumed.depth_error), 0.4 * free),
        (np.log(assumed.detected_depth / np.log(10)), free),
    ]
    of_line = [(np.log(typical), 1), (np.log(0.6), 0.4), (np.log(rate), assumed.rate[1] * free)]
    means, deviations = np.vstack([np.repeat(of_tools, count, axis=0), of_line]).T
    # A joint's features share their tool's errors, so they count as one.
    weight = min(line.features["joint"].iloc[rows].nunique(), _MOST_COUNTED) / len(some.readings)

    drift = np.vander(evidence.ago, 2)

    def explanation(scores: np.ndarray) -> Explanation:
        values = means + deviations * scores
        biases, gains, scatters, detections = values[:-3].reshape(len(of_tools), -1)
        # Gains that rose from run to run would look like deep features growing, and are always taken for that.
        own = np.exp([gains - drift @ np.linalg.lstsq(drift, gains)[0], scatters, detections])
        tools = list(map(Tool, biases - biases.mean(), *own, thresholds, floors))
        return Explanation(tools, Population(*np.exp(values[-3:]), typical))  # type: ignore[call-arg]

    def surprise(scores: np.ndarray) -> float:
        found = explanation(scores)
        prior = growth.LEVEL_SHARES @ found.priors(some.ago)
        chances = some.likelihood(found.tools, prior) @ prior + 1e-300
        return float(scores @ scores / 2 - min(weight, 1) * np.log(chances).sum())

    options = {"eps": 1e-3, "maxiter": 30, "ftol": 1e-5}
    return explanation(
        optimize.minimize(surprise, 0 * means, method="L-BFGS-B", bounds=[(-5, 5)] * len(means), options=options).x
    )


def _threshold(depths: np.ndarray) -> tuple[float, bool]:
    """And whether readings pile up at it. A stray shallow row does not move it."""
    if len(depths) < 30:
        return float(depths.min(initial=10) - 0.5), False
    threshold = min(float(np.quantile(depths, 0.02)), 20) - 0.5
    at, above = np.histogram(depths, threshold + np.array([0, 1, 3]))[0]
    return threshold, bool(at > 1.5 * above + 3 * np.sqrt(above + 1))


class Posterior:
    """Each feature's chance of each cell, with its joint's severity pooled along the line."""

    def __init__(self, evidence: Evidence, found: Explanation, line: Line) -> None:
        self._evidence, self._tools, self._priors = evidence, found.tools, found.priors(evidence.ago).astype(np.float32)
        joints, self._joint = np.unique(line.features["joint"], return_inverse=True)
        self._starts = np.searchsorted(self._joint, np.arange(len(joints)))
        by_level = (
            np.vstack([self._likelihood(rows) @ self._priors.T for rows in self._blocks()]).astype(float) + 1e-300
        )
        is_active = (line.features["repair"] == "").to_numpy()[:, None]
        by_joint = np.add.reduceat(np.log(by_level) * is_active, self._starts)
        # A joint's features share their tool's errors, so many of them count for fewer.
        by_joint /= np.sqrt(1 + np.diff(self._starts, append=len(by_level)) / 10)[:, None]
        levels = _along_the_line(by_joint, line.joints["distance"].to_numpy()[joints])[self._joint]
        weights = levels / by_level
        self._weights = (weights / weights.max(axis=1, keepdims=True)).astype(np.float32)

    def _blocks(self) -> Iterator[slice]:
        """Of whole joints, where those are not too large."""
        count = len(self._joint)
        edges = np.unique([*self._starts[self._joint[::_BLOCK]], count])
        return map(slice, edges[:-1], edges[1:])

    def _likelihood(self, rows: slice) -> np.ndarray:
        return self._evidence.take(rows).likelihood(self._tools, growth.LEVEL_SHARES @ self._priors)

    def __iter__(self) -> Iterator[tuple[slice, np.ndarray]]:
        for rows in self._blocks():
            chances = self._likelihood(rows)
            chances /= chances.max(axis=1, keepdims=True)
            chances *= self._weights[rows] @ self._priors
            yield rows, chances / chances.sum(axis=1, keepdims=True)


def _along_the_line(log_likelihood: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Each joint's chance of each level, by the forward and backward sums of a Markov chain."""
    own, shares = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True)), growth.LEVEL_SHARES
    kept, sides = _ALIKE * np.exp(-np.diff(distances) / _FADING), []
    for way in (1, -1):
        told = np.tile(shares, (len(own), 1))
        for before, seen, after, keep in zip(told[::way], own[::way], told[::way][1:], kept[::way], strict=False):
            after += keep * (before * seen / (before @ seen) - shares)
        sides.append(told)
    chances = sides[0] * sides[1] * own / shares
    return chances / chances.sum(axis=1, keepdims=True)
