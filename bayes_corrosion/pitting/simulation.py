"""`simulate`: a solve that mends its own grid, and is checked on another."""

import math
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.physics.phase_field import KKS, Grid, Pit, Solution, Status, choose_grid, solve
from bayes_corrosion.physics.phase_field.planning import MEMORY_LIMIT, expected_depth
from bayes_corrosion.pitting import run_checks
from bayes_corrosion.pitting.run import PitRun, crack_table, earliest, with_earlier
from bayes_corrosion.progress import is_watched, progress_bar

_MOST_FRAMES = 10_000
_RETRIES = 4
_ENOUGH_SOLVES = 24  # up to a crack
_REFINEMENT = 1.5
_FINE_CELLS_IN_RADIUS, _MOST_FINE_ROWS = 12, 96


def simulate(pit: Pit, frames: int = 200, *, verify: bool = True, progress: bool | None = None, **grid: Any) -> PitRun:
    """Grow a pit, and say when and where it cracks.

    Parameters
    ----------
    frames
        How many evenly spaced times to report.
    verify
        Solve again on other cells, to measure how far the depth and the crack time depend on the grid.
    **grid
        Any of ``cell_size``, ``rows``, ``domain_depth``, ``domain_width``, ``interface_width``, ``time_step`` and
        ``solves``, as in `physics.phase_field.choose_grid`. What is not given is chosen, and chosen again if the
        pit outgrows it.

    Returns
    -------
    PitRun
        Look at its ``checks`` before using it: a run that ended early is returned too.
    """
    given = {name: value for name, value in grid.items() if value is not None}
    chosen = choose_grid(pit, **given)
    most = min(_MOST_FRAMES, int(MEMORY_LIMIT / (40 * chosen.rows * chosen.columns)))
    if not isinstance(frames, int | np.integer) or not 2 <= frames <= most:
        raise InputError(f"The number of frames cannot be {frames!r}. Give a whole number from 2 to {most:,}.")
    with progress_bar("Growing the pit", is_watched() if progress is None else progress) as advance:
        chosen, solution = _solve_until_whole(pit, chosen, frames, given)
        advance(0.5)
        cracks, checks = crack_table(solution), []
        if verify and solution.valid_until > 0:
            other_grid, other = _solve_again(pit, chosen, solution)
            checks.append(run_checks.resolution_check(solution, chosen, other, other_grid))
            cracks = cracks if other is None else with_earlier(cracks, crack_table(other))
    checks += run_checks.validity_checks(pit, solution)
    status = run_checks.status_check(pit, chosen, solution, earliest(cracks["time"]))
    return PitRun(pit, chosen, solution, cracks, (status, *checks))


def check_resolution(pit: Pit, grid: Grid, frames: int) -> Check:
    """How far a run on this very grid is from one on other cells."""
    solution = jax.device_get(solve(pit, grid, frames))
    other_grid, other = _solve_again(pit, grid, solution)
    return run_checks.resolution_check(solution, grid, other, other_grid, reports_earlier=False)


def _known_depths(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """At the solves, of which there are enough however few the frames."""
    is_known = np.isfinite(solution.fields.depth)
    return solution.fields.time[is_known], solution.fields.depth[is_known]


def _solve_again(pit: Pit, grid: Grid, solution: Solution) -> tuple[Grid | None, Solution | None]:
    """On other cells, until just past the first crack: that is what matters, and a shorter run affords finer cells."""
    (times, depths), first = _known_depths(solution), earliest(crack_table(solution)["time"])
    last = min(int(np.searchsorted(times, 1.1 * first if first > 0 else np.inf)), len(times) - 1)
    for end in (last, last // 3):  # a pit that grows manyfold can be checked only over its start
        shorter = replace(pit, duration=float(times[end]))
        if end and (other := second_grid(shorter, grid, float(depths[end]))):
            return other, jax.device_get(solve(shorter, other, 2))
    return None, None


def _solve_until_whole(pit: Pit, grid: Grid, frames: int, given: dict[str, Any]) -> tuple[Grid, Solution]:
    solution, options = jax.device_get(solve(pit, grid, frames)), dict(given)
    for attempt in range(_RETRIES):
        first = earliest(crack_table(solution)["time"])
        if math.isfinite(first) and attempt >= (2 if first else 1):
            break  # a runaway after the crack is outside the model anyway
        depth, is_hasty = grid.rows * grid.cell_size, solution.status == Status.STEP_TOO_LONG
        is_fixed = given.keys() & {"domain_depth", "domain_width"} or given.keys() >= {"rows", "cell_size"}
        can_grow = not is_fixed and depth + grid.cell_size < (pit.thickness or math.inf)
        if is_hasty and not given.keys() & {"time_step", "solves"}:
            options |= {"solves": 2 * grid.solves, "time_step": pit.duration / grid.steps / 1.5}
        elif solution.status != Status.REACHED_BOUNDARY or not can_grow:
            break
        # A pit that outruns its steps will mostly outrun its domain too.
        needed = min(_final_depth(pit, solution) * 1.25, 4 * depth)
        if can_grow and (needed > depth or not is_hasty):
            options["domain_depth"] = min(max(needed, 1.3 * depth), pit.thickness or math.inf)
        try:
            grid = choose_grid(pit, **options)
        except InputError:
            break
        solution = jax.device_get(solve(pit, grid, frames))
    return grid, solution


def _final_depth(pit: Pit, solution: Solution) -> float:
    times, depths = _known_depths(solution)
    if len(times) < 2:
        return expected_depth(pit)
    return float(depths[-1] + (depths[-1] - depths[-2]) / (times[-1] - times[-2]) * (pit.duration - times[-1]))


def second_grid(pit: Pit, grid: Grid, depth: float) -> Grid | None:
    """Finer cells for a pit that grows to ``depth``; or coarser, where finer would take minutes."""
    domain = min(max(1.3 * depth, depth + 2 * grid.interface_width + 3 * grid.cell_size), pit.thickness or math.inf)
    domain = max(domain, min(grid.rows * grid.cell_size, float(np.max(pit.initial_radius)) + 1.2 * _unstressed(pit)))
    is_kks, wanted = isinstance(pit.kinetics, KKS), grid.cell_size / _REFINEMENT
    wanted = wanted if is_kks else min(wanted, float(np.min(pit.initial_radius)) / _FINE_CELLS_IN_RADIUS)
    finer = max(wanted, domain / _MOST_FINE_ROWS)
    cell = finer if finer < grid.cell_size / 1.25 else grid.cell_size * 1.3
    width = grid.interface_width * (1 if is_kks else cell / grid.cell_size)
    try:
        other = choose_grid(pit, cell_size=cell, domain_depth=domain, interface_width=width)
        if is_kks:
            return other
        step = min(pit.duration / other.steps, pit.duration * cell / (4 * depth))
        solves = math.ceil(max(min(other.solves, _ENOUGH_SOLVES), (depth - np.min(pit.initial_radius)) / cell / 2))
        return choose_grid(
            pit, cell_size=cell, domain_depth=domain, interface_width=width, time_step=1.5 * step, solves=solves
        )
    except InputError:
        return None


def _unstressed(pit: Pit) -> float:
    """How far the mouth moves, which under compression is further than the bottom."""
    return expected_depth(replace(pit, stress_gain=0.0)) - float(np.max(pit.initial_radius))
