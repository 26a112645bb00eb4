"""What `risk_map` returns."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import Writer, write_together
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.gate.model.crack_life import FAILURE_FLOOR
from bayes_corrosion.gate.model.cracking import FLOOR
from bayes_corrosion.gate.read.stress_fields import Surface
from bayes_corrosion.reliability.surface_learner import FailureSurface

_EXPORTED = (
    "pf",
    "low",
    "high",
    "wet_share",
    "peak_stress",
    "peak_tension",
    "pf_as_new",
    "section_loss",
    "stress_rise",
)


def chance(pf: float, floor: float = FLOOR) -> str:
    return f"under {floor:.0e}" if pf < floor else f"{pf:.2g}" if pf >= 0.01 else f"{pf:.1e}"


def place(spot: pd.Series) -> str:
    part = f"the {spot['part']}" if spot["part"] else f"location {spot.name}"
    return f"{part} at x = {spot['x'] / 1e3:.2f} m, y = {spot['y'] / 1e3:.2f} m, z = {spot['z'] / 1e3:.2f} m"


@dataclass(frozen=True, eq=False, repr=False)
class FailureMap:
    """The chance that the pit at one site, or its crack, has gone through the plate or broken it by the horizon.

    ``table``, ``hot_spots`` and ``over_time`` are as in `RiskMap`. A hot spot also has the ``crack_years`` from its
    first crack to failure, as a median and a 5% point, at the gap that counts most there.
    """

    table: pd.DataFrame
    hot_spots: pd.DataFrame
    over_time: xr.Dataset
    surface: Surface
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> str:
        within, worst = f"within {duration(float(self.over_time['time'][-1]))}", self.hot_spots.iloc[0]
        if worst["high"] < FAILURE_FLOOR:
            return f"Nowhere does its chance of a leak or fracture {within} reach {FAILURE_FLOOR:.0e}."
        pf, low, high = (chance(worst[name], FAILURE_FLOOR) for name in ("pf", "low", "high"))
        found = f"A leak or fracture is likeliest on {place(worst)}. Its chance {within} is {pf} ({low} to {high})"
        if "pf_as_new" in worst:
            found += f", and would be {chance(worst['pf_as_new'], FAILURE_FLOOR)} if the plates lost nothing"
        return f"{found}."

    def __repr__(self) -> str:
        return self.verdict


@dataclass(frozen=True, eq=False, repr=False)
class RiskMap(Checked):
    """The chance that the pit at one site has cracked within the service time, over a whole gate.

    Attributes
    ----------
    table
        Each location's position and ``pf``. ``low`` and ``high`` bound the error of both surrogates and of the
        finite number of histories. ``peak_stress`` is √(σ² + 4τ²) and ``peak_tension`` the principal tension, at the
        worst levels and the median gap, as new. With section loss, ``pf_as_new`` is the chance without it,
        ``section_loss`` the mm that the plate has lost, and ``stress_rise`` the share by which the tension has risen.
    hot_spots
        The worst locations, in order, each the worst of its neighbourhood.
    over_time
        ``pf``, ``low`` and ``high`` by location and time.
    by_gap
        The Pf of each location if the gap were known, and each gap's ``weight`` in the map.
    surfaces
        ``pf`` under a constant load, wet and dry.
    sampler
        The states at which the solver's surrogate was refined, and its convergence.
    failure
        The map of leak or fracture, if ``cracks`` were described.
    """

    table: pd.DataFrame
    hot_spots: pd.DataFrame
    over_time: xr.Dataset
    by_gap: xr.DataArray
    surfaces: xr.DataArray
    sampler: FailureSurface
    surface: Surface
    checks: tuple[Check, ...]
    failure: FailureMap | None = None

    @property
    def verdict(self) -> str:
        within, worst = f"within {duration(float(self.over_time['time'][-1]))}", self.hot_spots.iloc[0]
        said = [f"Nowhere does a pit's chance of cracking {within} reach {FLOOR:.0e}."]
        if worst["high"] >= FLOOR:
            bounds = f"{chance(worst['pf'])} ({chance(worst['low'])} to {chance(worst['high'])})"
            said = [f"A pit is likeliest to crack on {place(worst)}. Its chance {within} is {bounds}."]
            if "pf_as_new" in worst:
                said.append(
                    f"Section loss changes the tension there by {worst['stress_rise']:+.1%}, and without it the chance "
                    f"would be {chance(worst['pf_as_new'])}."
                )
        if self.failure:
            said.append(self.failure.verdict)
        if any(each.name == "gap_tail" for each in self.checks):
            said.append("Gaps longer than were solved could add to that.")
        return " ".join(said)

    def to_vtk(self, path: str | Path) -> None:
        """The map as a ``.vtu`` or ``.vtk`` file for ParaView, in mm."""
        if Path(path).suffix not in (".vtu", ".vtk"):
            raise InputError(f"Cannot write {Path(path).name} as VTK. End its name in .vtu.")
        write_together({Path(path): self.vtk_writer()})

    def vtk_writer(self) -> Writer:
        import meshio

        values = {name: self.table[name].to_numpy() for name in _EXPORTED if name in self.table}
        if self.failure:
            values["failure_pf"] = self.failure.table["pf"].to_numpy()
        values["log10_pf"] = np.log10(np.maximum(values["pf"], FLOOR))
        cells = self.surface.cells or [("vertex", np.arange(len(self.table))[:, None])]
        return meshio.Mesh(self.surface.points, cells, point_data=values).write

    def __repr__(self) -> str:
        return self._text(self.verdict)

    def _repr_html_(self) -> str:
        return self._html(self.hot_spots)
