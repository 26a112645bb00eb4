"""The tools and the population of features that best explain the runs."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from bayes_corrosion.pipeline.fit.evidence import Evidence
from bayes_corrosion.pipeline.match.line import Line
from bayes_corrosion.pipeline.model import growth
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.model.growth import UNKNOWN, Population, Tool

_MOST_FITTED, _MOST_IN_JOINT, _FEWEST_PAIRS = 1500, 12, 10
#: Misses of a plain feature: the prior's share and its worth in features; and how far over the threshold one reads.
_RARELY_MISSED, _PRIOR_WORTH, _PLAIN = 0.02, 10, 10.0
_UNSURE = 0.2  # the share while the mode is sought, so that a silence counts for little there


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
    """The posterior's mode, from the depths of unrepaired features that two runs or more reported.

    Which runs reported each is taken as given. A sharper tool lists more features, and that is no growth.
    """
    count, rows = len(line.runs), np.flatnonzero(line.features["repair"] == "")
    rows = rows if len(rows) else np.arange(len(line.features))
    typical = float(np.maximum(line.features["depth"].to_numpy()[rows].mean(), 1))
    thresholds = [_threshold(run.features["depth"].to_numpy()) for run in line.runs]
    active = evidence.take(rows)
    pairs = rows[(active.readings >= 0).sum(axis=1) > 1]
    rows = pairs if (has_pairs := len(pairs) >= _FEWEST_PAIRS) else rows
    rows, starts = _some_joints(rows, line.features["joint"].to_numpy()[rows])
    some = evidence.take(rows)
    patterns, pattern = some.patterns()
    # A joint's features share their tool's errors, so many of them count for fewer.
    worth = 1 / np.sqrt(np.diff(starts, append=len(rows)))
    # Lone readings cannot tell their scatter from the depths, nor show any growth.
    free = 1.0 if has_pairs else 0.0
    lognormals = {
        "scatter": (assumed.depth_error, 0.4 * free),
        "steepness": (0.5, 0.5 * free),
        "detection": (assumed.detected_depth / np.log(10), free),
        "median": (typical, 1),
        "spread": (0.6, 0.4),
        "rate": (100 * assumed.rate[0] / wall, assumed.rate[1] * free),
        "joint_rates": (0.4, 0.3 * free),
        "own_rates": (0.6, 0.3 * free),
    }
    medians, sigmas = np.array([*lognormals.values()]).T
    # Of a run's bias, and of the logarithms of its gain and of its scatter over the others'.
    of_tools = free * np.array([assumed.bias_error, growth.GAIN_ERROR, 0.25])[:, None]
    times = evidence.ago.mean() - evidence.ago

    def explanation(scores: np.ndarray, missed: float = _UNSURE) -> Explanation:
        scatter, steepness, detection, *population = medians * np.exp(sigmas * scores[: len(sigmas)])
        own = of_tools * scores[len(sigmas) :].reshape(-1, count)
        # Uneven growth looks like a gain or a scatter that rose from run to run, so those are always taken for it.
        own[1:] -= np.outer((own[1:] @ times).clip(0), times) / (times @ times + 1e-300)
        tools = [
            Tool(bias, np.exp(gain), typical, scatter * np.exp(noise), steepness, detection, missed, *threshold)
            for (bias, gain, noise), threshold in zip(own.T - own.mean(axis=1), thresholds, strict=True)
        ]
        return Explanation(tools, Population(*population, typical))  # type: ignore[call-arg]

    def surprise(scores: np.ndarray) -> float:
        found = explanation(scores)
        priors = found.priors(some.ago)
        whole, given = (
            np.log(each.likelihood(found.tools, growth.LEVEL_SHARES @ priors) @ priors.T + 1e-300)
            for each in (some, patterns)
        )
        by_joint = special.logsumexp(np.add.reduceat(whole - given[pattern], starts), axis=1, b=growth.LEVEL_SHARES)
        return float(scores @ scores / 2 - by_joint @ worth)

    start, options = np.zeros(len(sigmas) + len(of_tools) * count), {"eps": 1e-3, "maxiter": 30, "ftol": 1e-5}
    mode = optimize.minimize(surprise, start, method="L-BFGS-B", bounds=[(-5, 5)] * len(start), options=options).x
    found = explanation(mode, _missed(active, explanation(mode)))
    # What the latest run seems to miss is mostly listed there under another row, and must not count twice.
    return replace(found, tools=[*found.tools[:-1], found.tools[-1]._replace(missed=_RARELY_MISSED)])


def _missed(evidence: Evidence, found: Explanation) -> float:
    """The share of features, plain in one run, that the run before or after left out.

    It counts only what their growth, and a reading under the threshold, do not explain.
    """
    prior, depths = growth.LEVEL_SHARES @ found.population.prior(), [*map(growth.depth_before, evidence.ago)]
    seen, expected = _PRIOR_WORTH * (1 - _RARELY_MISSED), float(_PRIOR_WORTH)
    for pair in itertools.pairwise(range(len(depths))):
        for own, other in (pair, pair[::-1]):
            tool = found.tools[own]
            readings = evidence.readings[evidence.readings[:, own] >= tool.threshold + _PLAIN, other]
            weights = prior * tool.found(depths[own]) * tool.over(tool.threshold + _PLAIN, depths[own]) + 1e-300
            share = np.average(found.tools[other]._replace(missed=0).reported(depths[other]), weights=weights)
            seen, expected = seen + np.sum(readings >= 0), expected + share * np.sum(readings != UNKNOWN)
    return max(1 - float(seen / expected), _RARELY_MISSED)


def _some_joints(rows: np.ndarray, joints: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few rows of each of some joints, all evenly spaced, and where each joint starts among them."""
    starts, sizes = np.unique(joints, return_index=True, return_counts=True)[1:]
    counts = np.minimum(sizes, _MOST_IN_JOINT)
    kept = np.stack([starts, sizes, counts], axis=1)[:: -(-counts.sum() // _MOST_FITTED)]
    picks = [start + np.arange(count) * size // count for start, size, count in kept]
    return rows[np.concatenate(picks)], kept[:, 2].cumsum() - kept[:, 2]


def _threshold(depths: np.ndarray) -> tuple[float, bool]:
    """And whether readings pile up at it. A stray shallow row does not move it."""
    if len(depths) < 30:
        return float(depths.min(initial=10) - 0.5), False
    threshold = min(float(np.quantile(depths, 0.02)), 20) - 0.5
    at, above = np.histogram(depths, threshold + np.array([0, 1, 3]))[0]
    return threshold, bool(at > 1.5 * above + 3 * np.sqrt(above + 1))
