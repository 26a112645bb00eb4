"""Forecasting a hidden in-line inspection beside the hand rules, and how the cost grows with the line."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.pipeline.match.welds import align
from bayes_corrosion.pipeline.read.runs import Run
from bayes_corrosion.pipeline.simulate import synthetic_line
from benchmarks.measure import command, public_data

_SIZES = (50_000, 500_000)  # features that each run reports, about
_RATES, _LINES = (0.02, 0.08, 0.2), 10  # mm/y, and the lines of each
_MOST_GB, _MOST_SCALING, _LEAST_INSIDE = 4, 12, 0.8


def _deepest(run: Run, frame: Run) -> pd.Series:
    """By the joints of another run."""
    places = run.features["distance"].to_numpy()
    if run is not frame:
        places = align(run, frame).moved(places)
    joints = frame.welds.query("joint != ''")
    names = joints["joint"].to_numpy()[(np.searchsorted(joints["distance"], places + 1, "right") - 1).clip(0)]
    return run.features["depth"].groupby(names).max()


def hidden_run(runs: Sequence[Run], seed: int) -> dict[str, Any]:
    """The deepest reading on each joint that has metal loss in both of the last two runs, in % of wall."""
    *known, hidden = runs
    earlier, latest, truth = (_deepest(run, known[-1]) for run in (known[-2], known[-1], hidden))
    before, ahead = np.diff([run.time for run in runs[-3:]])
    joints = latest.index.intersection(truth.index)
    found = bc.pipeline.assess(known, at=[ahead], seed=seed, progress=False).forecast.set_index("joint").loc[joints]
    rates, truth = ((latest - earlier) / before).reindex(joints), truth[joints]
    guesses = {
        "no_growth": latest[joints],
        "mean_rate": latest[joints] + rates.mean() * ahead,
        "own_rate": latest[joints] + rates.fillna(0).clip(lower=0) * ahead,
    }
    return {
        "joints": len(joints),
        "error": float((found["median"] - truth).abs().mean()),
        "mean_excess": float((found["median"] - truth).mean()),
        "inside": float(truth.between(found["low"], found["high"]).mean()),
        "over_high": float((truth > found["high"]).mean()),
        "hand_errors": {name: float((guess - truth).abs().mean()) for name, guess in guesses.items()},
    }


def synthetic_hidden_runs(rate: float, seed: int) -> dict[str, float]:
    """Means over lines whose tools have random biases."""
    rows = []
    for line in range(seed * _LINES, (seed + 1) * _LINES):
        made = synthetic_line(
            200, 800, rate=rate, seed=line, biases=np.random.default_rng(line).normal(0, 3.5, 3).tolist()
        )
        found = hidden_run(bc.pipeline.read_runs(made.without_truth()), seed)
        rows.append(found.pop("hand_errors") | found)
    return pd.DataFrame(rows).mean().to_dict()


def scale(features: int, seed: int) -> dict[str, Any]:
    made = synthetic_line(features // 20, round(1.45 * features), rate=0.06, years=(2018, 2021, 2024), seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.csv") for name in made.listings]
        for path, listing in zip(paths, made.without_truth().values(), strict=True):
            listing.to_csv(path, index=False)
        sizes = [int((each["Truth"] >= 0).sum()) for each in made.listings.values()]
        del made
        pipe = "--diameter", "508 mm", "--yield-stress", "359 MPa", "--pressure", "6 MPa"
        return {"features": sizes, **command("pipeline", *paths, *pipe, "--out", Path(folder, "out"))}


def run(seed: int) -> dict[str, Any]:
    files = {name: public_data() / "pipeline" / name for name in ("three_runs.xlsx", "four_runs.csv")}
    results: dict[str, Any] = {path.stem: hidden_run(bc.pipeline.read_runs(path), seed) for path in files.values()}
    results["synthetic"] = {str(rate): synthetic_hidden_runs(rate, seed) for rate in _RATES}
    small, large = results["scale"] = [scale(size, seed) for size in _SIZES]
    own, results["scaling"] = results["three_runs"], large["seconds"] / small["seconds"]
    met = {
        "error": own["error"] < min(own["hand_errors"].values()),
        "inside": own["inside"] >= _LEAST_INSIDE,
        "memory": large["peak_memory_gb"] < _MOST_GB and not large["exit_status"],
        "scaling": results["scaling"] <= _MOST_SCALING,
    }
    return results | {"missed": [name for name, is_met in met.items() if not is_met]}
