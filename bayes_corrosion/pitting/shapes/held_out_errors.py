"""How wrong a surrogate is, learnt from runs that it had not seen.

A draw adds the error history of one held-out run, with either sign. All departures take the same run's, so they
stay correlated. Errors are far from even, so each is scaled by a power law in how much the pit departs from a
semicircle, in how far it has sharpened by then and in the model's own doubt.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from bayes_corrosion.pitting.shapes import basis
from bayes_corrosion.pitting.shapes.departures import Departures
from bayes_corrosion.pitting.shapes.model import Paths

_WALL_MODES = 20
_STEEPEST = (2, 2, 8)  # the powers of the three
# The scaling law and the model's settings have both seen the held-out runs. Cross-validation puts that at this much.
_OPTIMISM = 1.15
_LARGEST = np.log(0.3)  # of a scale: a band this wide already says nothing
_ROUND = 1e-3  # a smaller departure is the grid's own


class _Error(NamedTuple):
    powers: np.ndarray
    floors: np.ndarray  # of the predictors: an error is never taken as smaller than any that was seen
    scores: np.ndarray
    modes: np.ndarray


def _size(values: np.ndarray) -> np.ndarray:
    return (values.reshape(len(values), -1) ** 2).mean(axis=1, dtype=float) ** 0.5


def _predictors(paths: Paths, xp: Any = np) -> dict[str, np.ndarray]:
    """As (case, time, predictor)."""
    departure = xp.log(_size(paths.departures["wall"].mean(axis=1)) + _ROUND)[:, None]
    sharpening = xp.maximum.accumulate(paths.departures["notch"].mean(axis=1).clip(0), axis=1)
    doubts = {name: xp.log(paths.doubt[name])[:, None] if paths.doubt else 0.0 for name in paths.departures}
    return {
        name: xp.stack(xp.broadcast_arrays(1.0, departure, doubt, sharpening), -1) for name, doubt in doubts.items()
    }


@dataclass(frozen=True, eq=False)
class HeldOutErrors:
    by_name: Mapping[str, _Error]

    @classmethod
    def fit(cls, truth: Departures, paths: Paths) -> "HeldOutErrors":
        found = {}
        for name, predictors in _predictors(paths).items():
            errors = truth[name] - paths.departures[name].mean(axis=1)
            sizes = np.log(_size(errors) + 1e-7)
            powers = lsq_linear(predictors[:, -1], sizes, ([-np.inf, 0, 0, 0], [np.inf, *_STEEPEST])).x
            scaled = (errors.T / np.exp(predictors @ powers).T).T
            modes = basis.leading_modes(scaled, _WALL_MODES if name == "wall" else len(scaled)).astype(np.float16)
            scores = basis.scores_of(scaled, modes).astype(np.float32)
            found[name] = _Error(powers, predictors.min(axis=(0, 1)), scores, modes)
        return cls(found)

    def histories(self) -> Departures:
        """Each run's scaled error."""
        return {name: basis.combined(each.scores, each.modes.astype(np.float32)) for name, each in self.by_name.items()}

    def typical(self, name: str) -> np.ndarray:
        """The root mean square of the `histories`, by time."""
        each = self.by_name[name]
        return np.square(basis.combined(each.scores, each.modes.astype(np.float32)), dtype=float).mean(axis=0) ** 0.5

    def scales(self, paths: Paths, xp: Any = np) -> dict[str, np.ndarray]:
        """As (case, time)."""
        predictors = _predictors(paths, xp)
        sizes = {name: xp.maximum(predictors[name], each.floors) @ each.powers for name, each in self.by_name.items()}
        return {name: _OPTIMISM * xp.exp(xp.minimum(size, _LARGEST)) for name, size in sizes.items()}

    def saved(self) -> dict[str, Any]:
        return {name: each._asdict() for name, each in self.by_name.items()}

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "HeldOutErrors":
        return cls({name: _Error(**each) for name, each in saved.items()})
