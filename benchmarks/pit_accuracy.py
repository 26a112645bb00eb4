"""How the pit solver's answers depend on its cells, steps, interface width and averaging length."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_corrosion.physics.phase_field import Grid, Pit, choose_grid, solve

PIT = Pit(speed=0.3, duration=1.0, initial_radius=0.1, normal_stress=115.0)
_DOMAIN: dict[str, Any] = {"domain_depth": 0.64, "domain_width": 1.28}


def _answers(pit: Pit, grid: Grid) -> dict[str, float | None]:
    solution = solve(pit, grid, 2)
    values = {name: getattr(solution, name)[-1] for name in ("depth", "tip_radius")} | {
        "crack_time": solution.stress_rule.time
    }
    return {name: float(value) if np.isfinite(value) else None for name, value in values.items()}


def _convergence(pit: Pit, grids: list[Grid]) -> dict[str, Any]:
    """The greatest relative error in depth as the resolution doubles, and its slope. The last grid is the truth."""
    *depths, truth = (np.asarray(solve(pit, grid, 11).depth) for grid in grids)
    errors = [float(np.abs(each / truth - 1)[1:].max()) for each in depths]
    return {"errors": errors, "order": float(-np.polyfit(np.arange(len(errors)), np.log2(errors), 1)[0])}


def _by_solves(grid: Grid) -> dict[str, Any]:
    return _convergence(PIT, [replace(grid, steps=16 * solves, solves=solves) for solves in (5, 10, 20, 160)])


def run(seed: int) -> dict[str, Any]:
    mild, usual, fine = replace(PIT, normal_stress=50.0), *(choose_grid(PIT, rows=rows, **_DOMAIN) for rows in (40, 80))
    by_cells = [replace(choose_grid(mild, rows=rows, **_DOMAIN), steps=400, solves=20) for rows in (16, 32, 64, 128)]
    return {
        "space": _convergence(mild, by_cells),
        "time": _by_solves(usual),
        "time_wide_interface": _by_solves(replace(usual, interface_width=2 * usual.interface_width)),
        "rows": {rows: _answers(PIT, choose_grid(PIT, rows=rows, **_DOMAIN)) for rows in (20, 40, 80, 120)},
        "interface_width": {
            width: _answers(PIT, choose_grid(PIT, rows=80, interface_width=width, **_DOMAIN))
            for width in (0.096, 0.048, 0.024)
        },
        "averaging": {share: _answers(replace(PIT, averaging=share), fine) for share in (0.12, 0.06, 0.03)},
    }
