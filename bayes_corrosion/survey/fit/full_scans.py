"""Draws of what a full scan would read, reduced to each part's mean and minimum as they are made."""

from collections.abc import Sequence

import numpy as np

from bayes_corrosion.inference.settings import generator
from bayes_corrosion.spatial.simulation import Path, Simulation
from bayes_corrosion.spatial.variogram import Variogram
from bayes_corrosion.survey.fit import variography
from bayes_corrosion.survey.model.cells import Cells
from bayes_corrosion.survey.model.patches import Patches

_READ_AGAIN = 100  # of the lowest readings, each of which a repeat may find lower


def kept_above_zero(walls: np.ndarray, floor: float) -> np.ndarray:
    """Bent under the ``floor``, since a Gaussian's tail goes on past zero."""
    return np.where(walls < floor, floor * np.exp(np.minimum(walls / floor - 1, 0)), walls)


class Part:
    """``unread`` counts among the whole wall's unread cells."""

    def __init__(self, cells: Cells, part: int, has_patches: bool, rng: np.random.Generator) -> None:
        own, rows = np.flatnonzero(cells.part == part), np.flatnonzero(cells.owner == part)
        self.unread, self.size = np.flatnonzero(cells.part[cells.unread] == part), len(own)
        read = cells.reading[own][cells.reading[own] >= 0]
        self.read, self.thinnest = cells.values[read], read[np.argsort(cells.values[read])[:_READ_AGAIN]]
        inside = rows[cells.is_inside[rows]]
        self.lowest = inside[cells.lowest[inside].argmin()] if len(inside) else None
        self.patches = None
        if has_patches:
            at, area = cells.unread[self.unread], cells.region.area
            sides = (
                area.sides
                if len(cells.levels) == 1
                else np.array([0, area.sides[1] * len(own) / cells.region.shape[1]])
            )
            given = cells.points[rows], cells.values[rows], cells.centres[at], cells.is_lost[at]
            self.patches = Patches(*given, len(own), sides, cells.periods, rng)


class FullScans:
    """``means``, ``minima`` and ``smooth_minima``, which leave out hidden patches, are as (draw, part).

    ``places`` is where each minimum lies, with a last axis of x and y. ``below`` is each cell's chance of being at or
    under the limit.
    """

    def __init__(
        self, cells: Cells, variograms: Sequence[Variogram], central: Variogram, has_patches: bool, seed: int
    ) -> None:
        self._cells, self._rng, self._has_patches = cells, generator(seed, 4), has_patches
        self.parts = [Part(cells, part, has_patches, self._rng) for part in range(len(cells.levels))]
        count, self._limit = max(len(cells.unread), 1), cells.region.limit or 0.0
        variograms = variography.spread_over(variograms, np.clip(200_000 / count, 4, 40))
        draws, batch = int(np.clip(2e7 / count, 200, 2000) / len(variograms)), max(1, 5_000_000 // count)
        nodes = cells.centres[cells.unread] * cells.apart
        path = Path(central, cells.points * cells.apart, nodes, generator(seed, 3)) if len(nodes) else None
        self.below, found = np.zeros(len(cells.centres)), []
        for variogram in variograms:
            simulation = path and Simulation(variogram, path, cells.residuals)
            for done in range(0, draws, batch):
                size = min(batch, draws - done)
                walls = simulation.sample(size, self._rng) if simulation else np.zeros((0, size))
                walls += cells.levels[cells.part[cells.unread], None]
                found.append([self._reduced(part, walls[part.unread], variogram.nugget**0.5) for part in self.parts])
        table = np.concatenate([np.stack(each, axis=1) for each in found])
        self.means, self.smooth_minima, self.minima = np.moveaxis(table[..., :3], -1, 0)
        self.places, self.below = table[..., 3:], np.minimum(self.below / len(table), 1)

    def _reduced(self, part: Part, walls: np.ndarray, noise: float) -> np.ndarray:
        cells, rng, draws = self._cells, self._rng, np.arange(walls.shape[1])
        total = walls.sum(axis=0) + rng.normal(part.read.sum(), noise * len(part.read) ** 0.5, len(draws))
        again = rng.normal(cells.values[part.thinnest, None], noise, (len(part.thinnest), len(draws)))
        known = [] if part.lowest is None else [part.lowest]
        walls = np.vstack([walls, again, cells.lowest[known, None] + 0 * draws])
        places = np.vstack([cells.centres[cells.unread[part.unread]], cells.points[[*part.thinnest, *known]]])
        if self._has_patches:
            walls = kept_above_zero(walls, cells.lowest.min())
        smooth, at = walls.min(axis=0).clip(0), cells.unread[part.unread]
        self.below[at] += (walls[: len(at)] <= self._limit).sum(axis=1)
        if part.patches:
            wall, centre, depth = part.patches.sample(len(draws), rng)
            thinned = walls[centre, wall] * np.exp(-depth / np.maximum(walls[centre, wall], 1e-300))
            np.minimum.at(walls, (centre, wall), thinned)
            is_under, is_lost = thinned <= self._limit, cells.is_lost[at[centre]]
            np.add.at(self.below, at[centre[is_under & is_lost]], 1)
            self.below[at] += (is_under & ~is_lost).sum() * part.patches.mean_share
        least = walls.argmin(axis=0)
        return np.column_stack([total / part.size, smooth, walls[least, draws].clip(0), places[least]])
