"""The solver's depth for each row of a table of times and loads, as a JAX function of the unknowns."""

import math
from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from bayes_corrosion.core.compiling import quick_jit
from bayes_corrosion.physics.phase_field import Grid, depths
from bayes_corrosion.pitting.model.setting import PitSetting

LOADS = ["normal_stress", "shear_stress"]
_SMALLEST_START = 1.6  # cells
_KNOTS = np.linspace(0, 1, 25)

# From speed, stress gain and initial radius to each row's depth, and whether the solve reached it.
Predictor = Callable[..., tuple[Array, Array]]


def grid_for(model: PitSetting, deepest: float, rows: int, headroom: float = 1.25) -> Grid:
    """A grid that holds a pit of this depth, whose mouth runs further if it is compressed."""
    cell = min(headroom * deepest / (rows - 2.5), (model.thickness or math.inf) / rows)
    solves = max(3, rows // 4)
    columns = 2 * rows + (2 if model.support == "uniform" else 0)
    return Grid(
        rows=rows,
        columns=columns,
        cell_size=cell,
        interface_width=3 * cell,
        steps=solves * math.ceil(3 * rows / solves),
        solves=solves,
    )


def predictor(model: PitSetting, table: pd.DataFrame, grid: Grid, well_mixed: bool = False) -> Predictor:
    loads, level = np.unique(table[LOADS].to_numpy(), axis=0, return_inverse=True)
    times = table["time"].to_numpy()
    lasts = np.array([max(times[level == each].max(), 1e-3 * times.max()) for each in range(len(loads))])

    def curve(speed: Array, gain: Array, start: Array, load: Array | None, last: Array) -> tuple[Array, Array]:
        pit = model.pit(speed=speed, duration=last, initial_radius=start, stress_gain=gain)
        pit = replace(pit, kinetics=replace(model.kinetics, well_mixed=True)) if well_mixed else pit
        pit = pit if load is None else replace(pit, normal_stress=load[0], shear_stress=load[1])
        return depths(pit, grid, last * _KNOTS)

    def predict(speed: Array, gain: Array, radius: Array) -> tuple[Array, Array]:
        # A pit too small for the grid is still a semicircle, and joins the run once it has grown large enough.
        start, is_loaded = jnp.maximum(radius, _SMALLEST_START * grid.cell_size), loads.any(axis=1)
        curves, valid = jnp.zeros((len(loads), len(_KNOTS))), jnp.zeros((len(loads), len(_KNOTS)), dtype=bool)
        for chosen, load in ((is_loaded, loads[is_loaded]), (~is_loaded, None)):
            if chosen.any():
                found = jax.vmap(curve, (None, None, None, 0, 0))(speed, gain, start, load, lasts[chosen])
                curves, valid = curves.at[chosen].set(found[0]), valid.at[chosen].set(found[1])
        first = jnp.maximum(curves[:, 1] - curves[:, 0], 1e-9 * start)[level]
        place = times / lasts[level] * (len(_KNOTS) - 1) - (start - radius) / first
        before = jnp.clip(jnp.floor(place).astype(int), 0, len(_KNOTS) - 2)
        grown = curves[level, before] + (place - before) * (curves[level, before + 1] - curves[level, before])
        return jnp.maximum(grown - curves[level, 0] + start, radius), valid[level, before + 1]

    compiled = quick_jit(predict, traced=3)
    return lambda *inputs: compiled(*(jnp.asarray(each, dtype=float) for each in inputs))
