"""Synthetic tables of measured pits, made without the package's forward model."""

import numpy as np
import pandas as pd

TRUTH = {"shape": 2.0, "scale": 3.0, "speed": 0.2, "speed_spread": 0.2, "site_density": 30_000}
AREA, LIMIT = 0.01, 0.3


def measured(seed, truth=TRUTH, times=(1, 2, 3, 4), separate=False, width=lambda speed, age: 2 * speed * age):
    rng, rows = np.random.default_rng(seed), []
    for number, time in enumerate(times):
        if separate or not number:
            sites = rng.poisson(truth["site_density"] * AREA)
            starts = truth["scale"] * rng.weibull(truth["shape"], sites)
            speeds = truth["speed"] * rng.lognormal(0, truth["speed_spread"], sites)
        sizes = width(speeds[starts < time], time - starts[starts < time])
        sizes = sizes * rng.lognormal(0, 0.05, len(sizes))
        rows += [(f"P{number * separate}", time, size) for size in sizes[sizes >= LIMIT].tolist() or [None]]
    return pd.DataFrame(rows, columns=["Patch", "Time (years)", "Diameter (mm)"])


def inspections(*arguments, **options):
    import bayes_corrosion as bc

    return bc.diagnosis.read_inspections(measured(*arguments, **options), area=AREA, detection_limit=LIMIT)
