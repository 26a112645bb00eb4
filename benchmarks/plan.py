"""Thirty years of risk-based plans beside a tuned half-life rule, and the time to plan beside that to fit."""

import itertools
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth.assessment.walls import walls
from benchmarks.fleets import TURNAROUND, YEARS, Plant, Rule, half_life_rule
from benchmarks.measure import timed
from benchmarks.synthetic import synthetic_fleet
from benchmarks.troubled_plants import LOCATIONS, TROUBLES

COSTS = {
    "low": Costs(inspection=1, repair=5, failure=50, shutdown=1e9),
    "middle": Costs(inspection=1, repair=10, failure=200, shutdown=1e9),
    "high": Costs(inspection=1, repair=30, failure=1000, shutdown=1e9),
}
#: What else binds the plan: the default target and cap; or nothing, as with the rule.
PLANS: dict[str, dict[str, Any]] = {"defaults": {}, "cost_alone": {"target_pf": 0.5, "max_interval": None}}
_SAMPLING: dict[str, Any] = {"chains": 1, "draws": 400, "tune": 200}
_CAPS, _MARGINS = (2, 4, 6, 8, 10, 14, 20, 30), (0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.9)  # years, mm
_RULES = list(itertools.product(_CAPS, _MARGINS, (False, True), (False, True)))
_TUNING_SEEDS, _RESAMPLES, _WORKERS = (1000, 1001), 2000, 2
_SETS = np.resize(list(COSTS), LOCATIONS)
_EVENTS = ["inspection", "repair", "failure"]
_MOST_COST, _MOST_STEADY_COST = 0.9, 1.0


def ledger(plant: Plant, rule: Rule, sets: np.ndarray = _SETS) -> pd.DataFrame:
    """Each location's numbers of events, and their discounted cost."""
    events = plant.run(rule)
    counts = pd.crosstab(events["location"], events["event"]).reindex(index=range(LOCATIONS), columns=_EVENTS)
    found = counts.fillna(0).assign(costs=sets, group=plant.groups, plant=f"{plant.trouble} {plant.seed}")
    for name, costs in COSTS.items():
        paid = events["event"].map({each: getattr(costs, each) for each in _EVENTS}) * costs.discount(events["time"])
        found[name] = paid.groupby(events["location"]).sum().reindex(found.index, fill_value=0)
    return found.assign(cost=np.select([sets == name for name in COSTS], [found[name] for name in COSTS]))


def _paid(setting: tuple[float, float, bool, bool]) -> pd.Series:
    plants = (Plant(*each) for each in itertools.product(TROUBLES, _TUNING_SEEDS))
    return sum(ledger(plant, half_life_rule(*setting))[list(COSTS)].sum() for plant in plants)


def by_tuned_rule(trouble: str, seed: int, settings: dict[str, Any]) -> pd.DataFrame:
    parts = (ledger(Plant(trouble, seed), half_life_rule(*each))[name == _SETS] for name, each in settings.items())
    return pd.concat(parts).sort_index()


def planner(options: dict[str, Any]) -> Rule:
    """It fits the default model to all the readings, and plans every location again."""

    def rule(plant: Plant, is_second: bool) -> tuple[pd.Index, pd.Index, pd.Index]:
        fitted = bc.compare(None, bc.read_readings(plant.table()), seed=plant.seed, progress=False, **_SAMPLING)
        days = [plant.date(plant.now + 0.003 * is_second), plant.date(plant.now + TURNAROUND)]
        asked: dict[str, Any] = options | {
            "risk_based": True,
            "as_of": days[0],
            "turnaround": days,
            "turnaround_every": TURNAROUND,
        }
        fleet, alike, steps = walls(fitted.outlook, None, None, Terms.parse()), dict[tuple, list](), []
        for subject in fleet.subjects:
            at = plant.names.get_loc(subject.name)
            own = replace(subject, is_in_doubt=subject.is_in_doubt and not is_second, site=subject.name)
            alike.setdefault((_SETS[at], round(YEARS - plant.readings[at][-1].time, 1)), []).append(own)
        for (name, horizon), subjects in alike.items():
            terms = Terms.parse(horizon, costs=COSTS[name], **asked)
            steps.append(make_plan(replace(fleet, subjects=subjects), terms).locations)
        work = pd.concat(steps).loc[plant.names].reset_index()
        is_now, is_next = (work["due_in"] < limit for limit in (TURNAROUND - 0.1, 2 * TURNAROUND - 0.1))
        is_repair = work["action"] == "repair"
        is_read = is_now & ~is_repair & (not is_second)
        return work.index[is_read], work.index[is_now & is_repair], work.index[is_next & ~is_repair]

    return rule


def by_plan(case: tuple[str, str, int]) -> pd.DataFrame:
    found = ledger(Plant(*case[1:]), planner(PLANS[case[0]]))
    print(f"Done: {case}", file=sys.stderr, flush=True)
    return found


def speed(seed: int) -> dict[str, Any]:
    readings, costs = bc.read_readings(synthetic_fleet(1000, seed)), replace(COSTS["middle"], shutdown=0)
    fitted, fitting = timed(lambda: bc.fit(bc.growth.PowerLaw(), readings, seed=seed))
    planning = timed(lambda: fitted.plan("7 mm", max_interval=None, costs=costs))[1]
    budgeted = timed(lambda: fitted.plan("7 mm", max_interval=None, costs=costs, budget=100))[1]
    seconds = {"fitting": fitting, "planning": planning, "planning_with_budget": budgeted}
    return {"time_ratio": planning / fitting, "seconds_at_1000_locations": seconds}


def run(seed: int) -> dict[str, Any]:
    # JAX's threads do not survive a fork.
    with ProcessPoolExecutor(_WORKERS, multiprocessing.get_context("spawn")) as pool:
        settings = pd.DataFrame(dict(zip(_RULES, pool.map(_paid, _RULES), strict=True))).idxmin(axis=1).to_dict()
        ours = {name: list(pool.map(by_plan, [(name, each, seed) for each in TROUBLES])) for name in PLANS}
    hand = pd.concat([by_tuned_rule(each, seed, settings) for each in TROUBLES], ignore_index=True)
    results = {name: summary(pd.concat(own, ignore_index=True), hand, seed) for name, own in ours.items()}
    missed = [f"{miss} of {name}" for name, own in results.items() for miss in own.pop("missed")]
    return {"data": "synthetic", "tuned_rules": settings, **results, **speed(seed), "missed": missed}


def summary(ours: pd.DataFrame, hand: pd.DataFrame, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)

    def compared(is_meant: pd.Series) -> dict[str, Any]:
        """The ratio is the mean over the sets of costs, so that the dearest does not decide alone."""
        own, rule = ours[is_meant], hand[is_meant]
        ratios = []
        for rows in own.groupby("costs").indices.values():
            picks = np.vstack([rows, rng.choice(rows, (_RESAMPLES, len(rows)))])
            ratios.append(own["cost"].to_numpy()[picks].sum(axis=1) / rule["cost"].to_numpy()[picks].sum(axis=1))
        ratio, *resampled = np.mean(ratios or [[np.nan] * 2], axis=0)
        counts = {f"{event}s": [int(own[event].sum()), int(rule[event].sum())] for event in _EVENTS}
        return {"cost_ratio": float(ratio), "interval": np.quantile(resampled, [0.05, 0.95]).tolist(), **counts}

    by_costs = {name: compared(ours["costs"] == name) for name in COSTS}
    steady, whole = compared(ours["group"] == "steady"), compared(ours["cost"] >= 0)
    met = {f"cost_ratio at {name} costs": each["cost_ratio"] <= _MOST_COST for name, each in by_costs.items()}
    met |= {"steady": steady["cost_ratio"] <= _MOST_STEADY_COST, "failures": np.diff(whole["failures"])[0] >= 0}
    return whole | {
        "by_costs": by_costs,
        "steady": steady,
        "missed": [name for name, is_met in met.items() if not is_met],
    }
