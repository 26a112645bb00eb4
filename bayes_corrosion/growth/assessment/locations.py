"""What is known of each location in service before any forecast."""

import numpy as np
import pandas as pd

from bayes_corrosion.growth.assessment.hand import hand_calculation
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.limits.code import Limits
from bayes_corrosion.growth.model.findings import LIKELY
from bayes_corrosion.growth.read.record import Readings

FLAGS = ("at_limit", "borrowed_rate", "latest_reading", "rate_change", "suspected_replacement")


def describe_locations(outlook: Outlook, found: Limits) -> pd.DataFrame:
    """A row per series, with its limit, the hand calculation and a column for each of `FLAGS`."""
    readings = outlook.readings
    about = readings.series.assign(last=readings.last_time).join(found.by_series(readings))
    limits = about["limit"].to_numpy()
    about = about.join(hand_calculation(readings, limits).add_prefix("hand_"))
    about["readings"] = readings.table.groupby("series").size()
    about["at_limit"] = (about["hand_remaining_life"] == 0) | (_worst_latest(readings) >= readings.sign * limits)
    about["borrowed_rate"] = readings.spans == 0
    about = about.join(outlook.chances.add_prefix("chance_of_"))
    about["latest_reading"] = about["chance_of_latest_reading"] > LIKELY
    about["rate_change"] = about["chance_of_rate_change"] > LIKELY
    about["suspected_replacement"] = about["chance_of_replaced"] > LIKELY
    about = about[~about["retired"]]
    # Only dates show that one location was read long before another.
    read_in = about["origin"] + about["last"]
    return about.assign(read_in=read_in, since=read_in.max() - read_in, unread=False)


def describe_unread(readings: Readings, limits: np.ndarray) -> pd.DataFrame:
    """As `describe_locations`, for those that have only covariates. A wall needs a nominal to start from."""
    about = readings.unread.assign(limit=limits, last=0.0, readings=0, unread=True, **dict.fromkeys(FLAGS, False))
    about.index += len(readings.series)
    return about[about["nominal"].notna() | (readings.sign > 0)]


def _worst_latest(readings: Readings) -> pd.Series:
    """The greatest damage read at each spot's last visit. A mean would hide one thin reading."""
    table = readings.table
    is_last = (table["time"] == readings.last_time[table["series"]]) & (readings.sign * table["bound"] >= 0)
    counts = is_last & (not readings.destructive)
    return (readings.sign * table["value"]).where(counts).groupby(table["series"]).max()
