"""Which joints to dig and by when, and when to run the next tool. Times are years from the last run."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.pipeline.fit.criteria import first_met
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.tables.dates import DAYS_PER_YEAR

KILOMETRE = 1e6
_KINDS, _DERATED, _TOO_DEEP = ("leak", "burst"), 0.8, 80


class Digs(NamedTuple):
    """``table`` is by joint's row, most urgent first. ``next_run`` is in years."""

    table: pd.DataFrame
    next_run: float
    set_by: str


def by_risk(
    yearly: np.ndarray, kilometres: np.ndarray, allowed: np.ndarray, dug: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The start of the first year in which each joint must be gone, and the kind of failure that says so.

    ``yearly`` is as (joint, year, kind), and ``allowed`` by kind for a kilometre. Where one is over it, its worst
    joints are dug until it is not. A joint that is ``dug`` for another reason counts until then.
    """
    due, kinds = np.full(len(yearly), np.inf), np.full(len(yearly), -1)
    for year, kind in np.ndindex(yearly.shape[1:]):
        chances = np.nan_to_num(yearly[:, year, kind]) * (np.minimum(due, dug) > year)
        order = np.lexsort((chances, kilometres))
        summed = pd.Series(chances[order]).groupby(kilometres[order]).cumsum().to_numpy()
        over = order[summed > allowed[kind]]
        due[over], kinds[over] = year, kind
    return due, kinds


def _with_first_year_dated(due: np.ndarray, kinds: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What must be gone in the first year has that year, or until it alone would use up a kilometre's allowance.

    ``shares`` are of that allowance, as (joint, kind).
    """
    worst = shares.max(axis=1)
    is_pressing = worst > 1
    spared = np.floor(DAYS_PER_YEAR / worst.clip(1)) / DAYS_PER_YEAR
    return np.where(is_pressing, spared, np.maximum(due, 1.0)), np.where(is_pressing, shares.argmax(axis=1), kinds)


def plan_digs(
    features: pd.DataFrame,
    joints: pd.DataFrame,
    yearly: np.ndarray,
    allowed: np.ndarray,
    criteria: pd.DataFrame,
    assumed: Assumptions,
) -> Digs:
    """``joints`` are those with features, in the order of ``yearly``. A repaired feature is no reason for a dig."""
    active = features[features["repair"] == ""]
    ratios = (active["cluster_pressure"] / active["pressure"]).to_numpy()
    met = first_met(criteria, active["depth"].to_numpy(), ratios)
    days = np.append(criteria["days"].to_numpy(float), np.inf)[met]
    safe = np.minimum(
        assumed.design_factor * active["cluster_pressure"],
        active["pressure"] * np.where(active["depth"] > _TOO_DEEP, _DERATED, 1),
    )
    own = active.assign(
        days=days, criterion=np.append(criteria["criterion"].to_numpy(object), "")[met], ratio=ratios, safe=safe
    )
    worst = (
        own.sort_values(["days", "depth"], ascending=[True, False], kind="stable")
        .drop_duplicates("joint")
        .set_index("joint")
    )
    by_joint = own.groupby("joint")
    table = joints.assign(
        depth=by_joint["depth"].max(), ratio=by_joint["ratio"].min(), allowed_pressure=by_joint["safe"].min(),
        criterion=worst["criterion"], by_criteria=worst["days"] / DAYS_PER_YEAR,
    ).fillna({"by_criteria": np.inf, "criterion": ""})  # fmt: skip
    due, kinds = by_risk(yearly, (joints["distance"] // KILOMETRE).to_numpy(), allowed, table["by_criteria"].to_numpy())
    shares = np.nan_to_num(yearly[:, 0] / allowed)
    table["by_risk"], kinds = _with_first_year_dated(due, kinds, shares)
    table["due"] = table[["by_criteria", "by_risk"]].min(axis=1)
    risks = np.array([f"Chance of a {kind} in its kilometre" for kind in _KINDS] + [""], object)[kinds]
    table["reason"] = np.where(table["by_criteria"] <= table["by_risk"], table["criterion"], risks)
    year = np.minimum(table["due"], yearly.shape[1] - 1).astype(int).to_numpy()
    table[["leak_pf", "burst_pf"]] = yearly[np.arange(len(table)), year]
    table["risk"] = shares.sum(axis=1)
    intervals = np.unique([*np.arange(2, assumed.max_interval), assumed.max_interval])
    costs = [(assumed.run_cost + ((table["due"] < each) & (table["due"] > 1)).sum()) / each for each in intervals]
    next_run = float(intervals[::-1][np.argmin(costs[::-1])])
    table = table[(table["due"] < next_run) | np.isfinite(table["by_criteria"]) | (table["due"] <= 1)]
    table = table.sort_values(["due", "risk"], ascending=[True, False], kind="stable").drop(columns="risk")
    return Digs(table, next_run, "cap" if next_run == assumed.max_interval else "cost")
