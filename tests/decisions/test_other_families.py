"""Plans from saved fits of other kinds, held against those fits' own chances of failure."""

from pathlib import Path

import numpy as np
import pytest

import bayes_corrosion as bc
from bayes_corrosion.decisions import Costs, Technique, latest_inspection

SAVED = Path(__file__).parents[1] / "saved"
COSTS = Costs(repair=30, failure=500)


def test_cores_give_each_site_the_date_of_its_own_curve():
    fit, steel = bc.load(SAVED / "synthetic_chloride_fit_format_1.nc"), {"cover": "110 mm"}
    plan, ages = fit.plan(**steel, target_pf=0.01, max_interval=None), fit.problem.cores.groupby("site")["age"].max()
    assert (plan.locations["latest_inspection"] > 0).any()
    for site, age in ages.items():
        ahead = np.arange(0, 50.1, 0.5)
        expected = latest_inspection(ahead, fit.corrosion_start(**steel, at=age + ahead).curves[site].pf, 0.01)
        assert plan.locations["latest_inspection"][site] == pytest.approx(expected, rel=0.25)
    assert fit.plan(cover="400 mm").locations["next_inspection"].tolist() == [10] * len(ages)
    with pytest.raises(bc.InputError, match="Technique with its error"):
        fit.plan(**steel, costs=Costs(inspection=1, repair=30, failure=500))


def test_the_deepest_pit_is_looked_for_before_it_may_be_through():
    fit = bc.fit(bc.extremes.Gumbel(), bc.example_path("synthetic_pit_maxima"), draws=300, chains=2)
    ahead, limit = np.linspace(0, 50, 201), f"{2.2 * fit.deepest(100)['median'].iloc[0]} mm"
    pf = fit.failure_probability(limit, 100, fit.problem.last_time + ahead)
    plan = fit.plan(limit, 100, costs=COSTS, techniques=Technique("scan", 0.5, "0.1 mm"), max_interval=None)
    assert plan.locations["latest_inspection"].iloc[0] == pytest.approx(latest_inspection(ahead, pf), rel=0.15)
    assert plan.value_of_information > 0
    assert fit.plan("500 mm", 100).locations["next_inspection"].iloc[0] == 10
    assert fit.plan("0.1 mm", 100).locations["due_now"].iloc[0]
