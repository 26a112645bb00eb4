"""Synthetic plates surveyed four times: whether the life's low end holds, and the forecast map beside hand rates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate

import bayes_corrosion as bc
from bayes_corrosion.survey import AgeingWall
from bayes_corrosion.survey.fit.result import SurveyFit
from benchmarks.ageing_walls import AGES, LIMIT, NEW, SHAPE, STEP, Plate, grid_spots, plate, scattered_spots, surveyed

WALLS, _AHEAD, _SPOTS = 20, 10.0, 60
AREA = 0, SHAPE[1] * STEP, 0, SHAPE[0] * STEP
CASES = [(kind, layout) for kind in ("smooth", "patches") for layout in ("same_spots", "other_spots", "scans")]


def trials(kind: str, layout: str, seed: int, count: int) -> Iterator[tuple[Plate, pd.DataFrame]]:
    rng = np.random.default_rng([seed, CASES.index((kind, layout))])
    for _ in range(count):
        while not (truth := plate(kind == "patches", rng)).life(AGES[-1]):
            continue  # it would be out of service
        same = grid_spots(*SHAPE[::-1]) if layout == "scans" else grid_spots()
        spots = [scattered_spots(_SPOTS, rng) if layout == "other_spots" else same for _ in AGES]
        yield truth, surveyed(truth, spots, rng)


def _on_cells(survey: pd.DataFrame) -> np.ndarray:
    """Linear between the readings, and beyond them the nearest."""
    cells, given = (np.indices(SHAPE)[::-1].transpose(1, 2, 0) + 0.5) * STEP, survey.to_numpy()
    linear, nearest = (interpolate.griddata(given[:, 1:3], given[:, 3], cells, way) for way in ("linear", "nearest"))
    return np.where(np.isnan(linear), nearest, linear)


def hand_maps(readings: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each spot's last reading carried on at its own rate, by each of the usual rules."""
    maps, ages = np.array([_on_cells(each) for _, each in readings.groupby("Age (years)")]), np.array(AGES)
    slope, level = np.polyfit(ages - ages[-1], maps.reshape(len(ages), -1), 1).reshape(2, *SHAPE)
    rates = {
        "long_term": (maps[0] - maps[-1]) / (ages[-1] - ages[0]),
        "short_term": (maps[-2] - maps[-1]) / (ages[-1] - ages[-2]),
        "from_new": (NEW - maps[-1]) / ages[-1],
    }
    return {name: maps[-1] - _AHEAD * rate.clip(0) for name, rate in rates.items()} | {
        "least_squares": level + _AHEAD * slope.clip(max=0)
    }


def scores(truth: Plate, readings: pd.DataFrame, wall: AgeingWall) -> dict[str, float]:
    life, then, found = truth.life(AGES[-1]), truth.at(AGES[-1] + _AHEAD), wall.map_at(AGES[-1] + _AHEAD)
    forecast, maps = wall.forecast.loc[AGES[-1] + _AHEAD], {"ours": found["thickness"].to_numpy()} | hand_maps(readings)
    last = readings[readings["Age (years)"] == AGES[-1]]
    read = tuple((last[["y (mm)", "x (mm)"]].to_numpy().T / STEP).astype(int))
    return {
        "under_low": life < wall.remaining_life.low,
        "under_smooth_low": life < wall.smooth_life.low,
        "over_high": life > wall.remaining_life.high,
        "low_over_life": wall.remaining_life.low / max(life, 0.1),
        "smooth_low_over_life": wall.smooth_life.low / max(life, 0.1),
        "mean_holds": forecast["mean_low"] <= then.mean() <= forecast["mean_high"],
        "map_holds": float(np.mean(np.abs(maps["ours"] - then) < 1.645 * found["standard_deviation"])),
        **{f"error_{name}": np.abs(each - then).mean() for name, each in maps.items()},
        **{f"spot_error_{name}": np.abs(each - then)[read].mean() for name, each in maps.items()},
    }


def fitted_walls(frames: list[pd.DataFrame], seed: int) -> Iterator[AgeingWall]:
    """The default model, with short chains. They share one compiled sampler, and so one prior of the range."""
    first = bc.survey.Exponential().bind(bc.survey.read_history(frames[0]))
    model = bc.survey.Exponential(priors={"range": first.priors["range"].distribution})
    trial = SurveyFit.trial(model, frames[0], {"chains": 2, "draws": 200, "tune": 150})
    for at, frame in enumerate(frames):
        problem: Any = model.bind(bc.survey.read_history(frame))
        draws = trial.fit(problem, seed + at).draws
        variograms = [problem.variogram({name: each[row] for name, each in draws.items()}) for row in range(20)]
        options = {"area": AREA, "limit": f"{LIMIT} mm", "resolution": STEP, "patches": True, "seed": seed + at}
        yield AgeingWall(problem, draws, variograms, "200 years", [], **options)


def _summary(table: pd.DataFrame, layout: str) -> dict[str, float]:
    """The baseline is the best rule that needs only the readings, as our fit does."""
    found = {str(name): float(each.median() if "over_life" in name else each.mean()) for name, each in table.items()}
    spots, whole = (
        found[f"{kind}_ours"] / min(found[f"{kind}_{rule}"] for rule in ("long_term", "short_term", "least_squares"))
        for kind in ("spot_error", "error")
    )
    # Between fixed spots hand rates say nothing, and the error there is that of interpolating.
    return found | {"error_ratio": spots if layout == "same_spots" else whole, "whole_map_ratio": whole}


def run(seed: int) -> dict[str, Any]:
    cases = {case: list(trials(*case, seed, WALLS)) for case in CASES}
    walls, results = fitted_walls([frame for each in cases.values() for _, frame in each], seed), {}
    for (kind, layout), each in cases.items():
        results[f"{kind}_{layout}"] = _summary(pd.DataFrame([scores(*trial, next(walls)) for trial in each]), layout)
        print(kind, layout, results[f"{kind}_{layout}"], flush=True)
    limits = {"under_low": 0.1, "error_ratio": 0.8}
    missed = [f"{case}.{name}" for case in results for name, most in limits.items() if results[case][name] > most]
    return (
        results
        | {name: float(np.mean([each[name] for each in results.values()])) for name in limits}
        | {"missed": missed}
    )
