"""How often a survey of 30 readings, drawn from a real pipe's full scan, holds that scan's mean and minimum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import bayes_corrosion as bc
from bayes_corrosion.survey import Survey
from benchmarks.measure import public_data

TRIALS, _READINGS = 50, 30


def full_scan() -> Survey:
    return bc.survey.read_survey(public_data() / "thickness" / "gas_pipe_grid.xlsx", unit="in", length_unit="in")


def samples(scan: Survey, seed: int) -> Iterator[Survey]:
    rng = np.random.default_rng(seed)
    for _ in range(TRIALS):
        yield replace(scan, table=scan.table.sample(_READINGS, random_state=rng).reset_index(drop=True))


def run(seed: int) -> dict[str, Any]:
    scan, found = full_scan(), []
    for survey in samples(scan, seed):
        fit = bc.fit(bc.survey.Exponential(), survey, seed=seed, progress=False)
        wall = fit.wall(area=(-0.5, 49.5, -0.5, 23.5), resolution=1)
        found.append([*wall.mean_estimate, *wall.minimum, fit.converged])
    inches, (_, low, high, least, least_low, least_high, converged) = (
        scan.table["thickness"] / 25.4,
        np.transpose(found),
    )
    results = {
        "mean_coverage": np.mean((low <= inches.mean()) & (inches.mean() <= high)),
        "minimum_coverage": np.mean((least_low <= inches.min()) & (inches.min() <= least_high)),
        "minimum_below_interval": np.mean(inches.min() < least_low),
        "true_minimum": inches.min(),
        "median_estimated_minimum": np.median(least),
        "converged": converged.mean(),
    }
    return results | {"missed": (["mean_coverage"] if results["mean_coverage"] < 0.8 else [])}
