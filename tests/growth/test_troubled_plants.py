"""The synthetic plants' truths, against plain arithmetic on their readings. Nothing is fitted."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from benchmarks.plant import summary
from benchmarks.troubled_plants import LOCATIONS, MIXED, TROUBLES, troubled_plant

plant = cache(troubled_plant)


def by_hand(trouble, seed=0):
    """The truth, beside each location's first and latest rates, its greatest rise, and the margin left."""
    frame, truth = plant(trouble, seed)
    walls, years = frame["Thickness (mm)"], (pd.to_datetime(frame["Date"]) - pd.Timestamp("2000")).dt.days / 365.25
    rise = walls.groupby(frame["CML"]).diff()
    rates = (-rise / years.groupby(frame["CML"]).diff()).groupby(frame["CML"])
    return truth.assign(
        early=rates.first(),
        late=rates.last(),
        rise=rise.groupby(frame["CML"]).max(),
        margin=(walls - frame["t-min (mm)"]).groupby(frame["CML"]).last(),
    )


@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_plant_is_readable_and_still_in_service(trouble):
    frame, truth = plant(trouble, 0)
    assert list(bc.read_readings(frame).series["name"]) == list(truth.index)
    assert len(truth) == LOCATIONS
    assert truth["life"].min() >= 2
    assert truth["life"].between(3, 60).mean() > 0.7
    groups = {"mixed": {*MIXED}, "one_reading": {trouble, "one_reading_fast"}, "campaign_bias": {trouble}}
    assert set(truth["group"]) == groups.get(trouble, {trouble, "steady"})


def test_the_seed_fixes_the_plant_and_its_records():
    for again, first in zip(troubled_plant("mixed", 0), plant("mixed", 0), strict=True):
        pd.testing.assert_frame_equal(again, first)
    assert ["Installed" in plant("steady", seed)[0] for seed in range(3)] == [True, True, False]
    assert "Nominal (mm)" in plant("one_reading", 2)[0]


@pytest.mark.parametrize(
    ("trouble", "speed_up", "life_ratio"),
    [
        ("steady", (0.8, 1.25), (0.85, 1.15)),
        ("circuit_change", (2, 5.5), (0.75, 1.15)),
        ("location_change", (2, 5.5), (0.75, 1.15)),
        ("acceleration", (1.4, 4), (0.55, 0.95)),
        ("slowing", (0.35, 0.75), (1.05, 1.8)),
    ],
)
def test_lives_follow_from_the_readings(trouble, speed_up, life_ratio):
    rows = pd.concat(by_hand(trouble, seed) for seed in range(2))
    rows = rows[rows["group"] == trouble]
    assert speed_up[0] < rows["late"].sum() / rows["early"].sum() < speed_up[1]
    assert life_ratio[0] < (rows["life"] * rows["late"] / rows["margin"]).median() < life_ratio[1]


def test_a_renewed_part_is_thicker_and_wears_as_the_old_one_did():
    rows = by_hand("renewal")
    renewed, others = rows[rows["group"] == "renewal"], rows[rows["group"] == "steady"]
    assert renewed["rise"].median() > 0.5 > others["rise"].max()
    assert renewed["early"].median() > others["early"].median()
    assert 0.75 < (renewed["life"] * renewed["early"] / renewed["margin"]).median() < 1.25


@pytest.mark.parametrize(("seed", "sign"), [(0, 1), (4, -1)])
def test_a_biased_last_campaign_moves_the_readings_and_not_the_truth(seed, sign):
    rows = by_hand("campaign_bias", seed)
    assert sign * (rows["margin"] / rows["life"] - rows["late"]).median() > 0.03


def test_the_summary_reports_misses_in_strict_json():
    life = np.array([10.0, 20, 500])
    good = pd.DataFrame({"trouble": "steady", "seed": 0, "group": "steady", "life": life, "converged": True})
    good = good.assign(life_median=life, life_low=life / 2, hand_life=[15, 60, 1])
    silent = good.assign(trouble="mixed", group="renewal", life_median=np.inf, life_low=np.nan, converged=False)
    found = json.loads(json.dumps(summary(pd.concat([good, silent])), allow_nan=False))
    assert found["alone"]["steady"] == {
        "locations": 2,
        "under_low": 0,
        "median_ratio": 1,
        "low_ratio": 0.5,
        "under_hand": 1,
        "under_half_hand": 0.5,
        "hand_ratio": 2.25,
    }
    assert found["missed"] == [
        "under_low of renewal, mixed",
        "median_ratio of renewal, mixed",
        "checks of mixed, seed 0",
    ]
    assert summary(good.assign(life_low=life / 4))["missed"] == ["low_ratio of steady, alone"]
