"""Synthetic listings with a known truth, drawn otherwise than the model assumes. Lengths are in mm."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

WALL, DIAMETER = 8.0, 508.0
_BIASES, _SCATTERS = (2.0, -3.0, 1.0, -1.0), (6.0, 4.5, 5.0, 5.0)  # % of wall


class Synthetic(NamedTuple):
    """``truth`` has a row for each feature. Each listing's column ``Truth`` names that row, or is -1."""

    listings: dict[str, pd.DataFrame]
    truth: pd.DataFrame

    def without_truth(self) -> dict[str, pd.DataFrame]:
        return {name: each.drop(columns="Truth") for name, each in self.listings.items()}


def synthetic_line(
    joints: int = 300,
    features: int = 900,
    years: tuple[int, ...] = (2012, 2018, 2024),
    rate: float = 0.08,
    seed: int = 0,
    biases: Sequence[float] = _BIASES,
) -> Synthetic:
    """With drifting odometers, missed welds, other numbers in each run, turned clocks, splits and dense patches.

    Two fifths of the features lie in patches. ``rate`` is their mean growth in mm/y, and depths are at the last run.
    """
    rng = np.random.default_rng(seed)
    lengths = np.where(
        rng.uniform(size=joints) < 0.12, rng.uniform(2000, 12_000, joints), rng.normal(12_150, 60, joints)
    )
    welds = np.append(0, lengths.cumsum())
    is_dense, severity = rng.uniform(size=features) < 0.4, rng.gamma(4, 1 / 4, joints)
    centres = rng.uniform([0, 0], [welds[-1], 360], (features // 40 + 1, 2))
    places = np.where(
        is_dense[:, None],
        centres[rng.integers(len(centres), size=features)] + rng.normal(0, [300, 25], (features, 2)),
        rng.uniform([0, 0], [welds[-1], 360], (features, 2)),
    )
    distance = places[:, 0].clip(1, welds[-1] - 200)
    joint = np.searchsorted(welds, distance) - 1
    rates = 100 * rate / WALL * severity[joint] * rng.gamma(3, 1 / 3, features)
    truth = pd.DataFrame(
        {
            "joint": joint,
            "distance": distance,
            "clock": places[:, 1] % 360,
            "is_dense": is_dense,
            "rate": rates,
            "depth": np.minimum(rates * rng.uniform(2, 20, features) + rng.gamma(3, 3, features), 85),
            "length": 12 + rng.weibull(1.1, features) * 30,
        }
    )
    listings = {
        str(year): _listing(truth, welds, years[-1] - year, at, biases[at % len(biases)], rng)
        for at, year in enumerate(years)
    }
    return Synthetic(listings, truth)


def _listing(
    truth: pd.DataFrame, welds: np.ndarray, ago: float, number: int, bias: float, rng: np.random.Generator
) -> pd.DataFrame:
    slips = rng.uniform(-0.004, 0.004) + rng.normal(0, 0.001, len(welds) - 1)
    odometer = rng.uniform(0, 30_000) + np.append(0, (np.diff(welds) * (1 + slips)).cumsum())
    depth, count = truth["depth"] - truth["rate"] * ago, len(truth)
    read = (depth + bias + _SCATTERS[number % 4] * rng.standard_t(6, count) / 1.22).round().clip(upper=99)
    seen = truth.assign(read=read)[(read >= 10) & (rng.uniform(size=count) < (depth / 12).clip(0, 0.97))]
    halves = seen[(seen["length"] > 60) & (rng.uniform(size=len(seen)) < 0.2)]
    halves = halves.assign(length=0.45 * halves["length"])
    later = halves.assign(
        distance=halves["distance"] + 1.2 * halves["length"], read=np.maximum(0.8 * halves["read"] // 1, 10)
    )
    seen = pd.concat([seen.drop(halves.index), halves, later])
    count = len(seen)
    minutes = np.round(2 * (seen["clock"] + rng.uniform(-40, 40) + rng.normal(0, 5, count))).astype(int) % 720
    length = np.maximum(seen["length"] * rng.lognormal(0, 0.15, count) + rng.normal(0, 5, count), 5).round()
    found = {
        "Log distance (m)": np.interp(seen["distance"] + rng.normal(0, 25, count), welds, odometer),
        "Event": "Metal loss",
        "Depth (%)": seen["read"],
        "Length (mm)": length,
        "Width (mm)": (length * rng.lognormal(0, 0.3, count)).round(),
        "O'clock": (minutes // 60).astype(str) + ":" + (minutes % 60).astype(str).str.zfill(2),
        "Truth": seen.index,
    }
    listed = odometer[(rng.uniform(size=len(welds)) > 0.01) | np.isin(welds, welds[[0, -1]])] + 0.0
    numbers = 10 * (number + 1 + np.arange(len(listed)))
    girths = pd.DataFrame(
        {
            "Joint": numbers,
            "Log distance (m)": listed + rng.normal(0, 10, len(listed)),
            "Event": "Girth weld",
            "Truth": -1,
        }
    )
    table = pd.concat([girths, pd.DataFrame(found)]).sort_values("Log distance (m)", ignore_index=True)
    return table.assign(**{"Log distance (m)": (table["Log distance (m)"] / 1000).round(3), "WT (mm)": WALL})
