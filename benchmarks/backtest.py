"""Forecast each series' hidden last reading with the default models and priors."""

from pathlib import Path
from typing import Any

import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.growth.read.record import Readings
from benchmarks.measure import public_data, timed

_ERROR_TARGETS = {"buried_pipe": 0.235, "atmospheric": 0.16}


def growth_data() -> Path:
    folder = public_data() / "growth"
    if not folder.is_dir():
        raise SystemExit("This benchmark needs the public test data. Set BAYES_CORROSION_TEST_DATA to its folder.")
    return folder


def files() -> dict[str, Readings]:
    folder = growth_data()
    buried, soils = pd.read_csv(folder / "buried_pipe_mass_loss.csv"), pd.read_csv(folder / "buried_pipe_soils.csv")
    covariates = {"covariate": list(soils.columns[1:])}
    return {
        "buried_pipe": bc.read_readings(buried),
        "buried_pipe_with_soils": bc.read_readings(buried.merge(soils, on="site"), columns=covariates),
        "atmospheric": bc.read_readings(folder / "atmospheric_steel_loss.csv"),
        "laser": bc.read_readings(folder / "gaas_laser.csv"),
    }


def scored(readings: Readings, seed: int) -> dict[str, Any]:
    tested, seconds = timed(lambda: bc.backtest(None, readings, seed=seed, progress=False))
    return tested.summary | {
        "weights": tested.weights,
        "converged": tested.checks[0].status != "failure",
        "seconds": seconds,
    }


def run(seed: int) -> dict[str, Any]:
    results = {name: scored(readings, seed) for name, readings in files().items()}
    reached = {f"{name}_error": results[name]["error"] <= target for name, target in _ERROR_TARGETS.items()}
    reached |= {f"{name}_coverage": 0.85 <= results[name]["coverage"] <= 0.97 for name in _ERROR_TARGETS}
    return results | {"missed": [name for name, is_reached in reached.items() if not is_reached]}
