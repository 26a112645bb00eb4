"""Remaining life under the defaults, beside the API 570 hand rule, on synthetic plants with known troubles."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.decisions.horizon import MAX_YEARS
from benchmarks.measure import peak_memory_gb, timed
from benchmarks.troubled_plants import TROUBLES, troubled_plant

SEEDS, WORKERS = 3, 2
LONGEST_LIFE = 100.0  # years; no decision rests on a longer one
_MOST_UNDER_LOW, _MEDIAN_RANGE, _LEAST_STEADY_LOW = 0.1, (0.7, 1.2), 0.35
_ANSWERS = ["life_median", "life_low", "hand_life"]


def scored(trouble: str, seed: int) -> pd.DataFrame:
    """A row per location of one plant, with its true life and the answers."""
    frame, truth = troubled_plant(trouble, seed)
    fitted = bc.compare(None, bc.read_readings(frame), seed=seed, progress=False)
    rows = truth.join(fitted.assess(horizon=MAX_YEARS).locations[_ANSWERS])
    rows = rows.assign(trouble=trouble, seed=seed, converged=fitted.converged)
    return rows[["trouble", "seed", "group", "life", *_ANSWERS, "converged"]]


def _figures(rows: pd.DataFrame) -> dict[str, Any]:
    """A ratio is None where half the answers or more are endless."""
    # A missing answer warns nobody, so it counts as an endless life.
    median, low, hand = (rows[name].fillna(np.inf).to_numpy() / rows["life"].to_numpy() for name in _ANSWERS)

    def typical(ratios: np.ndarray) -> float | None:
        middle = float(np.median(ratios))
        return middle if np.isfinite(middle) else None

    return {
        "locations": len(rows),
        "under_low": float(np.mean(low > 1)),
        "median_ratio": typical(median),
        "low_ratio": typical(low),
        "under_hand": float(np.mean(hand > 1)),
        "under_half_hand": float(np.mean(hand > 2)),
        "hand_ratio": typical(hand),
    }


def _misses(group: str, figures: dict[str, Any]) -> list[str]:
    median, low = (np.inf if figures[name] is None else figures[name] for name in ("median_ratio", "low_ratio"))
    met = {
        "under_low": figures["under_low"] <= _MOST_UNDER_LOW,
        "median_ratio": _MEDIAN_RANGE[0] <= median <= _MEDIAN_RANGE[1],
        "low_ratio": group != "steady" or low >= _LEAST_STEADY_LOW,
    }
    return [name for name, is_met in met.items() if not is_met]


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    """Each group's figures, pooled over the plants with one trouble (``alone``) and over the ``mixed`` ones.

    A plant whose fit failed its checks stays in the figures, since leaving it out would flatter them.
    """
    results: dict[str, Any] = {"data": "synthetic", "plants": rows.groupby(["trouble", "seed"]).ngroups}
    counted, missed = rows[rows["life"] <= LONGEST_LIFE], []
    is_mixed = counted["trouble"] == "mixed"
    for setting, own in {"alone": counted[~is_mixed], "mixed": counted[is_mixed]}.items():
        results[setting] = {group: _figures(each) for group, each in own.groupby("group")}
        for group, figures in results[setting].items():
            missed += [f"{name} of {group}, {setting}" for name in _misses(group, figures)]
    failed = rows.loc[~rows["converged"], ["trouble", "seed"]].drop_duplicates()
    return results | {"missed": missed + [f"checks of {trouble}, seed {seed}" for trouble, seed in failed.to_numpy()]}


def _measured(plant: tuple[str, int]) -> tuple[pd.DataFrame, float, float]:
    rows, seconds = timed(lambda: scored(*plant))
    print(f"{plant[0]}, seed {plant[1]}: {seconds:.0f} s", file=sys.stderr, flush=True)
    return rows, seconds, peak_memory_gb()


def run(seed: int) -> dict[str, Any]:
    plants = [(trouble, SEEDS * seed + number) for trouble in TROUBLES for number in range(SEEDS)]
    # JAX's threads do not survive a fork.
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        rows, seconds, memory = zip(*pool.map(_measured, plants), strict=True)
    return {"peak_memory_gb": max(memory), "seconds_per_plant": float(np.median(seconds))} | summary(pd.concat(rows))
