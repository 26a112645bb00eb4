"""The one-pit KKS case to 20.478 s: our solver against implicit finite elements in FEniCS, at equal error."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import jax

from bayes_corrosion.physics.phase_field import KKS, MATERIALS, Pit, choose_grid, solve
from bayes_corrosion.physics.phase_field.description import SECONDS_PER_YEAR
from benchmarks.measure import first_and_warm

REFERENCE_RADIUS = 28.87  # µm, from the finite-element fields of Chen et al. (2025)
_CELL, _MOBILITY = 1.0, 5e-6
_FENICS_CELLS = 1.0, 1.1, 1.25, 1.5, 2.0  # µm
_HERE = Path(__file__).resolve().parent


def _fenics(cell: float) -> dict[str, float]:
    """Run the peer in its own conda environment, which is made on first use."""
    prefix = Path(os.environ.get("BAYES_CORROSION_FENICS", _HERE.parent / ".fenics"))
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if conda is None:
        sys.exit("This benchmark needs FEniCS from conda-forge. Install micromamba, mamba or conda, and run it again.")
    if not (prefix / "conda-meta").is_dir():
        create = [
            conda,
            "create",
            "--yes",
            "--quiet",
            "--prefix",
            str(prefix),
            "--override-channels",
            "-c",
            "conda-forge",
        ]
        subprocess.run([*create, "fenics"], check=True, stdout=sys.stderr)
    # -P keeps this folder off the path, where its modules would hide others.
    script = ["python", "-P", str(_HERE / "kks_fenics.py"), str(cell), str(_MOBILITY)]
    done = subprocess.run(
        [conda, "run", "--prefix", str(prefix), *script], check=True, stdout=subprocess.PIPE, text=True
    )
    return json.loads(done.stdout.strip().splitlines()[-1]) | {"cell": cell}


def run(seed: int) -> dict[str, Any]:
    steel, years = MATERIALS["stainless_304"], 20.478 / SECONDS_PER_YEAR
    pit = Pit(speed=math.inf, duration=years, initial_radius=0.005, material=steel, kinetics=KKS())
    grid = choose_grid(pit, cell_size=_CELL / 1e3, domain_depth=0.05, domain_width=0.1)
    solution, compiling, seconds = first_and_warm(lambda: jax.block_until_ready(solve(pit, grid, 2)), repeats=15)
    radius = 1e3 * float(solution.depth[-1])
    # FEniCS gets its quickest mesh that is as near the reference as we are.
    tried = [_fenics(cell) for cell in _FENICS_CELLS]
    near = [each for each in tried if abs(each["radius"] - REFERENCE_RADIUS) <= abs(radius - REFERENCE_RADIUS)]
    cell = min(near or tried[:1], key=lambda each: each["seconds"])["cell"]
    theirs = sorted((_fenics(cell) for _ in range(3)), key=lambda result: result["seconds"])[1]
    results = {
        "ratio": theirs["seconds"] / seconds,
        "seconds": seconds,
        "compile_seconds": compiling,
        "radius": radius,
        "radius_error": abs(radius / REFERENCE_RADIUS - 1),
        "fenics_radius_error": abs(theirs["radius"] / REFERENCE_RADIUS - 1),
        **{f"fenics_{name}": value for name, value in theirs.items()},
    }
    targets = {"ratio": results["ratio"] >= 50} | {
        name: results[name] <= 0.03 for name in ("radius_error", "fenics_radius_error")
    }
    return results | {"missed": [name for name, is_met in targets.items() if not is_met]}
