"""The whole stress field of a gate at any gap and levels, from a set of solved load cases."""

import functools
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core import archive
from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import Writer, write_together
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.gate.model.leaf_fields import conditions
from bayes_corrosion.gate.read.stress_fields import CONDITIONS, StressFields, Surface
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.surrogates import shared_kernel
from bayes_corrosion.surrogates.modes import Modes, distances, fit_modes
from bayes_corrosion.surrogates.training import ExtrapolationWarning, outside, warn_if_outside

_KIND = "field surrogate"
_TOLERANCE, _FEWEST_CASES = 0.02, 12
_FARTHEST = 2.0
_MOST_VALUES, _BLOCK = 200_000_000, 20_000


@dataclass(frozen=True, eq=False, repr=False)
class FieldSurrogate(Checked):
    """What `fit_field_surrogate` returns. Lengths are in mm, and stresses in MPa as xx, yy, zz, xy, yz and xz."""

    surface: Surface
    peak_stress: float
    checks: tuple[Check, ...]
    _fit: Modes

    @property
    def locations(self) -> pd.DataFrame:
        return self.surface.locations

    @property
    def candidates(self) -> pd.DataFrame:
        """The worst held-out error for each number of modes that was tried."""
        return self._fit.candidates

    @property
    def modes(self) -> int:
        return len(self._fit.modes)

    @property
    def error(self) -> float:
        """The worst error of any component, anywhere, in any held-out case, as a share of ``peak_stress``."""
        return float(self.candidates.query("chosen")["error"].item())

    @property
    def rms_error(self) -> np.ndarray:
        """Over the held-out cases, as (location, component)."""
        return self._fit.rms_error.reshape(-1, 6)

    @functools.cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {
            name: (each.min(), each.max()) for name, each in zip(CONDITIONS, self._fit.process.inputs.T, strict=True)
        }

    def nearest(self, x: float, y: float, z: float) -> str:
        """The name of the location nearest to a point."""
        return self.surface.nearest(x, y, z)

    def predict(self, gap: Any, upstream: Any, downstream: Any, locations: Any = None) -> np.ndarray:
        """As (..., location, component), everywhere or at the named ``locations``. The three inputs broadcast.

        Any outside the solved cases, or far from all of them, raise an `ExtrapolationWarning`.
        """
        points = conditions(gap, upstream, downstream)
        rows = np.arange(len(self.locations)) if locations is None else self.surface.rows(locations)
        if 2 * points.size * len(rows) > _MOST_VALUES:
            raise InputError(
                f"{points.size // 3:,} cases at {len(rows):,} locations are past the limit of {_MOST_VALUES:,} "
                "stresses. Name the locations that you need, or predict in parts."
            )
        warn_if_outside(points.reshape(-1, 3), self._fit.process.inputs, CONDITIONS)
        if hole := self._hole(points.reshape(-1, 3)):
            warnings.warn(f"{hole} The surrogate may be wrong there.", ExtrapolationWarning, stacklevel=2)
        return self.stress(self.weights(points), rows)

    def weights(self, points: np.ndarray) -> np.ndarray:
        """Of the modes, at rows of gap and levels. Nothing is checked."""
        parts = np.array_split(points.reshape(-1, 3), 1 + points.size // _BLOCK)
        weights = np.vstack([self._fit.process.moments(part, with_deviation=False)[0] for part in parts])
        return weights.reshape(*points.shape[:-1], -1)

    def stress(self, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        modes = self._fit.modes.reshape(self.modes, -1, 6)[:, rows]
        return self._fit.mean.reshape(-1, 6)[rows] + np.tensordot(weights, modes, 1)

    def require_range(self, **values: Any) -> None:
        """Refuse values that lie more than a twentieth of the range beyond the solved cases."""
        for name, given in values.items():
            (low, high), ends = self.ranges[name], np.array([np.min(given), np.max(given)])
            if outside(ends, low - 1e-6, high + 1e-6).any():
                raise InputError(
                    f"The {name} runs from {ends[0]:,.0f} to {ends[1]:,.0f} mm, but the load cases only from "
                    f"{low:,.0f} to {high:,.0f} mm. Solve cases that cover it, or check that both count from one zero."
                )

    def _hole(self, points: np.ndarray) -> str:
        """Cases that vary one input at a time span a box, and say nothing of most of it."""
        cases = self._fit.process.inputs
        away = distances(points.clip(cases.min(axis=0), cases.max(axis=0)), cases, np.ptp(cases, axis=0))
        if away.max() <= _FARTHEST * self._fit.reach:
            return ""
        return "No load case is near a gap of {:,.0f} mm with levels of {:,.0f} and {:,.0f} mm.".format(
            *points[away.argmax()]
        )

    def require_cover(self, gaps: np.ndarray, levels: np.ndarray) -> None:
        """Refuse unless every gap, with every pair of levels, is about as near to a case as the held-out ones were."""
        for gap in gaps[::-1]:
            if hole := self._hole(np.column_stack([np.full(len(levels), gap), levels])):
                raise InputError(f"{hole} Solve cases that vary the gap and the levels together, as from load_cases.")

    def save(self, path: str | Path) -> None:
        """One ``.npz`` file, which `load_field_surrogate` opens."""
        write_together({Path(path): self.writer()})

    def writer(self) -> Writer:
        fit, surface = self._fit, self.surface
        content = {
            "locations": surface.locations.reset_index().to_dict("list"),
            "cells": surface.cells,
            "vertical": surface.vertical,
            "peak_stress": self.peak_stress,
            "checks": [check.to_dict() for check in self.checks],
            "fit": fit._asdict()
            | {"process": shared_kernel.to_arrays(fit.process), "candidates": fit.candidates.to_dict("list")},
        }
        return archive.writer(_KIND, content)

    def __repr__(self) -> str:
        return self._text(
            f"The stress at {len(self.locations):,} locations in {counted(self.modes, 'mode')}, to {self.error:.2%} of "
            f"its peak of {number(self.peak_stress)} MPa"
        )


def require_surrogate(given: Any) -> None:
    if not isinstance(given, FieldSurrogate):
        raise InputError(f"Expected the result of fit_field_surrogate, not a {type(given).__name__}. Fit one first.")


def fit_field_surrogate(fields: StressFields, *, seed: int = 0) -> FieldSurrogate:
    """Fit to what `solve_leaf` or `read_stress_fields` gave. A held-out error over 2% of the peak fails a check."""
    if not isinstance(fields, StressFields):
        raise InputError(f"Expected the result of solve_leaf or read_stress_fields, not a {type(fields).__name__}.")
    points, stress = fields.cases[list(CONDITIONS)].to_numpy(), fields.stress.reshape(len(fields.cases), -1)
    if len(points) < _FEWEST_CASES:
        raise InputError(
            f"{counted(len(points), 'load case')} cannot show the surrogate's error. Give at least {_FEWEST_CASES}, "
            "as from load_cases."
        )
    if not np.ptp(stress, axis=0).any():
        raise InputError("The stress is the same in every load case. Check that each was solved under its own load.")
    fit, peak = fit_modes(points, stress, generator(seed)), float(max(stress.max(), -stress.min()))
    chosen = fit.candidates.query("chosen").iloc[0]
    message = (
        f"With {counted(chosen['modes'], 'mode')}, the worst error on held-out load cases is {chosen['error']:.2%} of "
        f"the peak stress, {number(peak)} MPa."
    )
    checks = [Check("field_surrogate", "ok", message)]
    if chosen["error"] > _TOLERANCE:
        remedy = f"That is over {_TOLERANCE:.0%}. Solve more cases, each with a gap of its own, as from load_cases."
        checks = [Check("field_surrogate", "failure", f"{message} {remedy}")]
    if coarse := [name for name in CONDITIONS if fields.cases[name].nunique() == 2]:
        message = f"The cases have only two values of {listing(coarse)}, so the error between those is unknown."
        checks.append(Check("load_cases", "failure", f"{message} Add cases in between."))
    return FieldSurrogate(fields.surface, peak, (*fields.checks, *checks), fit)


def load_field_surrogate(path: str | Path) -> FieldSurrogate:
    saved = archive.read(_KIND, Path(path))
    locations = pd.DataFrame(saved["locations"]).set_index("location")
    fit = saved["fit"]
    fit |= {"process": shared_kernel.from_arrays(fit["process"]), "candidates": pd.DataFrame(fit["candidates"])}
    return FieldSurrogate(
        Surface(locations, [(kind, nodes) for kind, nodes in saved["cells"]], saved["vertical"]),
        saved["peak_stress"],
        tuple(Check(**check) for check in saved["checks"]),
        Modes(**fit),
    )
