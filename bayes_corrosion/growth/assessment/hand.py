"""The hand calculation of rates and remaining life, in the style of API 570."""

import numpy as np
import pandas as pd

from bayes_corrosion.growth.model.screening import histories
from bayes_corrosion.growth.read.record import Readings


def hand_calculation(readings: Readings, limits: np.ndarray) -> pd.DataFrame:
    """A row per series, in mm and years; NaN where there is too little to go on.

    Readings at one visit are averaged. Loss is zero at installation. A nominal thickness stands in for the
    first reading only where there is just one visit. The life uses the larger of the two rates.
    """
    sign, rows = readings.sign, []
    age_known, nominal = (readings.series[column].to_numpy() for column in ("age_known", "nominal"))
    for series, times, damage in histories(readings):
        if age_known[series] and len(times) and times[0] > 0 and (sign > 0 or len(times) == 1):
            times, damage = np.append(0, times), np.append(0 if sign > 0 else -nominal[series], damage)
        long_term = short_term = np.nan
        if len(times) > 1:
            long_term = (damage[-1] - damage[0]) / (times[-1] - times[0])
            short_term = (damage[-1] - damage[-2]) / (times[-1] - times[-2])
        latest = damage[-1] if len(times) else np.nan
        margin, rate = sign * limits[series] - latest, max(long_term, short_term)
        life = 0.0 if margin <= 0 else np.nan if np.isnan(margin + rate) else margin / rate if rate > 0 else np.inf
        rows.append((times[-1] if len(times) else np.nan, sign * latest, long_term, short_term, life))
    return pd.DataFrame(rows, columns=["time", "latest", "long_term_rate", "short_term_rate", "remaining_life"])
