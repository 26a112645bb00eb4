import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs, Technique
from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.predictive_paths import PredictivePaths, Subject
from bayes_corrosion.decisions.preposterior import Planner, cost_without_inspection
from bayes_corrosion.decisions.prices import Prices
from bayes_corrosion.decisions.upkeep import Upkeep
from tests.decisions.made_up import even_normals, plan_of, thinning
from tests.helpers import check

COSTS = Costs(inspection=1, repair=30, failure=500)
RATES = 0.08 * np.exp(0.4 * even_normals(4000))


@pytest.mark.parametrize(("error", "detection", "fee"), [(0.2, 1, 0.1), (1.0, 1, 0.1), (0.5, 0.6, 0.1), (0.5, 0.6, 5)])
def test_one_reading_of_a_normal_flaw_has_its_closed_form_value(error, detection, fee):
    """A flaw of size N(-1, 1) fails by the horizon if it is above zero. There is one chance to repair it."""
    repair, failure, flaw, times = 10.0, 90.0, even_normals() - 1, np.array([0.0, 1.0])
    sample = PredictivePaths(times, np.outer(flaw, [1, 1]), flaw[:, None] + [-100, 0]).sample()
    subject = Subject(name="flaw", paths=None, age=100.0)
    prices = Prices(sample, times, subject, Costs(repair=repair, failure=failure, discount_rate=0), target=0.5)
    policy = Planner(subject, prices, sample.damage, Instrument("gauge", fee, error, detection), np.inf).best(np.inf)

    variance = 1 + error**2
    threshold = -1 + variance * (1 + error / variance**0.5 * stats.norm.ppf(repair / (repair + failure)))
    passed = stats.norm.cdf(threshold, -1, variance**0.5)
    missed = passed - stats.multivariate_normal([-1, -1], [[1, 1], [1, variance]]).cdf([0, threshold])
    value = repair - repair * (1 - passed) - (repair + failure) * missed
    assert cost_without_inspection(prices, np.inf) == pytest.approx(repair)
    if fee / detection > value:  # not worth a second look, nor a first
        assert policy.action == "repair"
        assert repair + fee - policy.curve[0] == pytest.approx(detection * value, rel=0.02)
        return
    assert repair - (policy.cost - policy.spend) == pytest.approx(value, rel=0.02)
    assert policy.spend == pytest.approx(fee / detection)
    assert policy.threshold == pytest.approx(threshold, abs=0.15 * variance**0.5)  # half a class of readings


def test_free_exact_readings_are_worth_nearly_perfect_information():
    """Knowing the rate, one repairs just in time. Knowing nothing, the cost is least at a time found by quadrature."""
    rate, discount = stats.lognorm(0.3, scale=0.1), 1 / 1.05
    plan = plan_of(
        thinning(rate.ppf(stats.norm.cdf(even_normals())), age=100.0),
        error=0.0,
        horizon=80,
        target_pf=0.5,
        costs=Costs(inspection=0, repair=10, failure=100, discount_rate="5%"),
    )

    def failing_by(time):
        return integrate.quad(lambda each: discount ** (2 / each) * rate.pdf(each), 2 / time, 2)[0]

    blind = min(110 * failing_by(time) + 10 * discount**time * rate.cdf(2 / time) for time in np.linspace(4, 14, 60))
    assert plan.total("cost_without_inspection") == pytest.approx(blind, rel=0.015)
    assert 0.85 < plan.value_of_information / (blind - 10 * failing_by(80)) < 1.02


def test_a_worse_instrument_is_worth_less_and_the_cheaper_plan_wins():
    errors = [Technique(f"{error} mm", 0.2, f"{error} mm") for error in (0.02, 0.3, 100)]
    blind = [Technique("half", 0.2, "0.02 mm", 0.5), Technique("small", 0.2, "0.02 mm", detection_size="50 mm")]
    plan = plan_of(thinning(RATES), costs=Costs(repair=30, failure=500), techniques=errors + blind)
    value = plan.techniques["value_of_information"]
    assert value["0.02 mm"] > value["0.3 mm"] > value["100 mm"] == value["small"] == 0
    assert plan.techniques["expected_cost"]["half"] > plan.techniques["expected_cost"]["0.02 mm"] == plan.expected_cost
    for price, best in ((0.3, "precise"), (20, "rough")):
        rivals = [Technique("rough", 0.2, "0.3 mm"), Technique("precise", price, "0.02 mm")]
        assert (
            plan_of(thinning(RATES), costs=Costs(repair=30, failure=500), techniques=rivals)
            .locations["technique"]
            .iloc[0]
            == best
        )


def test_dearer_failures_bring_earlier_visits_and_thresholds():
    cheap, dear = (
        plan_of(thinning(RATES), target_pf=0.5, costs=Costs(inspection=0.5, repair=30, failure=failure)).locations.iloc[
            0
        ]
        for failure in (100, 100_000)
    )
    assert dear["next_inspection"] < cheap["next_inspection"]
    assert dear["repair_threshold"] < cheap["repair_threshold"] <= 2
    assert dear["pf_planned"] < cheap["pf_planned"] / 10


@settings(max_examples=15)
@given(
    st.floats(0.003, 3),
    st.floats(0, 1),
    st.floats(0, 50),
    st.floats(0, 5000),
    st.sampled_from([None, 0.5, 10]),
    st.floats(0, 20),
)
def test_a_plan_meets_its_target_and_its_sums_add_up(rate, spread, inspection, failure, cap, since):
    subject = thinning(rate * np.exp(spread * even_normals(1000)), since=since)
    plan = plan_of(subject, max_interval=cap, costs=Costs(inspection=inspection, repair=30, failure=failure))
    row = plan.locations.iloc[0]
    assert min(since, row["latest_inspection"]) <= row["next_inspection"] <= row["latest_inspection"] <= (cap or np.inf)
    assert row["due_now"] == (row["next_inspection"] <= since)
    assert 0 <= row["inspection_cost"] <= row["expected_cost"] + 1e-9 < np.inf
    if cap is None:
        saved = row["value_of_information"] - row["inspection_cost"]
        assert row["cost_without_inspection"] - row["expected_cost"] == pytest.approx(saved, abs=1e-6)
        assert saved > -1e-6


def test_a_location_past_its_limit_comes_first_and_is_repaired_now():
    walls = thinning(3 * RATES, name="fast"), thinning(RATES, -0.1, name="gone", flags=("at_limit",))
    for costs in (None, COSTS):
        first = plan_of(*walls, costs=costs).locations.iloc[0]
        assert (first.name, first["action"], first["due_now"], first["next_inspection"]) == ("gone", "repair", True, 0)


def test_a_budget_goes_to_locations_that_do_not_tell_of_one_another():
    rng = np.random.default_rng(0)
    shared, apart = rng.normal(size=(2, 4000))

    def chosen(linked):
        scores = {"A1": shared, "A2": linked * shared + (1 - linked**2) ** 0.5 * rng.normal(size=4000), "B": apart}
        walls = [
            thinning(0.03 * np.exp(0.35 * score), 3.0 if name == "B" else 2.0, name=name)
            for name, score in scores.items()
        ]
        costs = Costs(inspection=1, repair=300, failure=5000)
        return plan_of(
            *walls, error=0.01, costs=costs, budget=2.5, campaign_in=10, campaign_gap=10, horizon=60
        ).campaign

    together, alone = chosen(0.999), chosen(0.0)
    assert set(alone.index) == {"A1", "A2"}
    assert (alone["shared_value"] == 0).all()
    assert "B" in together.index
    assert together["shared_value"].iloc[0] > 0.5 * together["own_value"].iloc[0] > 0


@pytest.mark.parametrize("seed", range(3))
def test_like_locations_with_heavy_tails_are_worth_the_same_to_a_budget(seed):
    rates = 0.1 * np.exp(0.3 * np.random.default_rng(seed).standard_t(4, (4, 20_000)))
    walls = [thinning(own, name=str(at)) for at, own in enumerate(rates)]
    campaign = plan_of(*walls, costs=Costs(inspection=1, repair=10, failure=200), budget=4).campaign
    assert campaign["own_value"].tolist() == pytest.approx([campaign["own_value"].median()] * 4, rel=0.2)
    assert campaign["own_value"].min() > 1
    assert campaign["shared_value"].abs().max() < 0.01


def test_a_budget_takes_what_is_due_first_and_says_what_it_leaves_out():
    walls = [thinning(factor * RATES, name=f"{factor}") for factor in (1, 3, 2.5)]
    plan = plan_of(*walls, costs=Costs(inspection=1, repair=300, failure=5000), budget=1.5, campaign_in=1)
    assert plan.campaign["reason"].to_dict() == {"3": "due"}
    assert any(check.status == "warning" and "leaves out 2.5" in check.message for check in plan.checks)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Costs(inspection=1, repair=2), "--failure-cost is missing"),
        (lambda: Costs(inspection=-1, repair=2, failure=3), "--inspection-cost is -1.*negative"),
        (lambda: Costs(repair=float("nan"), failure=3), "--repair-cost"),
        (lambda: Costs(repair="1,500", failure=3), "no comma"),
        (lambda: Costs(repair=1, failure=3, discount_rate=5), "percentage"),
        (lambda: plan_of(thinning(RATES), costs=Costs(repair=1, failure=3)), "--inspection-cost is missing"),
        (lambda: plan_of(thinning(RATES), budget=3), "needs the costs"),
        (lambda: plan_of(thinning(RATES), target=0.1), "target_pf"),
        (lambda: plan_of(thinning(RATES), target_pf=0), "--target-pf"),
        (lambda: plan_of(thinning(RATES), costs=COSTS, techniques=Technique("a", 1, "-1 mm")), "zero or more"),
        (lambda: Technique.parse("a", "error 1 mm"), "cost of a is missing"),
        (lambda: Technique.parse("a", "cost 1, pod 0.9"), "detection"),
    ],
)
def test_bad_terms_are_refused_with_the_remedy(make, words):
    with pytest.raises(bc.InputError, match=words):
        make()


def test_costs_are_read_as_people_type_them():
    assert Costs(inspection="$500", repair="8 000", failure="1,500,000.50") == Costs(
        inspection=500, repair=8e3, failure=1500000.5
    )
    assert Technique.parse("a", "Cost=9; error 0,5 mm, detection-size: 1 mm, detection 80%") == Technique(
        "a", 9, "0,5 mm", 0.8, "1 mm"
    )


@pytest.mark.parametrize("detection", [0.01, 0.3])
def test_misses_are_no_way_round_the_target(detection):
    plan = plan_of(
        thinning(RATES), costs=Costs(repair=30, failure=0), techniques=Technique("a", 0.1, detection=detection)
    )
    assert plan.total("pf_planned") < 0.001 * 20


def test_what_is_overdue_is_priced_from_now():
    row = plan_of(thinning(RATES, since=25), costs=COSTS).locations.iloc[0]
    assert row["due_now"]
    assert row["pf_planned"] == pytest.approx(0.5, abs=0.02)  # the median life is 25 years


def test_a_sound_wall_costs_just_the_visits_that_the_cap_asks():
    plan = plan_of(thinning(RATES / 100), max_interval=5, costs=COSTS)
    assert plan.expected_cost == pytest.approx(sum(1.03**-year for year in range(5, 50, 5)))


def test_a_new_part_is_read_at_the_interval_of_least_cost():
    """If an upset fails it with the chance k t², a fee f makes that interval √(f / k F), at 2 √(f k F) a year."""
    times, costs = np.linspace(0, 40, 21), Costs(repair=1000, failure=500, discount_rate=0)
    loss = np.outer(RATES / 10, times)
    paths = PredictivePaths(times, loss, loss - 2, lambda ahead, margins: 1e-4 * ahead**2 + 0 * margins)
    upkeep = Upkeep.of(Subject(name="A", paths=None, age=20.0), paths, costs, fee=1, cap=np.inf, target=0.5)
    assert upkeep.within(40) == pytest.approx(40 * 2 * (1e-4 * 500) ** 0.5 - 1, rel=0.03)


def test_a_campaign_that_comes_too_late_is_flagged():
    plan = plan_of(thinning(3 * RATES), thinning(RATES / 3, name="B"), costs=COSTS, budget=5, campaign_in=8)
    assert "latest date of A." in check(plan, "late_campaign").message
