"""The cap on the interval, and the order of the locations that it gives one date."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.terms import Terms
from tests.decisions.made_up import even_normals, fleet_of, plan_of, thinning
from tests.helpers import check

COSTS = Costs(inspection=1, repair=30, failure=500)


def lasting(years, name=None, spread=0.03, **about):
    scores = np.random.default_rng(years).permutation(even_normals(2000))
    return thinning(2 / years * np.exp(spread * scores), name=name or str(years), **about)


@pytest.mark.parametrize("costs", [None, COSTS])
def test_no_wait_is_over_ten_years_by_default_and_the_plan_says_why(costs):
    fleet = fleet_of(lasting(400), lasting(54), lasting(6), lasting(1, flags=("at_limit",)))
    plan = make_plan(fleet, Terms.parse(costs=costs))
    assert plan.locations.index.tolist() == ["1", "6", "54", "400"]
    assert plan.locations["latest_inspection"].tolist()[2:] == [10, 10]
    assert plan.locations["set_by"]["1"] == "limit"
    assert plan.locations["set_by"]["6"] in (("target", "cost") if costs else ("target",))
    assert plan.locations["set_by"]["400"] == "cap"
    assert "400" in check(plan, "max_interval").message


@pytest.mark.parametrize("given", [None, "none", " None ", math.inf])
def test_the_cap_can_be_lifted(given):
    row = plan_of(lasting(40), max_interval=given).locations.iloc[0]
    assert (row["next_inspection"] > 30, row["set_by"]) == (True, "target")


@pytest.mark.parametrize("given", [0, "-1 y", "", "never", math.nan])
def test_nothing_else_lifts_it(given):
    with pytest.raises(bc.InputError, match=r"--max-interval.*give none"):
        Terms.parse(max_interval=given)


def test_a_capped_wait_that_is_longer_than_the_record_is_still_flagged():
    assert check(plan_of(lasting(54, age=2.0), max_interval=10), "long_interval").status == "warning"


@pytest.mark.parametrize("since", [0, 0.01, 3])
def test_a_short_budget_goes_to_the_shortest_lives_whichever_was_read_first(since):
    walls = lasting(900, since=since), lasting(300), lasting(54, since=since), lasting(12)
    plan = plan_of(*walls, max_interval=5, costs=COSTS, budget=3, campaign_in=1)
    assert plan.campaign.index.tolist() == ["12", "54", "300"]
    assert "leaves out 900" in check(plan, "budget").message


@pytest.mark.parametrize(
    "terms", [{"max_interval": 5, "budget": 2}, {"budget": 2, "campaign_in": 8, "campaign_gap": 2}]
)
def test_neither_names_nor_their_order_change_a_plan(terms):
    plans = []
    for lives in itertools.permutations((25, 54, 300)):
        names = dict(zip("ABC", lives, strict=True))
        walls = [lasting(years, name, spread=0.3) for name, years in names.items()]
        plan = plan_of(*walls, costs=Costs(inspection=1, repair=3000, failure=50_000), **terms)
        plans.append([table.rename(index=names) for table in (plan.locations, plan.campaign, plan.techniques)])
    assert len(plans[0][1])
    for other in plans[1:]:
        for first, table in zip(plans[0], other, strict=True):
            pd.testing.assert_frame_equal(first, table)
