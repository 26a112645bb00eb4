"""Locations that have no reading, and are kept since their covariates allow a forecast."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.read.covariates import by_location
from bayes_corrosion.growth.read.places import UNNAMED
from bayes_corrosion.growth.read.record import unread_table
from bayes_corrosion.growth.read.series import natural_order


def find_unread(
    rows: pd.DataFrame, values: pd.DataFrame, is_read: np.ndarray, times: np.ndarray, is_calendar: bool
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """The ``unread``, ``unread_covariates`` and ``unread_origin`` of `Readings`. Each argument has the table's rows."""
    is_unread = ~rows["name"].isin([*rows["name"][is_read].unique(), "", UNNAMED])
    if values.columns.empty or not is_unread.any():
        return unread_table({}), values.iloc[:0], np.zeros(0)
    own = rows.assign(when=np.fmax.reduce(times, axis=1))[is_unread].sort_values(
        "when", kind="stable", na_position="first"
    )
    groups = own.groupby("name")
    places, latest = groups.last(), groups[["when", "installed", "replaced"]].max()
    start = np.fmax(latest["replaced"], latest["installed"] if is_calendar else 0.0)
    origin = start if is_calendar else latest["installed"] + start
    places = places.assign(time=(latest["when"] - start).clip(lower=0).round(9), origin=origin)
    return unread_fields(places, by_location(values, rows))


def unread_fields(places: pd.DataFrame, covariates: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Those of the ``places`` that have all their ``covariates``. Both are indexed by name."""
    names = sorted(places.index.intersection(covariates.dropna().index), key=natural_order)
    kept = places.loc[names].assign(name=names)
    return (
        unread_table(kept.to_dict("list")),
        covariates.loc[names].reset_index(drop=True),
        kept["origin"].to_numpy(float),
    )


def unread_checks(unread: pd.DataFrame) -> list[Check]:
    message = f"No readings for {listing(unread['name'].tolist())}, so only the covariates tell of their corrosion."
    return [Check("kept_unread", "ok", message)] if len(unread) else []
