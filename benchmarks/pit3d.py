"""A hemispherical pit: our solver against scikit-fem with pyamg, its gradient, finer cells and the whole command."""

import tempfile
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from bayes_corrosion.physics.phase_field import Grid, Pit, Status, choose_grid, solve
from benchmarks.measure import command, first_and_warm, timed
from benchmarks.plain_pit import PlainSolver, algebraic_quarter

PIT = Pit(speed=0.3, duration=1.0, initial_radius=0.1, normal_stress=50.0, geometry="3d")
_ROWS, _FRAMES = 24, 200
_TOLERANCE = 1e-2  # of the baseline's residual


def run(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        default = command("pit", "--geometry", "3d", "--normal-stress", "50 MPa", "--out", folder)
    results: dict[str, Any] = {"default": default} | against_the_baseline() | scaling() | gradient()
    targets = {
        "ratio": results["ratio"] >= 10,
        "cost_of_8x_cells": results["cost_of_8x_cells"] <= 10,
        "gradient_cost": results["gradient_cost"] <= 5,
        "memory": default["peak_memory_gb"] < 4,
        "seconds": default["seconds"] <= 120,
    }
    return results | {"missed": [name for name, is_met in targets.items() if not is_met]}


def _depths(grid: Grid) -> np.ndarray:
    solution = jax.block_until_ready(solve(PIT, grid, _FRAMES))
    if solution.status != Status.OK:
        raise RuntimeError(f"The solve ended with status {Status(int(solution.status)).name}.")
    return np.asarray(solution.depth)


def against_the_baseline() -> dict[str, Any]:
    """Neither side's compiling counts, nor the baseline's assembly of the sound plate."""
    grid = choose_grid(PIT, rows=_ROWS)
    ours, compiling, seconds = first_and_warm(lambda: _depths(grid), repeats=1)
    plain = PlainSolver(PIT, grid, algebraic_quarter(PIT, grid, _TOLERANCE))
    plain.compile()
    theirs, plain_seconds = timed(lambda: plain.depths(_FRAMES))
    return {
        "backend": jax.default_backend(),
        "ratio": plain_seconds / seconds,
        "seconds": seconds,
        "compile_seconds": compiling,
        "plain_seconds": plain_seconds,
        "depth_gap": float(np.abs(theirs / ours - 1).max()),
        "cells": grid.shape,
        "solves": grid.solves,
    }


def scaling() -> dict[str, float]:
    """With the steps that each solve brings."""
    coarse = choose_grid(PIT, rows=_ROWS)
    fine = choose_grid(PIT, rows=2 * _ROWS, domain_depth=coarse.rows * coarse.cell_size)
    costs = [first_and_warm(lambda grid=grid: _depths(grid), 1)[2] / (grid.solves + 1) for grid in (coarse, fine)]  # type: ignore[misc]
    return {"cost_of_8x_cells": costs[1] / costs[0], "seconds_a_fine_solve": costs[1]}


def gradient() -> dict[str, float]:
    grid = choose_grid(PIT, rows=_ROWS)
    names = "speed", "initial_radius", "normal_stress", "biaxiality", "stress_gain"
    point = {name: float(getattr(PIT, name)) for name in names}
    slopes = jax.jit(jax.value_and_grad(lambda values: solve(replace(PIT, **values), grid, _FRAMES).depth[-1]))
    _, compiling, seconds = first_and_warm(lambda: jax.block_until_ready(slopes(point)), 1)
    return {"gradient_cost": seconds / first_and_warm(lambda: _depths(grid), 1)[2], "gradient_compiling": compiling}
