"""From histories of the two levels to histories of stress at chosen locations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate, require_surrogate
from bayes_corrosion.gate.read.stress_fields import Surface
from bayes_corrosion.gate.read.stress_files import SIDES
from bayes_corrosion.physics.gate.pit_loads import extremes, pit_loads
from bayes_corrosion.physics.phase_field import LoadHistory
from bayes_corrosion.physics.phase_field.validation import require


@dataclass(frozen=True, eq=False)
class Water:
    """``levels`` is (history, time, side), in mm on the model's datum. ``time`` starts at zero."""

    time: np.ndarray
    levels: np.ndarray

    @classmethod
    def of(cls, levels: xr.Dataset, sill: float) -> "Water":
        require("sill's level", sill, "mm", -np.inf)
        if not isinstance(levels, xr.Dataset) or not {*SIDES, "time"} <= set(levels.variables):
            raise InputError(
                "Give the upstream and the downstream levels over time, as from fit_levels(...).draw(...)."
            )
        both = levels[list(SIDES)] if "history" in levels.dims else levels[list(SIDES)].expand_dims("history")
        values = both.to_dataarray("side").transpose("history", "time", "side").to_numpy()
        time = both["time"].to_numpy()
        require("water level", values, "mm", -np.inf)
        if time.dtype.kind not in "fi" or len(time) < 2 or not (np.diff(time) > 0).all():
            raise InputError("The levels need two or more rising times, in years. Draw them from fit_levels.")
        return cls(time - time[0], values - sill)

    def wetting(self, side: str) -> np.ndarray:
        """The level that reaches a side. Where the side is unknown, the higher of the two."""
        return self.levels[..., SIDES.index(side)] if side else self.levels.max(axis=-1)

    def wet_shares(self, surface: Surface, rows: np.ndarray) -> np.ndarray:
        """The share of the samples under water, as (history, location)."""
        heights, sides = (surface.locations[name].to_numpy()[rows] for name in (surface.vertical, "side"))
        shares = np.empty((len(self.levels), len(rows)))
        for side in set(sides):
            for share, levels in zip(shares, np.sort(self.wetting(side)), strict=True):
                share[sides == side] = 1 - np.searchsorted(levels, heights[sides == side]) / len(levels)
        return shares


@dataclass(frozen=True, eq=False, repr=False)
class StressHistories:
    """``dataset`` has normal_stress and shear_stress in MPa, and wet, as (location, history, time)."""

    dataset: xr.Dataset

    def at(self, location: Any) -> list[LoadHistory]:
        """One for each history, for `pitting.Pit`, `pitting.Campaign` or a surrogate's ``predict``."""
        if str(location) not in self.dataset["location"]:
            raise InputError(f"Location {location} was not among those asked for. Add it to stress_histories.")
        own = self.dataset.sel(location=str(location))
        pairs = zip(own["normal_stress"].to_numpy(), own["shear_stress"].to_numpy(), strict=True)
        return [LoadHistory(time=own["time"].to_numpy(), normal_stress=a, shear_stress=b) for a, b in pairs]

    def __repr__(self) -> str:
        return repr(self.dataset)


def stress_histories(
    surrogate: FieldSurrogate, levels: xr.Dataset, locations: Any, *, gap: Any = 0.0, sill: float = 0.0
) -> StressHistories:
    """The loads on a pit at each of the named ``locations``, with time counted from the first level.

    ``gap`` is in mm: one for all histories, or one each. ``sill`` is the model's zero on the gauges' datum.
    """
    require_surrogate(surrogate)
    return histories_under(surrogate, Water.of(levels, sill), locations, gap)


def histories_under(surrogate: FieldSurrogate, water: Water, locations: Any, gap: Any) -> StressHistories:
    chosen = surrogate.locations.iloc[pd.unique(surrogate.surface.rows(locations))]
    stress = surrogate.predict(np.reshape(gap, (-1, 1)), water.levels[..., 0], water.levels[..., 1], chosen.index)
    normal, shear = pit_loads(*extremes(np.moveaxis(stress, -2, 0)))
    wet = [water.wetting(row["side"]) >= row[surrogate.surface.vertical] for _, row in chosen.iterrows()]
    dims, megapascals = ("location", "history", "time"), {"units": "MPa"}
    variables = {
        "normal_stress": (dims, normal, megapascals),
        "shear_stress": (dims, shear, megapascals),
        "wet": (dims, np.broadcast_to(wet, normal.shape)),
    }
    coordinates = {"location": chosen.index.tolist(), "time": ("time", water.time, {"units": "years"})}
    return StressHistories(xr.Dataset(variables, coordinates))
