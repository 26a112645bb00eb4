"""A synthetic gate whose stress is a formula, and a leaf that is quick to solve."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion import gate, lognormal
from bayes_corrosion.gate.read.stress_fields import StressFields, Surface

SMALL_LEAF = gate.Leaf(
    height=6000, width=6000, girders=5, bays=3, depth=600, skin_thickness=24, web_thickness=12, end_plate_thickness=80
)
POINTS = np.array([(x, y, 0.0) for y in np.linspace(0, 12_000, 7) for x in np.linspace(0, 8000, 5)])
QUADS = np.array([[at, at + 1, at + 6, at + 5] for at in range(29) if at % 5 != 4])
RANGES = {"gap": (0, 3000), "upstream": (9000, 11_000), "downstream": (1000, 5000)}
PITS = {
    "wet_speed": lognormal(median=0.08, sigma=0.3),
    "dry_speed": lognormal(median=0.02, sigma=0.3),
    "yield_stress": lognormal(median=345, sigma=0.07),
    "start_shape": 2,
    "start_scale": 1.2,
    "initial_radius": 0.15,
    "service_time": 2,
}


def formula(gap, upstream, downstream):
    """As (..., point, component). Tension peaks at mid-span and mid-height, and the gap adds to it at the quoin."""
    gap, upstream, downstream = (np.asarray(each, dtype=float)[..., None] for each in (gap, upstream, downstream))
    x, y, _ = POINTS.T
    head, near = (upstream**2 - downstream**2) / 9.1e7, np.exp(-x / 2000 - ((y - gap) / 3000) ** 2)
    tension = head * (100 * np.sin(np.pi * x / 8000) * np.exp(-(((y - 4000) / 9000) ** 2)) + gap * near / 30)
    return np.stack([tension, *(head * size * (1 - y / 12_000) for size in (-5, 1, 9, 2, 4))], axis=-1)


def made_up_fields(cases=None, side="downstream"):
    cases = gate.load_cases(**RANGES, count=64) if cases is None else cases
    locations = pd.DataFrame(POINTS, pd.Index(np.arange(len(POINTS)).astype(str), name="location"), list("xyz"))
    surface = Surface(locations.assign(part="plate", side=side), [("quad", QUADS)], "y")
    return StressFields(cases, formula(*cases.to_numpy().T).astype(np.float32), surface)


def level_histories(histories=8, swing=1.0, seed=0):
    time, phases = np.linspace(0, 2, 201), np.random.default_rng(seed).uniform(0, 7, (2, histories, 1))
    levels = {
        "upstream": 10_000 + swing * 500 * np.sin(17 * time + phases[0]),
        "downstream": 3000 + swing * 1800 * np.sin(6.28 * time + phases[1]),
    }
    return xr.Dataset({side: (("history", "time"), each) for side, each in levels.items()}, {"time": 2020 + time})


def strain_table(gap, rng, gain_error=0.05, zero_error=500.0, noise=5.0, points=(0, 5, 10, 1, 6, 12), count=12):
    """Hooke's law along x, on the formula itself."""
    levels = rng.uniform(*np.transpose([RANGES["upstream"], RANGES["downstream"]]), (count, 2))
    stress, rows = formula(gap, *levels.T), []
    for point in points:
        strain = 5 * (stress[:, point, 0] - 0.3 * stress[:, point, 1:3].sum(axis=1))
        read = strain * rng.normal(1, gain_error) + rng.normal(0, zero_error) + rng.normal(0, noise, count)
        rows += [(f"G{point}", *POINTS[point], "x", *pair, value) for pair, value in zip(levels, read, strict=True)]
    headers = ["gauge", "x (mm)", "y (mm)", "z (mm)", "direction", "upstream (mm)", "downstream (mm)", "strain (µε)"]
    return pd.DataFrame(rows, columns=headers)
