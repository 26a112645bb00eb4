"""Each feature's failure pressures at its reported size, alone and in its cluster."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.study import flag
from bayes_corrosion.physics import burst
from bayes_corrosion.pipeline.match.features import clusters
from bayes_corrosion.pipeline.match.line import Line, boxes_of
from bayes_corrosion.pipeline.model.assumptions import Assumptions, usual_tensile

METHODS = ("b31g", "modified_b31g", "dnv", "pcorrc", "effective_area")


def with_pressures(line: Line, assumed: Assumptions) -> tuple[pd.DataFrame, list[Check]]:
    """The features, with their pipe, a column for each of `METHODS` in MPa, and their clusters.

    A cluster has the overall length and the greatest depth, and its deepest feature answers for it.
    """
    table = line.features.assign(**{name: value for name, value in assumed.pipe.items() if not np.isnan(value)})
    checks = _checks(table)
    table["tensile_stress"] = table["tensile_stress"].fillna(pd.Series(usual_tensile(table["yield_stress"].to_numpy())))
    share, length, diameter, wall = table["depth"] / 100, *(table[name] for name in ("length", "diameter", "wall"))
    size, steel, tensile = (share, length, diameter, wall), table["yield_stress"], table["tensile_stress"]
    table = table.assign(
        b31g=burst.b31g(*size, steel),
        modified_b31g=burst.modified_b31g(*size, steel),
        dnv=burst.dnv(*size, tensile),
        pcorrc=burst.pcorrc(*size, tensile, assumed.pcorrc_constant),
        effective_area=_by_profile(table, line),
    )
    # What the latest run did not report would only lengthen the clusters of what it did.
    boxes, is_current = boxes_of(table, diameter.to_numpy()), (table["run"] == len(line.runs) - 1).to_numpy()
    along, around = ((walls * wall + more).to_numpy() for walls, more in assumed.interaction)
    around = boxes_of(table.assign(width=around), diameter.to_numpy()).width
    groups = np.arange(len(table)) + len(table)
    groups[is_current] = clusters(boxes.take(is_current), along[is_current], around[is_current])
    table["cluster"] = pd.factorize(groups)[0] + 1
    by_cluster = table.assign(end=table["distance"] + length).groupby("cluster")
    overall = by_cluster["end"].transform("max") - by_cluster["distance"].transform("min")
    table["assessed_length"] = overall.where(table.index.isin(by_cluster["depth"].idxmax()), length)
    table["cluster_pressure"] = burst.modified_b31g(share, table["assessed_length"], diameter, wall, steel)
    return table, checks


def _by_profile(table: pd.DataFrame, line: Line) -> pd.Series:
    found = pd.Series(np.nan, table.index)
    for row in table[table["profile"] != ""].itertuples():
        depths = pd.to_numeric(
            pd.Series(re.split(r"[;| ]+", row.profile.replace(", ", " ").replace(",", "."))), errors="coerce"
        )
        if not (2 <= len(depths) <= 2000 and depths.between(0, 100).all() and row.length > 0):
            raise InputError(
                f"Run {line.runs[row.run].name!r}, row {row.row}: cannot read the profile {row.profile[:40]!r}. Give "
                "depths in % of wall, evenly spaced along the feature, with spaces between them."
            )
        stations = np.linspace(0, row.length, len(depths))
        found[row.Index] = burst.effective_area(stations, depths / 100, row.diameter, row.wall, row.yield_stress)
    return found


def _checks(table: pd.DataFrame) -> list[Check]:
    checks = []
    if lacking := [flag(name) for name in ("diameter", "yield_stress", "pressure") if table[name].isna().any()]:
        message = f"Bursts are not assessed, so the digs are for depth and leaks alone. Give {listing(lacking)}."
        checks.append(Check("pipe", "warning", message))
    elif (hoop := (table["pressure"] * table["diameter"] / (2 * table["wall"]) / table["yield_stress"]).median()) > 1:
        raise InputError(f"The pressure would stress sound pipe to {hoop:.0%} of its yield stress. Check their units.")
    if (table["diameter"] < 4 * table["wall"]).any():
        raise InputError("The diameter is under four walls. Check its unit, and give --diameter.")
    if table["tensile_stress"].isna().any() and table["yield_stress"].notna().any():
        message = "DNV and PCORRC use the usual tensile stress of this grade of line pipe. --tensile-stress sets it."
        checks.append(Check("tensile_stress", "ok", message))
    if deep := int(((table["depth"] > 100 * burst.DEEPEST) & (table["repair"] == "")).sum()):
        message = (
            f"The formulas are not meant for the {counted(deep, 'feature')} over 80% deep. Their "
            "pressures are only a guide."
        )
        checks.append(Check("formula_range", "warning", message))
    return checks
