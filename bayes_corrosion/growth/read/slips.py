"""Numbers that cannot be what they seem: codes for "not measured", and cells typed in another unit."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import number
from bayes_corrosion.growth.read.clock import Clock
from bayes_corrosion.tables.codes import BEYOND_BELIEF, UNIT_STEPS, are_like_codes
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.table import Table, row_listing

_USUAL_WALLS = 1.0, 100.0  # mm
_THICK_WALL = 50.0


def without_slips(
    table: Table, indices: list[int], measures: list[Measure], quantity: str, names: pd.Series, clock: Clock
) -> np.ndarray:
    """The values as (row, column), NaN for each code."""
    values = np.column_stack([measure.values for measure in measures])
    positions, columns = (each.tolist() for each in np.nonzero(~np.isnan(values)))
    found = pd.DataFrame(
        {
            "position": positions,
            "column": columns,
            "name": names.to_numpy()[positions],
            "time": clock.times[positions, columns],
            "start": np.fmax(clock.replaced, clock.installed)[positions],
            "value": values[positions, columns],
            "factor": [getattr(measures[c].units[p], "factor", 1.0) for p, c in zip(positions, columns, strict=True)],
            "is_sure": [
                measures[c].has_own_unit[p] or measures[c].bounds[p] != 0
                for p, c in zip(positions, columns, strict=True)
            ],
        }
    ).sort_values(["name", "time"], kind="stable")
    # A new part is as thick as it likes, whatever the old one had come to.
    start = found["start"].where(found["start"] <= found["time"]).fillna(-1).groupby(found["name"]).cummax()
    found["part"] = found.groupby(["name", start]).ngroup()
    is_code = _codes(found, quantity)
    if quantity == "thickness":
        kept = found[~is_code & (found["value"] > 0)]
        _refuse_other_units(table, indices, kept)
        _refuse_locations_in_other_units(table, indices, kept)
        is_code |= _beyond_belief(found, kept)
    if is_code.any():
        codes = found[is_code]
        values[codes["position"], codes["column"]] = np.nan
        typed = ", ".join(f"{value:g}" for value in sorted(set((codes["value"] / codes["factor"]).round(6)))[:4])
        rows = row_listing([table.rows[position][0] for position in codes["position"]])
        message = f"Taken as not measured, since no wall could read so: {typed} ({rows}). Correct any slip of typing."
        table.checks.append(Check("unmeasured", "warning", message))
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


def _refuse_other_units(table: Table, indices: list[int], found: pd.DataFrame) -> None:
    before = found.groupby("part")[["value", "position", "column", "is_sure"]].shift()
    step = np.fmax(found["value"] / before["value"], before["value"] / found["value"])
    is_thinner = found["value"] < before["value"]
    is_sure = found["is_sure"].where(is_thinner, before["is_sure"]).eq(True)
    for factor, mix in UNIT_STEPS.items():
        for at in found.index[step.between(0.6 * factor, 1.35 * factor) & ~is_sure][:1]:
            thin, thick = (found, before) if is_thinner[at] else (before, found)
            shown = [number(each.at[at, "value"] / found.at[at, "factor"]) for each in (thin, thick)]
            problem = (
                f"{shown[0]} stands beside {shown[1]} (row {table.rows[int(thick.at[at, 'position'])][0]}) at one "
                f"location, which looks like {mix}. Write each such cell with its unit, as in '0.44 in', or add a "
                "'Unit' column."
            )
            raise table.error(int(thin.at[at, "position"]), indices[int(thin.at[at, "column"])], problem)


def _refuse_locations_in_other_units(table: Table, indices: list[int], found: pd.DataFrame) -> None:
    """Walls that fall into two groups, an inch's worth apart."""
    walls = found[~found["is_sure"]].groupby("name")["value"].median().sort_values()
    steps = (walls / walls.shift()).to_numpy()[1:]
    if not len(steps) or steps.max() < BEYOND_BELIEF:
        return
    thin, thick = walls.iloc[: steps.argmax() + 1], walls.iloc[steps.argmax() + 1 :]
    if thick.median() / thin.median() > 12 and (thin.median() < _USUAL_WALLS[0] or thick.median() > _USUAL_WALLS[1]):
        odd, usual = (thin, thick) if len(thin) <= len(thick) else (thick, thin)
        first = found[found["name"] == odd.index[0]].iloc[0]
        problem = (
            f"{odd.index[0]!r} reads {number(odd.iloc[0] / first['factor'])} where other locations read about "
            f"{number(usual.median() / first['factor'])}, which looks like another unit. Write each such cell with its "
            "unit, as in '0.44 in', or add a 'Unit' column."
        )
        raise table.error(int(first["position"]), indices[int(first["column"])], problem)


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
    for position in np.flatnonzero((is_large | is_small) & (own > 0) & ~np.array(sizes.has_own_unit))[:1]:
        problem = (
            f"{number(own[position])} mm does not fit readings of {number(thickest[position])} mm, so one may be in "
            "another unit or a code. Correct it, or write the cell with its unit, as in '0.28 in'."
        )
        raise table.error(position, index, problem)
