"""The hand calculation of rates and remaining life, in the style of API 570."""

import numpy as np
import pandas as pd

from bayes_corrosion.growth.read.record import Readings


def hand_calculation(readings: Readings, limits: np.ndarray) -> pd.DataFrame:
    """A row per series, in mm and years; NaN where there is too little to go on.

    Readings at one visit are averaged. A censored one counts at its bound if the truth is worse than that, and is
    otherwise left out. Loss is zero at installation. A nominal thickness stands in for the first reading only where
    there is just one visit. The life uses the larger of the two rates.
    """
    sign, about = readings.sign, readings.series
    table = readings.table[sign * readings.table["bound"] >= 0]
    visits = (sign * table["value"]).groupby([table["series"], table["time"]]).mean().rename("damage").reset_index()
    first, previous, latest = (
        visits.groupby("series").nth(at).set_index("series").reindex(about.index) for at in (0, -2, -1)
    )
    is_lone = previous["time"].isna()
    from_new = about["age_known"] & (first["time"] > 0) & (is_lone | (sign > 0))
    new = pd.DataFrame({"time": 0.0, "damage": 0.0 if sign > 0 else -about["nominal"]}, about.index)
    long_term, short_term = (
        (latest["damage"] - earlier["damage"]) / (latest["time"] - earlier["time"])
        for earlier in (first.mask(from_new, new, axis=0), previous.mask(from_new & is_lone, new, axis=0))
    )
    margin, rate = sign * limits - latest["damage"], np.maximum(long_term, short_term)
    life = np.select([margin <= 0, (margin + rate).isna(), rate > 0], [0.0, np.nan, margin / rate], np.inf)
    return pd.DataFrame(
        {
            "time": latest["time"],
            "latest": sign * latest["damage"],
            "long_term_rate": long_term,
            "short_term_rate": short_term,
            "remaining_life": life,
        }
    )
