"""What each run says of each feature's depth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_corrosion.pipeline.match.line import Line
from bayes_corrosion.pipeline.model import growth
from bayes_corrosion.pipeline.model.growth import REPORTED, SILENT, UNKNOWN, Tool

_FLOOR = 1e-6  # the density of an earlier reading that nothing explains, anywhere from 0 to 100


@dataclass(frozen=True, eq=False)
class Evidence:
    """As (feature, run): the ``readings``, and the chance that each is of this feature.

    ``ago`` is each run's age, and ``stopped`` how long ago a repair ended each feature's growth.
    """

    readings: np.ndarray
    chances: np.ndarray
    ago: np.ndarray
    stopped: np.ndarray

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
        for run, first, last in line.blind[["run", "first", "last"]].to_numpy():
            readings[first : last + 1, run] = UNKNOWN
        readings[seen["feature"], seen["run"]], chances = UNKNOWN, np.ones((len(features), count))
        seen = seen.sort_values("depth_now", kind="stable").drop_duplicates("sighting", keep="last")
        seen = seen.sort_values("depth", kind="stable").drop_duplicates(["feature", "run"], keep="last")
        readings[seen["feature"], seen["run"]] = np.round(2 * seen["depth"]) / 2
        chances[seen["feature"], seen["run"]] = np.floor(20 * seen["probability"] + 0.5) / 20
        is_hidden = (features["repair"] != "").to_numpy()[:, None] & (readings == SILENT)
        times = np.array([run.time for run in line.runs])
        ago = times[-1] - times
        # Listings give no date for a repair, so it is put midway between the runs.
        stopped = np.concatenate([ago[:1], (ago[1:] + ago[:-1]) / 2, [0]])[features["repaired_by"]]
        return cls(np.where(is_hidden, UNKNOWN, readings), chances, ago, stopped)

    def take(self, rows: np.ndarray | slice) -> "Evidence":
        return Evidence(self.readings[rows], self.chances[rows], self.ago, self.stopped[rows])

    def patterns(self) -> tuple["Evidence", np.ndarray]:
        """The few ways in which features were reported or not, whatever their depths; and each feature's."""
        told = np.column_stack([np.where(self.readings >= 0, REPORTED, self.readings), self.chances, self.stopped])
        kinds, rows = np.unique(told, axis=0, return_inverse=True)
        readings, chances = np.hsplit(kinds[:, :-1], 2)
        return Evidence(readings, chances, self.ago, kinds[:, -1]), rows.ravel()

    def likelihood(self, tools: Sequence[Tool], prior: np.ndarray) -> np.ndarray:
        """As (feature, cell). If a link is wrong, its reading is any feature's, and this one went unreported."""
        total = self._growing(tools, prior, self.ago)
        for years in np.unique(self.stopped[self.stopped > 0]):
            rows = np.flatnonzero(self.stopped == years)
            total[rows] = self.take(rows)._growing(tools, prior, np.maximum(self.ago - years, 0))
        return total

    def _growing(self, tools: Sequence[Tool], prior: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """If it has grown for these ``spans`` since each run."""
        total = np.ones((len(self.readings), len(growth.DEPTH)), np.float32)
        for tool, ago, readings, chances in zip(tools, spans, self.readings.T, self.chances.T, strict=True):
            distinct, rows = np.unique(readings + 1j * chances, return_inverse=True)
            values, places = np.unique(distinct.real, return_inverse=True)
            depth, chance = growth.depth_before(ago), distinct.imag[:, None]
            own, reported = tool.likelihood(values, depth), tool.reported(depth)
            anyone = (own @ prior)[places, None] / (reported @ prior) * (1 - reported)
            floor = _FLOOR * (tool is not tools[-1]) * np.where(distinct.real == REPORTED, 100, 1)[:, None]
            total *= (chance * own[places] + (1 - chance) * anyone + floor).astype(np.float32)[rows]
        return total
