"""Readings as the arrays that a growth model needs."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.read.record import Readings

MAX_READINGS = 1_000_000
MAX_LOCATIONS = 100_000
_LONGEST_CAMPAIGN = 0.25  # years
_FEWEST_IN_CAMPAIGN = 3
_UNKNOWN_START = 1000.0  # a standard deviation that is flat over any real wall
_NEAR_BOUND = 0.1
_INSTANT = 1e-6


class Design:
    """The readings that carry information, corrected for the gauge's bias, and how their series are grouped."""

    def __init__(self, readings: Readings, gauge: Gauge | None, pooling: str) -> None:
        table, about = readings.table, readings.series
        if len(readings) > MAX_READINGS or (~about["retired"]).sum() > MAX_LOCATIONS:
            raise InputError(
                f"{readings.source} has {len(readings):,} readings at {len(readings.locations):,} locations; one fit "
                f"takes at most {MAX_READINGS:,} at {MAX_LOCATIONS:,}. Split the file by site or circuit."
            )
        self.sign = readings.sign
        self.names: list[str] = about["name"].tolist()
        #: Loss starts at zero on a part of known age. Any other series has a starting value to find.
        self.starts_at_zero = about["age_known"].to_numpy() & (self.sign > 0)
        self.has_start = not self.starts_at_zero.all()
        self.nominal = np.where(about["age_known"] & (self.sign < 0), about["nominal"], np.nan)
        self.has_nominal = ~np.isnan(self.nominal)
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
        self.is_latest = self.time == self.last_time[self.series]
        self.typical_age = float(np.median(self.time[self.time > 0]))
        # An average rate over the ages that the readings bracket is what they tell best, whatever the curve.
        spans = table.groupby("series")["time"].agg(["min", "max"]).query("max > min")
        is_bracketed = self.has_start and len(spans) > 0
        self.reference_ages = tuple(spans.median()) if is_bracketed else (0.0, self.typical_age)
        self.rounding = _resolution(readings) / np.sqrt(12)
        #: Each series' usual value. It gives an unknown start, and a renewal, their order of size.
        self.level = pd.Series(self.value).groupby(self.series).median().reindex(about.index, fill_value=0).to_numpy()
        #: The prior of a start that has no nominal. Bounds alone would leave a flat one open to any wall at all.
        is_bounded = (self.per_series(self.side == 0) == 0) & ~self.starts_at_zero & ~self.has_nominal
        self.start_mean = self.level * is_bounded
        self.start_sd = np.select(
            [self.starts_at_zero, is_bounded], [1e-6, _NEAR_BOUND * np.abs(self.level) + 1e-6], _UNKNOWN_START
        )

        self.is_pooled = pooling == "partial" and len(about) > 1
        self.site, self.sites = _groups(about["site"], self.is_pooled)
        self.material, self.materials = _groups(about["material"], self.is_pooled)
        named = about["site"][about["site"] != ""].drop_duplicates()
        self.first_of_site: dict[str, int] = dict(zip(named, named.index, strict=True))
        self._set_clocks(readings)
        #: The series that each replaced, or -1. Parts are tied only within one circuit.
        earlier = readings.predecessor
        self.predecessor = np.where(self.is_pooled & (self.site[earlier] == self.site), earlier, -1)
        #: The visit of a crew that each reading belongs to, or -1, and when each was.
        self.campaign, self.campaign_times = self._campaigns(readings)

    def _set_clocks(self, readings: Readings) -> None:
        """The times within which a change would show, for each series and for each circuit."""
        about = readings.series
        self.is_dated = bool(about["origin"].notna().all())
        #: Time zero of each series, on the plant's clock. Without dates, the parts went in together.
        self.offset = about["origin" if self.is_dated else "restart"].to_numpy(dtype=float)
        self.first = self.last_time - readings.spans
        self.last = np.maximum(self.last_time, self.first + _INSTANT)
        self.circuits: list[str] = sorted(set(about["site"].replace("", "(not given)")))
        self.circuit_first = pd.Series(self.offset + self.first).groupby(self.site).min().to_numpy()
        self.circuit_last = pd.Series(self.offset + self.last).groupby(self.site).max().to_numpy()

    def _campaigns(self, readings: Readings) -> tuple[np.ndarray, np.ndarray]:
        """Readings within three months of a campaign's first, or sooner where spots are read more often."""
        gaps = np.diff(self.time)[np.diff(self.series) == 0]
        gaps, none = gaps[gaps > 0], (np.full(len(self.time), -1), np.empty(0))
        if readings.destructive or not len(gaps):
            return none
        when = self.offset[self.series] + self.time
        distinct, length, begins = np.unique(when), min(_LONGEST_CAMPAIGN, np.median(gaps) / 2), [when.min()]
        while (after := np.searchsorted(distinct, begins[-1] + length)) < len(distinct):
            begins.append(distinct[after])
        group = np.searchsorted(begins, when, side="right") - 1
        is_large = pd.Series(self.series).groupby(group).nunique().to_numpy() >= _FEWEST_IN_CAMPAIGN
        if is_large.sum() < 3:  # any two lie on a line
            return none
        times = pd.Series(when).groupby(group).median().to_numpy()
        return np.where(is_large[group], np.cumsum(is_large)[group] - 1, -1), times[is_large]

    def records(self, dimension: str) -> tuple[np.ndarray, np.ndarray]:
        """The first and last times within which an event would show, for each location or circuit."""
        return (self.first, self.last) if dimension == "location" else (self.circuit_first, self.circuit_last)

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
