"""Readings and limits that no wall could have, to judge by the other readings of its location."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import number
from bayes_corrosion.growth.read.clock import Clock
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.slips import BEYOND_BELIEF, are_like_codes, refuse_other_unit_in_series
from bayes_corrosion.tables.table import Table, row_listing

_THICK_WALL = 50.0  # mm


def without_slips(
    table: Table, indices: list[int], measures: list[Measure], quantity: str, names: pd.Series, clock: Clock
) -> np.ndarray:
    """The values as (row, column), NaN for each code."""
    values = np.column_stack([measure.values for measure in measures])
    factors = np.column_stack([each.units.map(lambda unit: unit.factor if unit else 1.0, float) for each in measures])
    is_sure = np.column_stack([each.has_own_unit | (each.bounds != 0) for each in measures])
    is_read = ~np.isnan(values)
    positions, visits = np.nonzero(is_read)
    found = pd.DataFrame(
        {
            "position": positions,
            "visit": visits,
            "column": np.array(indices)[visits],
            "name": names.to_numpy()[positions],
            "time": clock.times[is_read],
            "start": np.fmax(clock.replaced, clock.installed)[positions],
            "value": values[is_read],
            "factor": factors[is_read],
            "is_sure": is_sure[is_read],
        }
    ).sort_values(["name", "time"], kind="stable")
    # A new part is as thick as it likes, whatever the old one had come to.
    start = found["start"].where(found["start"] <= found["time"]).fillna(-1).groupby(found["name"]).cummax()
    found["part"] = found.groupby(["name", start]).ngroup()
    is_code = _codes(found, quantity)
    if quantity == "thickness":
        kept = found[~is_code & (found["value"] > 0)]
        refuse_other_unit_in_series(table, kept)
        is_code |= _beyond_belief(found, kept)
    if is_code.any():
        codes = found[is_code]
        values[codes["position"], codes["visit"]] = np.nan
        typed = ", ".join(f"{value:g}" for value in sorted(set((codes["value"] / codes["factor"]).round(6)))[:4])
        rows = row_listing(table.rows_at(codes["position"]))
        message = f"Taken as not measured, since no wall could read so: {typed} ({rows}). Correct any slip of typing."
        table.warn("unmeasured", message)
    return values


def _beyond_belief(found: pd.DataFrame, kept: pd.DataFrame) -> pd.Series:
    """Walls that would have grown many times over. One that was thick at first may well have corroded since."""
    parts = kept.groupby("part")
    median = found["part"].map(parts["value"].quantile(0.5, interpolation="lower"))
    is_far = (found["value"] > BEYOND_BELIEF * median) & ~found["is_sure"]
    is_far &= (found["part"].map(parts.size()) >= 3) | (found["value"] > BEYOND_BELIEF * kept["value"].median())
    was_thin = found["time"] > found["part"].map(parts["time"].min())
    has_healed = (found["value"] == 0) & (found["time"] < found["part"].map(parts["time"].max()))
    return (is_far & (was_thin | (found["value"] > _THICK_WALL))) | has_healed


def _codes(found: pd.DataFrame, quantity: str) -> pd.Series:
    """A row of nines is a code if it is far from the other readings."""
    typed = found["value"] / found["factor"]
    is_like = are_like_codes(typed)
    others = found["value"].abs().where(~is_like)
    greatest = others.groupby(found["name"]).transform("max").fillna(others.max())
    if quantity == "thickness":
        return is_like & ((typed < 0) | (found["value"] > 2 * greatest))
    return is_like & (found["value"].abs() > np.fmax(BEYOND_BELIEF * greatest, 2 * others.max()))


def refuse_unlike_wall(
    table: Table, index: int, role: str, sizes: Measure, values: np.ndarray, names: pd.Series
) -> None:
    """A nominal or required thickness that is out of all proportion to the location's readings."""
    thickest = pd.DataFrame(values).max(axis=1).groupby(names).transform("max").to_numpy()
    own = sizes.values
    is_large = (own > BEYOND_BELIEF * thickest) & (thickest > 0)
    is_small = own < thickest / (4 if role == "nominal" else 15)
    if role == "required" and (own > 0).any():  # a low-pressure line may need very little
        is_small &= own < np.nanmax(own) / 10
        is_small &= np.abs(np.log(25.4 * np.where(own > 0, own, np.nan) / thickest) + 0.45) < 0.55
    for position in np.flatnonzero((is_large | is_small) & (own > 0) & ~sizes.has_own_unit)[:1]:
        problem = (
            f"{number(own[position])} mm does not fit readings of {number(thickest[position])} mm, so one may be in "
            "another unit or a code. Correct it, or write the cell with its unit, as in '0.28 in'."
        )
        raise table.error(position, index, problem)
