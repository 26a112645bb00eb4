"""What a kind of surrogate must provide. The rest, from error bands to cracks and files, is shared."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.departures import Departures
from bayes_corrosion.pitting.shapes.examples import Examples
from bayes_corrosion.surrogates.network_training import Training

#: Of a model's own, for each case. Further draws reuse them, each with another held-out error.
MOST_PATHS = 64


class Paths(NamedTuple):
    departures: Departures  # each as (case, path, time, ...)
    doubt: Mapping[str, np.ndarray] = {}  # by departure and case, in any unit: grows away from the training runs


class Fitted(NamedTuple):
    model: "ShapeModel"
    held_out: Examples
    paths: Paths  # forecasts of the held-out runs, made without them


class ShapeModel(Protocol):
    takes_history: ClassVar[bool]
    is_network: ClassVar[bool]
    least_runs: ClassVar[int]
    most_paths: ClassVar[int]
    remarks: ClassVar[tuple[Check, ...]]  # on every forecast

    @classmethod
    def fit(cls, examples: Examples, training: Training) -> Fitted: ...

    def paths(self, cases: Cases, count: int, rng: np.random.Generator) -> Paths: ...

    def mean_phase(self, case: Cases, rng: np.random.Generator) -> np.ndarray | None:
        """One case's images, from a model that makes its own."""

    def saved(self) -> dict[str, Any]: ...

    @classmethod
    def restored(cls, saved: Mapping[str, Any], setting: Setting) -> "ShapeModel": ...
