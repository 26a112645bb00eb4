"""What the networks share: paths in a latent space become images, and those become walls."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from bayes_corrosion.core.checks import Check
from bayes_corrosion.pitting.shapes import departures, walls
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.model import MOST_PATHS, Paths
from bayes_corrosion.pitting.shapes.networks import Decoder, in_batches


@dataclass(frozen=True, eq=False)
class LatentModel:
    setting: Setting
    decoder: Decoder

    takes_history: ClassVar[bool] = False
    is_network: ClassVar[bool] = True
    least_runs: ClassVar[int] = 24
    most_paths: ClassVar[int] = MOST_PATHS
    remarks: ClassVar[tuple[Check, ...]] = ()

    def latent_paths(self, case: Cases, count: int, rng: np.random.Generator) -> np.ndarray:
        """As (path, time, latent value)."""
        raise NotImplementedError

    def paths(self, cases: Cases, count: int, rng: np.random.Generator) -> Paths:
        found, grid = [], self.setting.grid
        for case in range(len(cases)):
            latent = self.latent_paths(cases[[case]], count, rng)
            radii = np.stack([walls.from_field(self._logits(path), grid) for path in latent])
            found.append(
                departures.from_walls(cases.semicircle[case], radii, cases.peak_stress[case] > 0, grid.cell_size)
            )
        return Paths(departures.stacked(found))

    def mean_phase(self, case: Cases, rng: np.random.Generator) -> np.ndarray:
        return np.mean([expit(self._logits(path)) for path in self.latent_paths(case, MOST_PATHS, rng)], axis=0)

    def _logits(self, path: np.ndarray) -> np.ndarray:
        return in_batches(self.decoder, path, len(path))
