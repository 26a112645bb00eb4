"""The cells of a region: which part of the wall each belongs to, and which were read."""

import numpy as np

from bayes_corrosion.survey.model.region import Region
from bayes_corrosion.survey.read.spots import Survey

_ON_CENTRE = 0.05  # of a cell


class Cells:
    """In the survey's own units. Separate parts are laid far ``apart``, each less its own ``level``.

    ``part`` is −1 where a cell lies past the end of its part. ``reading`` is the row of the one at its centre, or −1.
    """

    def __init__(self, survey: Survey, region: Region) -> None:
        unit, length = (survey.units[name].factor for name in ("thickness", "length"))
        self.region, self.periods = region, tuple(np.divide(survey.periods, length).tolist())
        self.centres, self.points = region.area.centres(region.shape), survey.points / length
        self.values, self.lowest = (survey.table[name].to_numpy() / unit for name in ("thickness", "lowest"))
        self.is_inside, self.apart = region.holds(self.points, self.periods), survey.apart
        lost = np.reshape(survey.lost, (-1, 2)) / length
        lost = lost[region.holds(lost, self.periods)]
        self.is_lost = np.isin(np.arange(len(self.centres)), region.cells_of(lost, self.periods))
        rows = np.flatnonzero(self.is_inside)
        own = region.cells_of(self.points[rows], self.periods)
        offsets = np.abs(self.placed(self.points[rows]) - self.centres[own])
        is_central = (offsets <= _ON_CENTRE * region.area.sides / region.shape + 1e-9 * region.step).all(axis=1)
        self.reading = np.full(len(self.centres), -1)
        self.reading[own[is_central]] = rows[is_central]
        self.part, self.owner = np.zeros(len(self.centres), int), np.zeros(len(self.points), int)
        self.levels = np.zeros(1)
        if survey.parts:
            self._divide(len(survey.parts), np.vstack([self.points, lost]), (survey.pitch or (0, 0))[1] / length)
        self.unread = np.flatnonzero((self.part >= 0) & (self.reading < 0))

    def _divide(self, count: int, entries: np.ndarray, pitch: float) -> None:
        self.owner, self.part = (np.rint(each[:, 0]).astype(int) - 1 for each in (self.points, self.centres))
        self.levels = np.array([np.median(self.values[self.owner == part]) for part in range(count)])
        ends = np.array([np.quantile(entries[np.rint(entries[:, 0]) == part + 1, 1], [0, 1]) for part in range(count)])
        first, last = ends[self.part].T
        self.part[np.abs(self.centres[:, 1] - (first + last) / 2) > (last - first + pitch) / 2] = -1

    def placed(self, points: np.ndarray) -> np.ndarray:
        """Brought round a pipe into the region's own turn."""
        return self.region.offsets(points, self.periods) + np.array(self.region.area[::2])

    @property
    def residuals(self) -> np.ndarray:
        return self.values - self.levels[self.owner]

    @property
    def is_scan(self) -> bool:
        """Whether most cells were read, and nearly every reading has a cell."""
        read = (self.reading >= 0).sum()
        return bool(read > len(self.unread) and read >= 0.9 * self.is_inside.sum())
