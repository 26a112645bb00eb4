import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from bayes_corrosion import InputError
from bayes_corrosion.decisions import Costs, latest_inspection
from bayes_corrosion.decisions.burst import Reserve
from tests.decisions.made_up import even_normals, plan_of, thinning

RATES = 0.08 * np.exp(0.3 * even_normals(4000))
COSTS = {"inspection": 1, "repair": 20, "failure": 500}


def wall(name="A", factor=1.0, **about):
    return thinning(factor * RATES, name=name, **{"read_in": 2020.0, "site": "C"} | about)


def test_the_earliest_of_the_three_governs():
    walls = wall("target", hand_life=40), wall("half_life", hand_life=9), wall("cap", hand_life=40, cap=3)
    work = plan_of(*walls).locations
    assert (work["set_by"] == work.index).all()
    assert work["next_inspection"][["half_life", "cap"]].tolist() == [4.5, 3]
    assert plan_of(*walls, risk_based=True).locations["set_by"]["half_life"] == "target"
    assert plan_of(walls[1], costs=Costs(**COSTS)).locations["next_inspection"].item() <= 4.5


@settings(max_examples=15)
@given(st.floats(0.5, 20), st.sampled_from([1, 2.5, 4]), st.booleans(), st.booleans())
def test_work_falls_on_the_last_turnaround_before_its_date(life, every, on_stream, is_costed):
    terms = {"turnaround": "2022-04-01", "turnaround_every": every, "costs": Costs(**COSTS) if is_costed else None}
    plan = plan_of(wall(hand_life=life, on_stream=on_stream), **terms)
    row = plan.locations.iloc[0]
    assert row["next_date"] <= row["latest_date"]
    assert row["cannot_wait"] == (row["next_date"] < "2022-04-01")
    if on_stream:
        assert row["window"] == "on stream"
    elif row["latest_date"] < "2022-04-01":
        assert row["window"] == "shutdown"
    else:
        allowed = [day for day in plan.turnarounds if day <= row["latest_date"]]
        assert row["next_date"] in (allowed if is_costed else allowed[-1:])
        assert row["next_date"][-2:] == "01"


def test_a_doubted_reading_is_taken_again_and_not_repaired():
    walls = wall("slip", flags=("at_limit",), is_in_doubt=True), wall("sure", flags=("at_limit",))
    for costs in (None, Costs(**COSTS)):
        work = plan_of(*walls, wall("odd", is_in_doubt=True), costs=costs, turnaround=2022).locations
        assert work["action"].to_dict() == {"slip": "measure again", "sure": "repair", "odd": "measure again"}
        assert work["cannot_wait"].to_dict() == {"slip": True, "sure": True, "odd": False}


def test_a_consequence_is_a_stricter_target_and_a_dearer_failure():
    weighted = plan_of(wall(weight=10), costs=Costs(**COSTS)).locations
    plain = plan_of(wall(), target_pf=1e-4, costs=Costs(**COSTS | {"failure": 5000})).locations
    for column in ("latest_inspection", "expected_cost"):
        assert weighted[column].item() == pytest.approx(plain[column].item())


def test_a_circuits_target_is_shared_by_those_that_use_it():
    walls = [wall(name) for name in "ABCD"] + [wall("soon", cap=1), wall("other", site="D")]
    work = plan_of(*walls, target_pf=0.02, circuit_target={"C": 0.02}).locations
    times = np.linspace(0.01, 30, 3000)
    exact = latest_inspection(times, stats.lognorm.sf(2 / times, 0.3, scale=0.08), 0.005)
    assert 0.9 * exact < work["next_inspection"]["A"] < 1.03 * exact
    assert work["set_by"][["A", "soon", "other"]].tolist() == ["circuit_target", "cap", "target"]


@pytest.mark.parametrize("access", [0.05, 1, 50])
def test_visits_are_shared_as_well_as_by_trying_every_way(access):
    walls = [wall(str(factor), factor) for factor in (0.8, 1, 1.1, 2)]
    # Apart, each has the curve that it has in the circuit, where it bears a quarter of every visit.
    alone = plan_of(*walls, costs=Costs(inspection=1 + access / 4, repair=2000 + access / 4, failure=5e4))
    own, curves = alone.locations["next_inspection"], dict(iter(alone.cost_by_time.groupby("location")))

    def total(times):
        paid = sum(
            np.interp(time, *curves[name][["time", "expected_cost"]].T.to_numpy()) for name, time in times.items()
        )
        return paid + sum(access * 1.03**-time for time in set(times.values()))

    ways = itertools.product(*([time for time in own if time <= latest] for latest in own))
    work = plan_of(*walls, costs=Costs(inspection=1, repair=2000, failure=5e4, access=access)).locations
    best = min(total(dict(zip(own.index, way, strict=True))) for way in ways)
    assert total(work["next_inspection"].to_dict()) == pytest.approx(best, abs=0.02 * access)
    assert work.groupby("next_date")["shared_cost"].sum().to_numpy() == pytest.approx(access)
    assert access < 50 or work["next_date"].nunique() == 1


def test_one_shutdown_serves_all_that_cannot_wait():
    walls = wall("A", hand_life=2), wall("B", hand_life=3), wall("stream", hand_life=1, on_stream=True), wall("later")
    work = plan_of(*walls, costs=Costs(**COSTS, shutdown=100), turnaround=2023, turnaround_every=3).locations
    assert work["next_inspection"][["A", "B", "stream"]].tolist() == pytest.approx([1, 1, 0.5])
    assert work["shared_cost"][["A", "B", "stream", "later"]].tolist() == [50, 50, 0, 0]


def test_a_burst_comes_after_the_limit_and_bears_the_cost():
    reserve, paths = Reserve(required=4, burst_wall=1.5, spread=0.2), wall().paths(50)

    def bursts(rate):
        return stats.lognorm.pdf(rate, 0.3, scale=0.08) * stats.lognorm.sf(6 - 35 * rate, 0.2, scale=1.5)

    assert paths.burst_by(np.array([35.0]), reserve) == pytest.approx(
        integrate.quad(bursts, 0, 1, points=[0.1])[0], rel=0.03
    )
    with_code, without = (
        plan_of(wall(reserve=each), costs=Costs(**COSTS), target_pf=0.05).locations.iloc[0] for each in (reserve, None)
    )
    assert with_code["latest_inspection"] == without["latest_inspection"]
    assert with_code["burst_pf_next"] < with_code["pf_next"] / 20
    assert with_code["expected_cost"] < without["expected_cost"]


@pytest.mark.parametrize(
    ("terms", "about", "message"),
    [
        ({"turnaround": "soon"}, {}, "cannot read"),
        ({"turnaround": 2010}, {}, "Give the next one"),
        ({"turnaround_every": "1 day"}, {}, "3 months"),
        ({"turnaround": 2030}, {"read_in": np.nan}, "needs the date"),
        ({"circuit_target": {"D": 0.01}}, {}, "circuit"),
        ({"circuit_target": 0.01}, {"site": ""}, "needs circuits"),
    ],
)
def test_impossible_terms(terms, about, message):
    with pytest.raises(InputError, match=message):
        plan_of(wall(**about), **terms)
