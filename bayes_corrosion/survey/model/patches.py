"""Thin patches that no reading touched, as a Poisson process on top of the Gaussian wall.

A few readings cannot show such a patch, so the priors decide. Readings rule out the patches that would have covered
them, and any that they do find make others likelier and deeper.
"""

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from bayes_corrosion.spatial.variogram import Variogram

#: The mean number of patches on an area and on a line, which crosses fewer. It is itself exponentially distributed.
_ON_AN_AREA, _ON_A_LINE = 3.0, 1.0
#: A patch's share of the area is log-uniform, from one cell to this.
_LARGEST = 0.1
#: A patch's depth is exponential. The median of its scale, over the geometric mean of the wall and its scatter; and
#: the scale's log deviation.
_DEPTH, _DEPTH_DOUBT = 0.42, 0.4
_LEAST_SCATTER = 0.005  # of the wall
#: The chance that a patch loses the echo, and so hides where one was lost.
_LOSES_ECHO = 0.25
_CANDIDATES, _MOST_FOUND, _UNSETTLED = 4000, 20, 0.05
_NORMALS = np.linspace(-3, 5, 81)


class Patches:
    """Of one part, with ``cells`` in all, of which those at ``unread`` have no reading. Some ``is_lost``."""

    def __init__(
        self,
        points: np.ndarray,
        values: np.ndarray,
        unread: np.ndarray,
        is_lost: np.ndarray,
        cells: int,
        sides: np.ndarray,
        periods: tuple[float, ...],
        rng: np.random.Generator,
    ) -> None:
        self._readings, self._cells, self._sides, self._lost = len(points), cells, sides, np.flatnonzero(is_lost)
        self._number = _ON_AN_AREA if sides.min() > sides.max() / cells else _ON_A_LINE
        embed = Variogram(sill=1, range=1, periods=periods).embed
        self._shares = np.geomspace(min(1 / cells, _LARGEST), _LARGEST, _CANDIDATES)
        centres = rng.integers(len(unread), size=_CANDIDATES) if len(unread) else np.zeros(0, int)
        is_clear = KDTree(embed(points)).query(embed(unread[centres]))[0] > self._radius(self._shares[: len(centres)])
        self._clear, unseen = centres[is_clear], is_clear.sum() / _CANDIDATES * len(unread) / cells
        self._clear_shares = self._shares[: len(centres)][is_clear]
        found = self._found(embed(points), values)
        self._rate = 1 + len(found), 1 / (1 / self._number + 1 - unseen)
        self._hidden = unseen, _LOSES_ECHO * bool(len(self._lost))
        wall = np.median(values)
        self._scales = (
            _DEPTH * np.sqrt(wall * max(values.std(), _LEAST_SCATTER * wall)) * np.exp(_DEPTH_DOUBT * _NORMALS)
        )
        # A reading may have met only a patch's flank, so its depth is a lower bound.
        self._weights = special.softmax(-(_NORMALS**2) / 2 - found.max(initial=0) / self._scales)

    def _radius(self, share: np.ndarray | float) -> np.ndarray:
        """Of a disc or, where that would be wider than the area, half the length of a band."""
        return np.maximum(np.sqrt(share * self._sides.prod() / np.pi), share * self._sides.max() / 2)

    def _found(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The depths of separate places that are thinner than a Gaussian wall would give."""
        depths = np.median(values) - values
        scatter = max(1.4826 * np.median(np.abs(depths)), _LEAST_SCATTER * np.median(values))
        rows, found = np.flatnonzero(depths > -special.ndtri(0.02 / len(values)) * scatter), list[float]()
        while len(rows) and len(found) < _MOST_FOUND:
            deepest = rows[depths[rows].argmax()]
            found.append(depths[deepest])
            rows = rows[np.linalg.norm(points[rows] - points[deepest], axis=1) > self._radius(_LARGEST)]
        return np.array(found)

    def sample(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each hidden patch of ``count`` walls: its wall, its centre among the unread cells, and its depth."""
        rates, scales = rng.gamma(*self._rate, count), rng.choice(self._scales, count, p=self._weights)
        walls = [np.repeat(np.arange(count), rng.poisson(rates * share)) for share in self._hidden]
        centres = [rng.choice(among, len(own)) for among, own in zip((self._clear, self._lost), walls, strict=True)]
        wall = np.concatenate(walls)
        return wall, np.concatenate(centres).astype(int), rng.exponential(scales[wall])

    def sample_growing(
        self, count: int, age: float, since: float, until: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, ...]:
        """As `sample`, with each one's rate and its onset in years from today.

        Patches started evenly through the wall's ``age``. More have started ``since`` the spots were read, and will
        ``until`` the horizon. These may lie anywhere, so their centre is −1.
        """
        wall, centre, depth = self.sample(count, rng)
        later = np.repeat(np.arange(count), rng.poisson(rng.gamma(*self._rate, count) * (since + until) / age))
        would_be = rng.exponential(rng.choice(self._scales, count, p=self._weights)[later])
        # A patch of a given depth is likelier to be old.
        rates = np.append(depth, would_be) / (age * np.sqrt(1 - rng.uniform(size=len(wall) + len(later))))
        onsets = rng.uniform(-since, until, len(later))
        return (
            np.append(wall, later),
            np.append(centre, np.full(len(later), -1)),
            np.append(depth, rates[len(wall) :] * (-onsets).clip(0)),
            rates,
            np.append(np.zeros(len(wall)), onsets),
        )

    @property
    def mean_share(self) -> float:
        """Of the area, that one hidden patch covers."""
        return float(np.average(self._shares, weights=np.exp(-self._readings * self._shares) + 1e-300))

    @property
    def mean_variance(self) -> float:
        """What hidden patches add to that of the part's mean, with as many thick places, such as welds, beside them."""
        fill = 1 / 2 if self._number == _ON_AN_AREA else 2 / 3  # of a bowl, and of a cut through one
        squares = np.square(self._clear_shares).sum() / _CANDIDATES * 2 * (self._weights @ self._scales**2)
        return float(2 * self._rate[0] * self._rate[1] * fill**2 * squares)

    def readings_to_settle(self, chance: float) -> int:
        """How many more, evenly spread and finding nothing, bring this chance that a patch governs down to 5%."""
        if chance <= _UNSETTLED or not sum(self._hidden):
            return 0
        totals = np.unique(np.geomspace(self._readings, max(self._cells, self._readings), 200).round())
        unseen = np.maximum(1 - np.outer(totals, self._shares), 0).mean(axis=1)
        expected = -np.log1p(-min(chance, 0.999)) * unseen / sum(self._hidden)
        expected /= (1 / self._number + 1 - unseen) * self._rate[1]
        return int(totals[np.argmax(expected <= _UNSETTLED)] - self._readings) + len(self._lost)
