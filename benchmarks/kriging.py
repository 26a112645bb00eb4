"""Kriging beside PyKrige, with a survey's default variogram; and how a survey's cost grows with its scan."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_corrosion.spatial import Variogram, krige
from benchmarks.measure import command, first_and_warm

_SIDES = (316, 1000)  # 100,000 and 1,000,000 readings


def _beside_pykrige(model: str, rng: np.random.Generator) -> dict[str, float]:
    from pykrige.ok import OrdinaryKriging

    points, axis = rng.uniform(0, 100, (2000, 2)), np.arange(100) + 0.5
    variogram = Variogram(model=model, sill=1, nugget=0.1, range=30)
    values = np.sin(points[:, 0] / 9) + np.cos(points[:, 1] / 13) + 0.3 * rng.normal(size=len(points))
    targets = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)

    def theirs(backend: str) -> Any:
        peer = OrdinaryKriging(*points.T, values, model, {"sill": 1, "nugget": 0.1, "range": 30})
        return np.reshape(peer.execute("grid", axis, axis, backend=backend), (2, -1))

    ours, _, seconds = first_and_warm(lambda: krige(variogram, points, values, targets), 7)
    # Its "loop" and "C" backends solve for one target at a time, and are slower still.
    peer, _, peer_seconds = first_and_warm(lambda: theirs("vectorized"), 7)
    difference = np.abs(peer - [ours.mean, ours.reading_variance]).max()
    return {
        "ratio": peer_seconds / seconds,
        "seconds": seconds,
        "pykrige_seconds": peer_seconds,
        "largest_difference": difference,
    }


def _scan(side: int, rng: np.random.Generator) -> np.ndarray:
    """A synthetic wall of 10 mm, at a pitch of 1 mm."""
    patches = ndimage.gaussian_filter(rng.normal(size=(side, side)), 8)
    return (10 + 0.5 * patches / patches.std() + 0.1 * rng.normal(size=patches.shape)).round(2)


def run(seed: int) -> dict[str, Any]:
    rng, scans = np.random.default_rng(seed), []
    results: dict[str, Any] = {**_beside_pykrige("exponential", rng), "spherical": _beside_pykrige("spherical", rng)}
    with tempfile.TemporaryDirectory() as folder:
        for side in _SIDES:
            wall, path = _scan(side, rng), Path(folder, "scan.csv")
            pd.DataFrame(wall).to_csv(path)
            points, variogram = np.indices(wall.shape).reshape(2, -1).T, Variogram(sill=0.26, nugget=0.01, range=30)
            local = first_and_warm(functools.partial(krige, variogram, points, wall.ravel(), points + 0.3), 1)[2]
            whole = command("survey", path, "--unit", "mm", "--length-unit", "mm", "--limit", "8 mm", "--out", folder)
            scans.append({"readings": wall.size, "kriging_seconds": local, **whole})
    small, large = scans
    results |= {
        "scans": scans,
        "scan_memory_gb": large["peak_memory_gb"],
        "scaling": large["seconds"] / small["seconds"],
        "kriging_scaling": large["kriging_seconds"] / small["kriging_seconds"],
    }
    targets = {
        "ratio": results["ratio"] >= 5 and results["largest_difference"] < 1e-6,
        "scan_memory_gb": results["scan_memory_gb"] < 4 and not large["exit_status"],
        **{name: results[name] <= 12 for name in ("scaling", "kriging_scaling")},
    }
    return results | {"missed": [name for name, is_met in targets.items() if not is_met]}
