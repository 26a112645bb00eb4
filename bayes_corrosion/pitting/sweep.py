"""Crack time against tension and shear."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import counted
from bayes_corrosion.physics.phase_field import Grid, Pit, Status, choose_grid, solve
from bayes_corrosion.physics.phase_field.planning import expected_depth
from bayes_corrosion.physics.phase_field.validation import validate
from bayes_corrosion.pitting.run import RULES, crack_table, earliest, with_earlier
from bayes_corrosion.pitting.simulation import second_grid
from bayes_corrosion.progress import is_watched, progress_bar

_MOST_LOADS, _MOST_SOLVES = 400, 32
_NEAR_THRESHOLD, _TOLERANCE = 0.85, 0.1
_PERIODS = (1 / 4, 1 / 2, 1)  # shares of the duration: an early crack is checked on finer cells than a late one


def crack_sweep(
    pit: Pit,
    normal_stress: Sequence[float],
    shear_stress: Sequence[float] = (0.0,),
    *,
    progress: bool | None = None,
    **grid: Any,
) -> pd.DataFrame:
    """When ``pit`` cracks under each pair of stresses, in MPa. ``grid`` is as in `simulate`.

    Each row has the time in years by each rule and by the earlier (``crack_time``), the place, and the nearer
    rule's ``peak`` as a share of its threshold. A time is infinite if no crack starts, and NaN if the run ended
    too early to say. Runs that crack, or nearly, are repeated on finer cells: the earlier time is kept, and
    ``settled`` says whether the two agree to 10%.
    """
    pairs = list(
        itertools.product(
            *(sorted({float(value) for value in np.ravel(each)}) for each in (normal_stress, shear_stress))
        )
    )
    if not 0 < len(pairs) <= _MOST_LOADS:
        raise InputError(
            f"A sweep takes from 1 to {_MOST_LOADS} pairs of stresses, not {len(pairs):,}. Change the lists."
        )
    members = [replace(pit, normal_stress=np.array(normal), shear_stress=np.array(shear)) for normal, shear in pairs]
    for member in members:
        validate(member)
    hardest = max(members, key=expected_depth)
    # A pit that goes much deeper than an unstressed one has cracked by then.
    reach = min(expected_depth(hardest), expected_depth(replace(pit, speed=1.6 * pit.speed, stress_gain=0.0)))
    given = {name: value for name, value in grid.items() if value is not None}
    given.setdefault("domain_depth", min(1.2 * reach, pit.thickness or math.inf))
    shared = choose_grid(hardest, **given)
    if "solves" not in given and shared.solves > _MOST_SOLVES:  # more would serve only pits that have cracked
        shared = choose_grid(hardest, solves=_MOST_SOLVES, **given)
    with progress_bar("Sweeping the loads", is_watched() if progress is None else progress) as advance:
        rows = []
        for member in members:
            rows.append(_row(member, hardest, shared, reach))
            advance(len(rows) / len(members))
    return pd.DataFrame(rows)


def _row(member: Pit, hardest: Pit, grid: Grid, reach: float) -> dict[str, Any]:
    solution = jax.device_get(solve(member, grid, 2))
    cracks = crack_table(solution)
    first, is_settled = earliest(cracks["time"]), True
    if first != 0 and not cracks["peak"].max() < _NEAR_THRESHOLD:
        share = next(share for share in _PERIODS if share == 1 or 1.1 * first < share * member.duration)
        radius, period = float(np.max(member.initial_radius)), share * member.duration
        finer = second_grid(replace(hardest, duration=period), grid, radius + share * (reach - radius))
        is_settled = finer is not None
        if finer is not None:
            again = crack_table(jax.device_get(solve(replace(member, duration=period), finer, 2)))
            is_settled = math.isclose(first, earliest(again["time"]), rel_tol=_TOLERANCE)
            cracks = with_earlier(cracks, again)
    place = cracks.sort_values("time").iloc[0]
    return {
        "normal_stress": float(member.normal_stress),
        "shear_stress": float(member.shear_stress),
        "crack_time": earliest(cracks["time"]),
        **{rule: cracks.loc[rule, "time"] for rule in RULES},
        "x": place["x"],
        "y": place["y"],
        "peak": cracks["peak"].max(),
        "settled": is_settled,
        "status": Status(int(solution.status)).name.lower(),
    }


def sweep_checks(table: pd.DataFrame) -> list[Check]:
    unknown, unsettled = int(table["crack_time"].isna().sum()), int((~table["settled"]).sum())
    solved = Check("solve", "ok", f"All {counted(len(table), 'run')} reached a crack or the end of the duration.")
    if unknown:
        message = (
            f"{counted(unknown, 'run')} ended with no crack before the duration was over, and may have cracked later."
        )
        solved = Check("solve", "failure", f"{message} Give a larger domain or a shorter duration.")
    resolved = Check("resolution", "ok", "Wherever a crack was near, finer cells agreed on its time to 10%.")
    if unsettled:
        message = (
            f"In {counted(unsettled, 'run')} finer cells moved the crack by over 10%. The earlier time is reported."
        )
        resolved = Check("resolution", "warning", f"{message} Smaller cells would settle it.")
    return [solved, resolved]
