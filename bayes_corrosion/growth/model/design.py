"""Readings as the arrays that a growth model needs."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.read.record import Readings

MAX_READINGS = 50_000
MAX_LOCATIONS = 5_000


class Design:
    """The readings that carry information, corrected for the gauge's bias, and how their series are grouped."""

    def __init__(self, readings: Readings, gauge: Gauge | None, pooling: str) -> None:
        if len(readings) > MAX_READINGS or len(readings.series) > MAX_LOCATIONS:
            raise InputError(
                f"{readings.source} has {len(readings):,} readings at {len(readings.series):,} locations; one fit "
                f"takes at most {MAX_READINGS:,} at {MAX_LOCATIONS:,}. Split the file by site or circuit."
            )
        table, about = readings.table, readings.series
        self.sign = readings.sign
        self.names: list[str] = about["name"].tolist()
        #: Loss starts at zero on a part of known age. Any other series has a starting value to find.
        self.starts_at_zero = about["age_known"].to_numpy() & (self.sign > 0)
        self.has_start = not self.starts_at_zero.all()
        self.nominal = np.where(about["age_known"] & (self.sign < 0), about["nominal"], np.nan)
        # "No loss at time zero" is a definition. As a measurement it would prove the gauge perfect.
        is_origin = (table["time"] == 0) & (table["value"] == 0) & self.starts_at_zero[table["series"]]
        self.used = np.flatnonzero(~is_origin)
        table = table.iloc[self.used]
        self.series = table["series"].to_numpy()
        self.time = table["time"].to_numpy()
        self.shown = table["value"].to_numpy()
        self.value = gauge.correct(self.shown) if gauge else self.shown
        #: +1 where the loss is at least the value, -1 where it is at most that, else 0.
        self.side = self.sign * table["bound"].to_numpy()
        if not np.any((self.time > 0) & (self.side == 0)):
            raise InputError(
                f"{readings.source} has no uncensored reading after time zero, so it says nothing about a rate. "
                "Add a later inspection, or give the installation date (--installed) and a nominal thickness."
            )
        self.last_time = readings.last_time
        self.typical_age = float(np.median(self.time[self.time > 0]))
        # An average rate over the ages that the readings bracket is what they tell best, whatever the curve.
        spans = table.groupby("series")["time"].agg(["min", "max"]).query("max > min")
        is_bracketed = self.has_start and len(spans) > 0
        self.reference_ages = tuple(spans.median()) if is_bracketed else (0.0, self.typical_age)
        self.rounding = _resolution(readings) / np.sqrt(12)

        self.is_pooled = pooling == "partial" and len(about) > 1
        self.site, self.sites = _groups(about["site"], self.is_pooled)
        self.is_one_site = about["site"].nunique() == 1 and about["site"].iloc[0] != ""
        self.material, self.materials = _groups(about["material"], self.is_pooled)

    def per_series(self, values: np.ndarray) -> np.ndarray:
        """Sum a value per reading over each series."""
        return np.bincount(self.series, values, len(self.names))


def _groups(labels: pd.Series, is_pooled: bool) -> tuple[np.ndarray, list[str]]:
    """Each series' group and the groups' names; no names where grouping would add nothing."""
    index, names = pd.factorize(labels.replace("", "(not given)"), sort=True)
    return index, list(names) if is_pooled and 1 < len(names) < len(labels) else []


def _resolution(readings: Readings) -> float:
    """The step to which readings were rounded. It bounds the scatter from below when they lie exactly on a curve."""
    values = np.abs(readings.table["value"].to_numpy()) / readings.unit.factor
    typical = float(np.median(values[values > 0])) if values.any() else 1.0
    steps = (10.0**power for power in range(3, -9, -1))
    step = next((s for s in steps if np.allclose(values / s, np.round(values / s), rtol=0, atol=1e-6)), 0.0)
    return float(np.clip(step, 1e-4 * typical, 1e-2 * typical)) * readings.unit.factor
