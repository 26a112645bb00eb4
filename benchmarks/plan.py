"""Thirty years of planned inspections beside the half-life rule, and the time to plan beside that to fit."""

import functools
import itertools
import sys
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth.assessment.walls import walls
from benchmarks.fleets import GAUGE_ERROR, HISTORY, KINDS, YEARS, Plant, Step, Truth, half_life_rule
from benchmarks.measure import timed
from benchmarks.synthetic import synthetic_fleet

COSTS = {
    "low": Costs(inspection=1, repair=5, failure=50),
    "middle": Costs(inspection=1, repair=10, failure=200),
    "high": Costs(inspection=1, repair=30, failure=1000),
}
CAP = 10.0  # years: the longest interval of our plan, and of the rule as it is written
_EACH = 20  # locations of a plant, of each kind under each set of costs
_PLANTS = 3  # in one alone, a handful of failures decides the ratio
_SAMPLING: dict[str, Any] = {"chains": 2, "draws": 400, "tune": 200}
_RESAMPLES = 2000
_CAPS, _MARGINS, _TUNING_PLANTS = (2, 4, 6, 8, 10, 14, 20, 30), (0, 0.1, 0.2, 0.3, 0.4, 0.6), 8  # years, mm
_ABOUT = pd.MultiIndex.from_product([COSTS, KINDS, range(_EACH)], names=["costs", "kind", None]).to_frame(index=False)
_SITES = (_ABOUT["costs"] + " " + _ABOUT["kind"]).to_numpy()


def run(seed: int) -> dict[str, Any]:
    results = summary([run_plant(_PLANTS * seed + number) for number in range(_PLANTS)], seed) | speed(seed)
    reached = {
        "cost_ratio": results["cost_ratio"] <= 0.8,
        "failure_ratio": results["failure_ratio"] <= 1,
        "time_ratio": results["time_ratio"] <= 1,
    }
    return results | {"missed": [name for name, is_reached in reached.items() if not is_reached]}


def speed(seed: int) -> dict[str, Any]:
    readings = bc.read_readings(synthetic_fleet(1000, seed))
    fitted, fitting = timed(lambda: bc.fit(bc.growth.PowerLaw(), readings, seed=seed))
    planning = timed(lambda: fitted.plan("7 mm", max_interval=None, costs=COSTS["middle"]))[1]
    budgeted = timed(lambda: fitted.plan("7 mm", max_interval=None, costs=COSTS["middle"], budget=100))[1]
    seconds = {"fitting": fitting, "planning": planning, "planning_with_budget": budgeted}
    return {"time_ratio": planning / fitting, "seconds_at_1000_locations": seconds}


class Runs(NamedTuple):
    """Ledgers of the same locations under our plan, the tuned half-life rule, and that rule as it is written."""

    ours: pd.DataFrame
    tuned: pd.DataFrame
    untuned: pd.DataFrame
    converged: list[bool]


@functools.cache
def tuned_rules() -> dict[str, tuple[float, float]]:
    """The cheapest cap and margin under each set of costs, on other plants than those that are scored."""
    truths = [Truth(_ABOUT["kind"].to_numpy(), np.random.default_rng([1, number])) for number in range(_TUNING_PLANTS)]
    paid = {
        setting: sum(_by_rule(truth, *setting).groupby("costs")["cost"].sum() for truth in truths)
        for setting in itertools.product(_CAPS, _MARGINS)
    }
    return pd.DataFrame(paid).idxmin(axis="columns").to_dict()


def _by_rule(truth: Truth, cap: float, margin: float) -> pd.DataFrame:
    return _ledger(Plant(truth, _SITES).run(half_life_rule(cap, margin)))


def run_plant(seed: int) -> Runs:
    """All the fleets are circuits of one plant, so that one fit at each turnaround serves them."""
    truth, converged = Truth(_ABOUT["kind"].to_numpy(), np.random.default_rng(seed)), []

    def planned(plant: Plant, fresh: list[int]) -> dict[int, Step]:
        readings = bc.read_readings(plant.readings())
        fitted = bc.fit(bc.growth.PowerLaw(gauge=f"{GAUGE_ERROR} mm"), readings, seed=seed, progress=False, **_SAMPLING)
        converged.append(fitted.converged)
        print(f"Plant {seed}, year {plant.year - HISTORY[-1]} of {YEARS}", file=sys.stderr, flush=True)
        fleet, steps = walls(fitted.outlook, None, None), {}
        for subject in fleet.subjects:
            if (at := int(subject.name)) in fresh:
                idle = plant.idle(at)
                horizon = HISTORY[-1] + YEARS - plant.year + idle
                terms = Terms.parse(horizon, max_interval=CAP, costs=COSTS[_ABOUT["costs"][at]])
                row = make_plan(replace(fleet, subjects=[subject]), terms).locations.iloc[0]
                steps[at] = Step(row["action"], *(row[["next_inspection", "latest_inspection"]] - idle + 1e-6))
        return steps

    ours = _ledger(Plant(truth, _SITES, reads_new_parts=True).run(planned))
    tuned = pd.concat(_by_rule(truth, *setting)[_ABOUT["costs"] == name] for name, setting in tuned_rules().items())
    return Runs(ours, tuned.sort_index(), _by_rule(truth, CAP, 0), converged)


def summary(plants: list[Runs], seed: int) -> dict[str, Any]:
    ours, hand, untuned = (pd.concat([plant[at] for plant in plants], ignore_index=True) for at in range(3))
    rng, count = np.random.default_rng(seed), len(ours)
    picks = _EACH * (np.arange(count) // _EACH) + rng.integers(_EACH, size=(_RESAMPLES, count))
    return {
        "cost_ratio": _cost_ratio(ours, hand),
        "cost_ratio_interval": np.quantile(
            [_cost_ratio(ours.iloc[at], hand.iloc[at]) for at in picks], [0.05, 0.95]
        ).tolist(),
        "failure_ratio": float(ours["failure"].sum() / max(hand["failure"].sum(), 1)),
        "failures": [int(each["failure"].sum()) for each in (ours, hand)],
        "by_plant": [_cost_ratio(plant.ours, plant.tuned) for plant in plants],
        "by_costs": _side_by_side(ours, hand, "costs"),
        "by_kind": _side_by_side(ours, hand, "kind"),
        "cap_and_margin": tuned_rules(),
        "against_the_untuned_rule": _side_by_side(ours, untuned, "costs"),
        "fits": sum(len(plant.converged) for plant in plants),
        "unconverged_fits": sum(plant.converged.count(False) for plant in plants),
    }


def _ledger(events: pd.DataFrame) -> pd.DataFrame:
    """Each location's numbers of events, and their discounted cost."""
    costs = [COSTS[name] for name in _ABOUT["costs"][events["location"]]]
    paid = [
        getattr(own, event) * float(own.discount(year - HISTORY[-1]))
        for own, year, event in zip(costs, events["year"], events["event"], strict=True)
    ]
    counts = pd.crosstab(events["location"], events["event"]).reindex(columns=["inspection", "repair", "failure"])
    counts["cost"] = pd.Series(paid).groupby(events["location"]).sum()
    return _ABOUT[["costs", "kind"]].join(counts).fillna(0)


def _cost_ratio(ours: pd.DataFrame, hand: pd.DataFrame) -> float:
    """The mean over the sets of costs, so that the dearest does not decide alone."""
    return float((ours.groupby("costs")["cost"].sum() / hand.groupby("costs")["cost"].sum()).mean())


def _side_by_side(ours: pd.DataFrame, hand: pd.DataFrame, by: str) -> dict[str, Any]:
    """Counts are ours, then the rule's."""
    return {
        str(name): {
            "cost_ratio": _cost_ratio(own, hand.loc[own.index]),
            **{
                f"{e}s": [int(own[e].sum()), int(hand[e][own.index].sum())] for e in ("inspection", "repair", "failure")
            },
        }
        for name, own in ours.groupby(by, sort=False)
    }
