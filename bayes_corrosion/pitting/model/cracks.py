"""What is measured of a solved pit, and its cracks as a table."""

import numpy as np
import pandas as pd

from bayes_corrosion.physics.phase_field import Solution

RULES = ("stress_rule", "rate_rule")
MEASURES = ("depth", "width", "tip_radius", "tip_stress", "tip_x", "tip_y")


def crack_table(solution: Solution) -> pd.DataFrame:
    cracks = [getattr(solution, rule) for rule in RULES]
    columns = {name: [float(getattr(crack, name)) for crack in cracks] for name in ("time", "x", "y", "peak")}
    return pd.DataFrame(columns, index=pd.Index(RULES, name="rule"))


def with_earlier(cracks: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """Two `crack_table` results as one, taking the worse of them for each rule."""
    merged = cracks.mask(again["time"] < cracks["time"].fillna(np.inf), again, axis=0)
    return merged.assign(peak=cracks["peak"].mask(again["peak"] > cracks["peak"].fillna(1), again["peak"]))


def earliest(times: pd.Series) -> float:
    """The first crack, if any. Otherwise infinity, or NaN where a run ended too early to say."""
    return float(times.min() if np.isfinite(times).any() else times.to_numpy().min())
