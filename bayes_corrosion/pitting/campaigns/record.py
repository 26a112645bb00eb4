"""What is kept of one run. Workers call this, and never touch the store."""

from typing import Any

import jax
import numpy as np

from bayes_corrosion.core import blas
from bayes_corrosion.physics.phase_field import Grid, Pit, Status, solve
from bayes_corrosion.pitting.checks.solves import is_saturated, status_check
from bayes_corrosion.pitting.model.cracks import MEASURES, RULES, crack_table, earliest
from bayes_corrosion.pitting.model.load_steps import LOADS, step_loads, step_times
from bayes_corrosion.pitting.simulation.solving import solve_in_stages

Record = dict[str, Any]
PENDING, ERROR = -1, 4
STATUSES = {PENDING: "pending", **{status.value: status.name.lower() for status in Status}, ERROR: "error"}
#: The unit of each value that a run has one of.
SCALARS = {
    "crack_time": "years",
    "crack_x": "mm",
    "crack_y": "mm",
    **{f"{rule}_time": "years" for rule in RULES},
    "peak": "1",
    "final_depth": "mm",
    "greatest_stress": "MPa",
    "yield_time": "years",
    "saturated": "1",
    "valid_until": "years",
}
SERIES = dict.fromkeys(MEASURES, "mm") | {"tip_stress": "MPa"} | dict.fromkeys(RULES, "1")


def solve_run(pit: Pit, grid: Grid, frames: int, fields: bool, staged: dict[str, Any] | None = None) -> Record:
    with blas.one_thread():
        if staged is None:
            solution = jax.device_get(solve(pit, grid, frames))
        else:
            solution = solve_in_stages(pit, pit.duration * np.linspace(0, 1, frames), staged, grid if fields else None)
    cracks = crack_table(solution)
    first, when = cracks.sort_values("time").iloc[0], earliest(cracks["time"])
    loads = step_loads(pit, step_times(pit.duration, frames))
    return {
        **({"distance": solution.distance.astype(np.float32)} if fields else {}),
        **{name: getattr(solution, name) for name in MEASURES},
        **{rule: getattr(solution, rule).ratio for rule in RULES},
        **dict(zip(LOADS, np.array(loads.T), strict=True)),
        **{f"{rule}_time": cracks.loc[rule, "time"] for rule in RULES},
        **{name: float(getattr(solution, name)) for name in ("greatest_stress", "yield_time", "valid_until")},
        "crack_time": when,
        "crack_x": first["x"],
        "crack_y": first["y"],
        "peak": cracks["peak"].max(),
        "final_depth": float(solution.depth[-1]),
        "saturated": float(is_saturated(pit, solution)),
        "cause": "" if solution.status == Status.OK else status_check(pit, grid, solution, when).message,
        "status": int(solution.status),
    }


def error_record(error: BaseException) -> Record:
    return {"cause": f"{type(error).__name__}: {error}", "status": ERROR}
