import numpy as np
import pytest
from scipy import optimize, stats

import bayes_corrosion as bc
from bayes_corrosion.decisions import latest_inspection
from tests.decisions.made_up import even_normals, plan_of, thinning

RATES = {
    "lognormal": stats.lognorm(0.3, scale=0.08),
    "vague": stats.lognorm(0.8, scale=0.03),
    "normal": stats.norm(0.1, 0.01),
    "student": stats.t(10, 0.1, 0.01),
}


def exact_deadline(rate, target):
    def annual(time):
        earlier = rate.sf(2 / (time - 1)) if time > 1 else 0
        return (rate.sf(2 / time) - earlier) / (1 - earlier) - target

    return optimize.brentq(annual, 0.01, 2 / rate.median())


@pytest.mark.parametrize("kind", RATES)
@pytest.mark.parametrize(("target", "earliest"), [(1e-2, 0.93), (1e-3, 0.88), (1e-4, 0.7), (1e-6, 0.4)])
def test_the_date_is_near_the_exact_one_or_earlier_even_past_the_draws(kind, target, earliest):
    rates = RATES[kind].ppf(stats.norm.cdf(even_normals(4000)))
    found = plan_of(thinning(rates), target_pf=target).locations["next_inspection"].iloc[0]
    assert earliest < found / exact_deadline(RATES[kind], target) < 1.03


def test_a_cap_shortens_both_rules_and_a_safe_wall_has_no_date():
    walls = [
        thinning(rate * np.exp(0.1 * even_normals()), name=name, hand_life=2 / rate)
        for name, rate in (("slow", 1e-3), ("fast", 0.4))
    ]
    free, capped = (plan_of(*walls, max_interval=cap).locations for cap in (None, "120 months"))
    assert free["action"].to_dict() == {"fast": "inspect", "slow": "none"}
    assert free["next_inspection"]["slow"] == np.inf
    assert capped["next_inspection"].tolist() == pytest.approx([free["next_inspection"]["fast"], 10])
    assert capped["half_life_interval"].tolist() == pytest.approx([2.5, 10])


def test_what_has_failed_already_counts_in_the_first_year():
    assert latest_inspection([0, 1, 2], [0.01, 0.01, 0.01]) == 0
    assert latest_inspection([0, 1, 2], [1, 1, 1]) == 0
    assert latest_inspection(np.arange(50), 1 - 0.9995 ** np.arange(50)) == np.inf


@pytest.mark.parametrize("curve", [([0, 1], [0, np.nan]), ([1, 0], [0, 0]), ([0, 1], [0]), ([0, 1], [0, 2])])
def test_a_bad_curve_is_never_read_as_safe(curve):
    with pytest.raises(bc.InputError):
        latest_inspection(*curve)


@pytest.mark.parametrize(("share", "rate", "latest"), [(0.003, 0.5, 4.0), (0.005, 0.5, 4.0), (0.005, 50, 0.04)])
def test_a_few_far_worse_futures_are_not_smoothed_away(share, rate, latest):
    rates = np.where(np.arange(4000) % round(1 / share) == 7, rate, 0.1 + 0.02 * even_normals(4000))
    assert plan_of(thinning(rates)).locations["next_inspection"].iloc[0] <= 1.01 * latest


@pytest.mark.parametrize("costs", [None, bc.decisions.Costs(inspection=1, repair=30, failure=500)])
def test_a_short_horizon_hides_neither_a_cap_nor_a_date_that_has_passed(costs):
    rates = 0.1 + 0.02 * even_normals(4000)
    assert plan_of(thinning(rates, since=15), horizon=5, costs=costs).locations["due_now"].iloc[0]
    capped = plan_of(thinning(rates / 100), horizon=10, max_interval=10, costs=costs).locations
    assert capped["next_inspection"].iloc[0] == 10
