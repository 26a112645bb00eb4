"""`simulate`: a solve that mends its own grid, and is checked on another."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.physics.phase_field import KKS, Grid, Pit, Solution, Status, choose_grid, solve
from bayes_corrosion.physics.phase_field.planning import MEMORY_LIMIT, expected_depth
from bayes_corrosion.physics.phase_field.validation import validate
from bayes_corrosion.pitting.checks import solves as run_checks
from bayes_corrosion.pitting.model.cracks import RULES, crack_table, earliest, with_earlier
from bayes_corrosion.pitting.simulation import stages
from bayes_corrosion.pitting.simulation.run import PitRun
from bayes_corrosion.pitting.simulation.stages import Stage

_MOST_FRAMES = 10_000
_RETRIES, _MOST_STAGES = 4, 40
_ENOUGH_SOLVES = 24  # up to a crack
_REFINEMENT = 1.5
_LEAST_PLATE_ROWS = 40
_FINE_CELLS_IN_RADIUS, _MOST_FINE_ROWS = 12, {"section": 96, "3d": 48}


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
        pit outgrows it. Unless cells or a domain are given, a pit that grows manyfold goes from grid to grid.

    Returns
    -------
    PitRun
        Look at its ``checks`` before using it: a run that ended early is returned too.
    """
    given = {name: value for name, value in grid.items() if value is not None}
    validate(pit)
    is_staged = stages.needs_stages(pit, given)
    chosen = choose_grid(stages.first_part(pit) if is_staged else pit, **given)
    most = min(_MOST_FRAMES, int(MEMORY_LIMIT / (40 * math.prod(chosen.section.shape) * (4 if is_staged else 1))))
    if not isinstance(frames, int | np.integer) or not 2 <= frames <= most:
        raise InputError(f"The number of frames cannot be {frames!r}. Give a whole number from 2 to {most:,}.")
    with progress_bar("Growing the pit", progress) as advance:
        if is_staged:
            times = pit.duration * np.linspace(0, 1, frames)
            solved = _solve_stages(pit, times, given)
            chosen, solution = solved[-1].grid, stages.joined(pit, solved, times, solved[-1].grid)
        else:
            chosen, solution = _solve_until_whole(pit, chosen, frames, given)
            solved = [Stage(0.0, pit, chosen, solution)]
        advance(0.5)
        cracks, checks = crack_table(solution), []
        if verify and solution.valid_until > 0:
            resolution, other = _verified(pit, solved, solution, reports_earlier=True)
            checks.append(resolution)
            cracks = cracks if other is None else with_earlier(cracks, crack_table(other))
    if len(solved) > 1:
        message = (
            f"The pit was moved to larger cells as it grew, over {len(solved)} grids. The fields of stress and "
            f"concentration are those of the last, from {duration(solved[-1].begin)} on."
        )
        checks.append(Check("stages", "ok", message))
    checks += run_checks.validity_checks(pit, solution)
    status = run_checks.status_check(pit, chosen, solution, earliest(cracks["time"]))
    return PitRun(pit, chosen, solution, cracks, (status, *checks))


def solve_in_stages(pit: Pit, times: np.ndarray, options: Mapping[str, Any], grid: Grid | None = None) -> Solution:
    """For a member of a batch that no one grid suits. The frames are put on ``grid``, if that is given."""
    solved = _solve_stages(pit, times, options)
    return stages.joined(pit, solved, times, grid or solved[-1].grid)


def check_resolution(pit: Pit, grid: Grid, frames: int, staged: Mapping[str, Any] | None = None) -> Check:
    """How far a run on this very grid, or in stages with the options ``staged``, is from one on other cells."""
    if staged is None:
        solution = jax.device_get(solve(pit, grid, frames))
        solved = [Stage(0.0, pit, grid, solution)]
    else:
        times = np.array([0, pit.duration])
        solved = _solve_stages(pit, times, staged)
        solution = stages.joined(pit, solved, times, solved[-1].grid)
    return _verified(pit, solved, solution, reports_earlier=False)[0]


def _solve_stages(whole: Pit, times: np.ndarray, options: Mapping[str, Any]) -> list[Stage]:
    """Until the end of the run, or of a stage that cannot be followed by another."""
    options = {name: value for name, value in options.items() if value is not None}

    def solve_stage(begin: float, part: Pit, given: dict[str, Any]) -> Stage:
        own_times = np.clip(times - begin, 0, part.duration)
        return Stage(begin, part, *_solve_until_whole(part, choose_grid(part, **given), own_times, given))

    solved = [solve_stage(0.0, stages.first_part(whole), options)]
    while solved[-1].solution.status == Status.OK and not stages.is_last(whole, solved[-1]):
        part, cell = stages.next_part(whole, solved[-1])
        # Near the back of the plate, larger cells would leave no room to grow.
        cell = max(min(cell, (whole.thickness or math.inf) / _LEAST_PLATE_ROWS), min(cell, solved[-1].grid.cell_size))
        try:
            stage = solve_stage(solved[-1].begin + solved[-1].pit.duration, part, options | {"cell_size": cell})
        except InputError:
            break
        if not stage.solution.valid_until > 0 or len(solved) == _MOST_STAGES:
            break
        solved.append(stage)
    return solved


def _verified(
    whole: Pit, solved: list[Stage], solution: Solution, reports_earlier: bool
) -> tuple[Check, Solution | None]:
    """Each stage again up to the first crack, from where the last repeat ended, so that their errors add up."""
    grown = None
    for stage in solved:
        other_grid, other = _solve_again(replace(stage.pit, grown=grown), stage.grid, stage.solution)
        if other is None or other_grid is None or other.valid_until < stage.pit.duration * (1 - 1e-9):
            break
        if stage is solved[-1] or any(
            earliest(crack_table(each)["time"]) != math.inf for each in (stage.solution, other)
        ):
            break
        grown = stages.wall_at_end(other, other_grid, whole)
    own = stages.delayed(stage.solution, stage.begin)._replace(**{rule: getattr(solution, rule) for rule in RULES})
    other = None if other is None else stages.delayed(other, stage.begin)
    return run_checks.resolution_check(own, stage.grid, other, other_grid, reports_earlier), other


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


def _solve_until_whole(pit: Pit, grid: Grid, frames: Any, given: dict[str, Any]) -> tuple[Grid, Solution]:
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
    finer = max(wanted, domain / _MOST_FINE_ROWS[pit.geometry])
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
