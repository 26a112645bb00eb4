"""Three GP-NARX models, of depth, mouth width and tip curvature, under any load. The wall is drawn as an ellipse."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.pitting.shapes import departures, walls
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.examples import Examples
from bayes_corrosion.pitting.shapes.model import MOST_PATHS, Fitted, Paths
from bayes_corrosion.surrogates import shared_kernel
from bayes_corrosion.surrogates.narx import Drive, Narx, fit_narx
from bayes_corrosion.surrogates.network_training import Training

LAGS = (1, 2, 5)
_SYMMETRY = "This model draws the wall as an ellipse, so it cannot tell to which side shear moves a crack."
_PARTS = ("depth", "width", "curvature")


def _drive(cases: Cases) -> Drive:
    constants = np.repeat(cases.values[:, None], cases.loads.shape[1], axis=1)
    return Drive(np.concatenate([constants, cases.loads[..., 2:4]], axis=-1), cases.loads[..., :2], cases.pace)


def _states(examples: Examples) -> np.ndarray:
    """Depth, width, and the curvature as √(depth × curvature), which stays near 1 as a pit grows."""
    depth, width, notch = (np.exp(examples.departures[name], dtype=float) for name in ("depth", "width", "notch"))
    radius = examples.cases.semicircle
    return np.stack([radius * depth, 2 * radius * width, (3 * notch - 1) / 2], axis=-1)


@dataclass(frozen=True, eq=False)
class SizeNarx:
    setting: Setting
    start: np.ndarray
    narx: Narx

    takes_history: ClassVar[bool] = True
    is_network: ClassVar[bool] = False
    least_runs: ClassVar[int] = 24
    most_paths: ClassVar[int] = MOST_PATHS
    remarks: ClassVar[tuple[Check, ...]] = (Check("ellipse", "ok", _SYMMETRY),)

    @classmethod
    def fit(cls, examples: Examples, training: Training) -> Fitted:
        train, held_out = examples.split(rng := generator(training.seed))
        states, truth, found = _states(train), _states(held_out), []
        start = np.median(states[:, 0], axis=0)
        with progress_bar("Choosing the lag", training.progress) as advance:
            for lag in LAGS:
                narx, losses = fit_narx(states, _drive(train.cases), lag, generator(training.seed, 1), shared=False)
                misses = abs(narx.roll(start, _drive(held_out.cases)) - truth) / truth.mean(axis=(0, 1))
                errors = {f"{part}_error": float(misses[..., index].mean()) for index, part in enumerate(_PARTS)}
                found.append((float(misses.mean()), narx, losses, {"lag": lag, **errors}))
                advance(len(found) / len(LAGS))
        _, best, losses, _ = min(found, key=lambda each: each[0])
        training.candidates.extend(row | {"chosen": narx is best} for _, narx, _, row in found)
        for part, each in zip(_PARTS, losses, strict=True):
            training.record(part, each)
        model = cls(examples.setting, start, best)
        return Fitted(model, held_out, model.paths(held_out.cases, MOST_PATHS, rng))

    def paths(self, cases: Cases, count: int, rng: np.random.Generator) -> Paths:
        found, cell = [], self.setting.grid.cell_size
        for case in range(len(cases)):
            depth, width, sharpness = np.moveaxis(self.narx.roll(self.start, _drive(cases[[case] * count]), rng), -1, 0)
            depth, width = (np.maximum.accumulate(each, axis=1) for each in (depth, width))  # metal does not grow back
            radii, curvature = walls.ellipse(depth, width), np.maximum(sharpness, 0) ** 2 / depth
            found.append(
                departures.from_walls(cases.semicircle[case], radii, cases.peak_stress[case] > 0, cell, curvature)
            )
        return Paths(departures.stacked(found))

    def mean_phase(self, case: Cases, rng: np.random.Generator) -> None:
        return None

    def saved(self) -> dict[str, Any]:
        processes = [shared_kernel.to_arrays(process) for process in self.narx.processes]
        return {"start": self.start, "lag": self.narx.lag, "processes": processes}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], setting: Setting) -> "SizeNarx":
        processes = [shared_kernel.from_arrays(each) for each in saved["processes"]]
        return cls(setting, saved["start"], Narx(saved["lag"], processes))
