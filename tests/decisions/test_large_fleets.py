"""Many locations, each with few paths."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs, planning, work_list
from bayes_corrosion.decisions.predictive_paths import PredictivePaths, Subject
from tests.decisions.made_up import even_normals, plan_of, thinning

COSTS = Costs(inspection=1, repair=30, failure=500)
RATES = 0.08 * np.exp(0.3 * even_normals(640))


def test_only_the_most_urgent_keep_their_curves_and_the_plan_is_the_same(monkeypatch):
    walls = [thinning(factor * RATES, name=str(factor)) for factor in (1, 3, 0.5, 2, 0.7)]
    whole = plan_of(*walls, costs=COSTS)
    monkeypatch.setattr(planning, "_WITH_CURVES", 2)
    monkeypatch.setattr(work_list, "_ROWS_AT_ONCE", 2)
    cut = plan_of(*walls, costs=COSTS)
    pd.testing.assert_frame_equal(cut.locations, whole.locations)
    pd.testing.assert_frame_equal(cut.techniques, whole.techniques)
    assert set(cut.cost_by_time["location"]) == set(whole.locations.index[:2]) >= set(cut.cost_by_threshold["location"])


def test_a_budget_for_too_many_is_refused_before_any_path_is_drawn():
    with pytest.raises(bc.InputError, match="at most 5,000 locations, and there are 5,001"):
        plan_of(*[Subject(name="A", paths=None, age=1.0)] * 5001, costs=COSTS, budget=10)


@pytest.mark.parametrize("kind", [np.float32, float])
@pytest.mark.parametrize("spread", [0, 1e-4, 1])
def test_no_chance_is_zero_however_sound_the_wall(kind, spread):
    times = np.linspace(0, 50, 35)
    damage = np.outer(1e-3 + 1e-4 * spread * even_normals(640), times).astype(kind)
    chances = PredictivePaths(times, damage, damage - 5).failed_by(times).astype(np.float32)
    assert np.all((chances > 0) & (chances < 1e-12))


@pytest.mark.parametrize("chance", [1e-2, 1e-3, 1e-4, 1e-6])
def test_a_chance_past_the_draws_is_cautious_and_of_use(chance):
    time = 2 / stats.lognorm(0.3, scale=0.08).isf(chance)
    (found,) = thinning(RATES).paths(50).failed_by(np.array([time]))
    assert 0.8 * chance < found < 1.2 * chance**0.75


@pytest.mark.parametrize("started", [1, 5, 20])
def test_a_few_slight_losses_among_none_do_not_read_as_a_risk(started):
    rates = np.append(np.zeros(640 - started), np.full(started, 1e-5))
    assert thinning(rates).paths(50).failed_by(np.array([50.0]))[0] < 1e-6
