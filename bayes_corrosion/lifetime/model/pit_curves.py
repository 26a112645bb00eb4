"""Pits that deepen along curves: those of a growth fit, of the solver, or of its surrogate."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.growth.fit.result import Comparison, Fit
from bayes_corrosion.lifetime.model.pit_laws import Deepening, draw_scatter
from bayes_corrosion.lifetime.model.section import Loaded
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain
from bayes_corrosion.pitting import Pit, ShapeSurrogate, simulate
from bayes_corrosion.pitting.fit.result import PitFit

_SURROGATE_CASES, _SURROGATE_DRAWS, _ALIKE = 200, 5, 0.02


def _along(times: np.ndarray, depths: np.ndarray, scatter: np.ndarray, pace: Any = 1.0) -> Deepening:
    """For curves as (draw, time) that end where they are not finite. A ``pace`` of two runs one twice as fast."""
    is_known, rows = np.logical_and.accumulate(np.isfinite(depths), axis=1), np.arange(len(depths))
    if (last := is_known.sum(axis=1) - 1).min() < 1:
        raise InputError("Under this load the pit cannot be followed at all. Check the stress and the speed.")
    # A hair's rise keeps each curve invertible where it is level.
    depths = np.maximum.accumulate(np.where(is_known, depths, 0), axis=1) + 1e-7 * np.arange(len(times))
    known, before = depths[rows, last, None], (0.8 * last).astype(int)
    slowness = (times[last] - times[before])[:, None] / (known - depths[rows, before, None])
    # Laid end to end, all the curves are inverted at once.
    offsets = (rows * (depths.max() + 1))[:, None]
    flat = (depths + offsets).ravel(), np.tile(times, len(rows))

    def time_to(depth: np.ndarray) -> np.ndarray:
        within = np.interp(np.clip(depth, depths[:, :1], known) + offsets, *flat)
        return (within + slowness * (depth - known).clip(0)) / pace

    return Deepening(time_to, scatter, depths[:, :1], known)


def _notable(checks: Any) -> tuple[Check, ...]:
    return tuple(check for check in checks if check.status != "ok")


def _require_alike(name: str, ours: float, theirs: Any, unit: str, whose: str) -> None:
    if theirs is not None and abs(ours - theirs) > _ALIKE * abs(ours):
        raise InputError(
            f"The section's {name} is {ours:.4g} {unit}, but {whose} is for {float(theirs):.4g}. Make them agree."
        )


@dataclass(frozen=True, eq=False)
class FittedPit:
    """The depth or loss that a growth fit forecasts at a ``location``, counted from the pit's start.

    ``scatter`` is the log deviation from pit to pit: by default the fit's own between its locations.
    """

    fit: Any
    location: str | None = None
    scatter: Uncertain | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.fit, Fit | Comparison):
            raise InputError(
                f"A {type(self.fit).__name__} does not say how pits deepen. Give a fit saved by assess or "
                "calibrate-pit, or a surrogate."
            )
        readings = self.fit.readings
        if readings.unit.kind != "length" or readings.sign < 0 or not readings.age_known:
            raise InputError(
                f"{readings.source} holds {readings.quantity} in {readings.unit.label or 'no unit'}. A pit's growth "
                "needs depths or losses as lengths, at known ages. Fit those."
            )
        if self.location not in readings.locations and (self.location or len(readings.locations) > 1):
            raise unknown_choice("location", self.location or "(none given)", readings.locations)

    @property
    def checks(self) -> tuple[Check, ...]:
        return _notable(self.fit.checks)

    def draw(self, drawer: Drawer, section: Loaded, horizon: float) -> Deepening:
        outlook, readings = self.fit.outlook, self.fit.readings
        series = readings.series["name"].tolist().index(self.location or readings.locations[0])
        times = np.append(0, np.geomspace(1e-4, 1, 100)) * horizon
        depths = outlook.wall(series, times).clip(0)
        usual = np.ravel(outlook.heaviest.draws.get("rate_spread", [0.0]))
        scatter = draw_scatter(drawer, usual if self.scatter is None else self.scatter, "pits")
        return _along(times, depths[drawer.rows(len(depths))], scatter)._replace(known=np.inf)


@dataclass(frozen=True, eq=False)
class SolvedPit:
    """The solver's pit under the section's median stress, from a `pitting.Pit` or a fit of `pitting.PitGrowth`.

    An uncertain ``speed`` runs the one solution faster or slower. A fit gives that and the ``scatter`` itself.
    """

    pit: Any
    speed: Uncertain | None = None
    scatter: Uncertain | None = None
    _runs: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.pit, Pit | PitFit):
            raise InputError(f"The solver needs a Pit or a fit of PitGrowth, not a {type(self.pit).__name__}.")

    @property
    def checks(self) -> tuple[Check, ...]:
        found = [*getattr(self.pit, "checks", ()), *(check for run in self._runs.values() for check in run.checks)]
        return _notable(dict.fromkeys(found))

    def _solved(self, pit: Pit) -> tuple[np.ndarray, np.ndarray]:
        key = pit.stress_gain, pit.normal_stress
        if key not in self._runs:
            self._runs[key] = simulate(pit, 100, verify=False, progress=False)
        return self._runs[key].table["time"].to_numpy(), self._runs[key].table["depth"].to_numpy()

    def draw(self, drawer: Drawer, section: Loaded, horizon: float) -> Deepening:
        # Rounded, so that each fresh set of draws shares the solution.
        stress, thickness = (float(f"{np.median(each):.3g}") for each in (section.stress, section.thickness))
        speed, scatter, gains = self.speed, self.scatter, np.ones(drawer.count)
        if isinstance(self.pit, PitFit):
            draws = self.pit.draws
            typical = {name: float(np.median(draws[name])) for name in ("speed", "initial_radius", "stress_gain")}
            pit = self.pit.model.pit(duration=min(horizon, 0.5 * thickness / typical["speed"]), **typical)
            speed, gains = draws["speed"] if speed is None else speed, draws["stress_gain"]
            scatter, gains = draws["pit_spread"] if scatter is None else scatter, gains[drawer.rows(len(gains))]
            levels = np.unique(np.quantile(draws["stress_gain"], [0.1, 0.9])) if stress else gains[:1]
        else:
            pit, levels = self.pit, np.array([self.pit.stress_gain])
            if pit.normal_stress:
                _require_alike("stress", stress, pit.normal_stress, "MPa", "the pit")
        _require_alike("thickness", thickness, pit.thickness, "mm", "the pit")
        _require_alike("temperature", section.temperature, pit.temperature, "K", "the pit")
        solved = [self._solved(replace(pit, normal_stress=stress, stress_gain=float(each))) for each in levels]
        (times, low), high = solved[0], solved[-1][1]
        # The depth's logarithm is close to linear in the gain.
        depths = low * (high / low) ** ((gains - levels[0]) / (np.ptp(levels) or np.inf))[:, None]
        pace = 1.0 if speed is None else drawer(speed, "rate", "The pit's speed") / pit.speed
        return _along(times, depths, draw_scatter(drawer, 0 if scatter is None else scatter, "pits"), pace)


@dataclass(frozen=True, eq=False)
class SurrogatePit:
    """A shape surrogate's pit at a ``speed``, under the section's stress. Its own error is among the draws."""

    surrogate: ShapeSurrogate
    speed: Uncertain
    scatter: Uncertain = 0

    @property
    def checks(self) -> tuple[Check, ...]:
        return _notable(self.surrogate.checks)

    def draw(self, drawer: Drawer, section: Loaded, horizon: float) -> Deepening:
        pit, ranges = self.surrogate.pit, self.surrogate.ranges
        _require_alike("thickness", float(np.median(section.thickness)), pit.thickness, "mm", "the surrogate")
        _require_alike("temperature", section.temperature, pit.temperature, "K", "the surrogate")
        inputs = {"speed": drawer(self.speed, "rate", "The pit's speed")[:, 0], "normal_stress": section.stress[:, 0]}
        # Draws of like stress and speed share a case.
        bands = np.argsort(np.argsort(inputs["normal_stress"])) * 10 // drawer.count * (np.ptp(section.stress) > 0)
        groups = np.array_split(np.lexsort([inputs["speed"], bands]), _SURROGATE_CASES)
        cases = {name: np.array([np.median(each[rows]) for rows in groups]) for name, each in inputs.items()}
        cases |= {"shear_stress": np.zeros(len(groups))} if "shear_stress" in ranges else {}
        with warnings.catch_warnings(action="ignore"):
            found = self.surrogate.predict(cases, draws=_SURROGATE_DRAWS, seed=int(drawer.rng.integers(2**31)))
        if found.extrapolated.any():
            raise InputError(next(check.message for check in found.checks if check.name == "extrapolation"))
        depths = np.empty((drawer.count, len(found.time)))
        for rows, own in zip(groups, found.depth, strict=True):
            depths[rows] = own[drawer.rng.integers(_SURROGATE_DRAWS, size=len(rows))]
        return _along(found.time, depths, draw_scatter(drawer, self.scatter, "pits"))
