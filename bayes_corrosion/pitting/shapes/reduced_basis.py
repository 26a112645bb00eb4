"""Gaussian processes from the inputs straight to the principal components of each departure's whole history."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.pitting.model.load_steps import face_stress
from bayes_corrosion.pitting.shapes import basis
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.examples import Examples
from bayes_corrosion.pitting.shapes.model import Fitted, Paths
from bayes_corrosion.surrogates import shared_kernel
from bayes_corrosion.surrogates.gaussian_process import GaussianProcess
from bayes_corrosion.surrogates.network_training import Training

_MOST_MODES = 20


def _features(cases: Cases, setting: Setting, xp: Any = np) -> np.ndarray:
    """The inputs, and two blends along which pits differ most: the stress on the face, and that times the growth."""
    face = face_stress(cases.loads[:, 0, 0], cases.loads[:, 0, 1], setting.pit.support)
    return xp.column_stack([cases.values, face, face * xp.log(cases.semicircle[:, -1] / cases.semicircle[:, 0])])


@dataclass(frozen=True, eq=False)
class ReducedBasis:
    """Every run is held out in turn, in closed form, so none is lost to validation."""

    setting: Setting
    modes: Mapping[str, np.ndarray]
    processes: Mapping[str, GaussianProcess]

    takes_history: ClassVar[bool] = False
    is_network: ClassVar[bool] = False
    least_runs: ClassVar[int] = 12
    most_paths: ClassVar[int] = 1
    remarks: ClassVar[tuple[Check, ...]] = ()

    @classmethod
    def fit(cls, examples: Examples, training: Training) -> Fitted:
        modes, processes, held_out, doubts = {}, {}, {}, {}
        features = _features(examples.cases, examples.setting)
        for name, values in examples.departures.items():
            modes[name] = basis.leading_modes(values, min(_MOST_MODES, len(examples) // 3))
            scores = basis.scores_of(values, modes[name])
            processes[name], losses = shared_kernel.fit_shared_kernel(features, scores, scores.std(axis=0))
            misses, doubts[name] = shared_kernel.leave_one_out(processes[name])
            held_out[name] = basis.combined(scores - misses, modes[name])[:, None]
            training.record(name, losses)
        return Fitted(cls(examples.setting, modes, processes), examples, Paths(held_out, doubts))

    def paths(self, cases: Cases, count: int, rng: np.random.Generator) -> Paths:
        return self.paths_in(np, cases)

    def paths_in(self, xp: Any, cases: Cases) -> Paths:
        """In NumPy, or in JAX, whose gradients need double precision."""
        found, doubts, features = {}, {}, _features(cases, self.setting, xp)
        for name, process in self.processes.items():
            scores, deviation = process.moments(features, xp)
            modes = self.modes[name]
            found[name] = (basis.combined(scores, modes) if xp is np else xp.tensordot(scores, modes, 1))[:, None]
            doubts[name] = shared_kernel.doubt(process, deviation)
        return Paths(found, doubts)

    def mean_phase(self, case: Cases, rng: np.random.Generator) -> None:
        return None

    def saved(self) -> dict[str, Any]:
        processes = {name: shared_kernel.to_arrays(process) for name, process in self.processes.items()}
        return {"modes": self.modes, "processes": processes}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], setting: Setting) -> "ReducedBasis":
        return cls(
            setting,
            saved["modes"],
            {name: shared_kernel.from_arrays(each) for name, each in saved["processes"].items()},
        )
