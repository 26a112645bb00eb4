"""Each feature's posterior over depth and rate, with its joint's severity pooled along the line."""

from collections.abc import Iterator

import numpy as np

from bayes_corrosion.pipeline.fit.evidence import Evidence
from bayes_corrosion.pipeline.fit.explanation import Explanation
from bayes_corrosion.pipeline.match.line import Line
from bayes_corrosion.pipeline.model import growth

_BLOCK = 4000
#: A joint is as severe as its neighbour with this chance, which fades over so many mm.
_ALIKE, _FADING = 0.7, 100_000.0


class Posterior:
    """It yields blocks of features with their chance of each cell, since a long line's would not fit in memory.

    ``rates`` are the features' means, and ``depths`` those at each run, as (feature, run).
    """

    def __init__(self, evidence: Evidence, found: Explanation, line: Line) -> None:
        self._evidence, self._tools, self._priors = evidence, found.tools, found.priors(evidence.ago).astype(np.float32)
        joints, self._joint = np.unique(line.features["joint"], return_inverse=True)
        self._starts = np.searchsorted(self._joint, np.arange(len(joints)))
        moments = np.array(
            [np.ones(len(growth.RATE)), growth.RATE, *map(growth.depth_before, evidence.ago)], np.float32
        )
        moments = (moments[:, None] * self._priors).reshape(-1, len(growth.RATE)).T
        sums = np.vstack([self._likelihood(rows) @ moments for rows in self._blocks()])
        sums = sums.reshape(len(sums), -1, len(self._priors))
        by_level, is_active = sums[:, 0].astype(float) + 1e-300, (line.features["repair"] == "").to_numpy()[:, None]
        by_joint = np.add.reduceat(np.log(by_level) * is_active, self._starts)
        # A joint's features share their tool's errors, so many of them count for fewer.
        by_joint /= np.sqrt(1 + np.diff(self._starts, append=len(by_level)) / 10)[:, None]
        weights = _along_the_line(by_joint, line.joints["distance"].to_numpy()[joints])[self._joint] / by_level
        means = np.einsum("fml,fl->fm", sums[:, 1:], weights)
        self.rates, self.depths = means[:, 0], means[:, 1:]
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
