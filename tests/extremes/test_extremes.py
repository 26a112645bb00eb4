import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.extremes import GEV, Gumbel, Pareto, gumbel_by_hand, read_deep_pits
from tests.helpers import agrees_with_quadrature, check, draws, holds, round_trip

DEPTHS = stats.gumbel_r(1, 0.2).rvs(15, random_state=0)


def pits(depths, **columns):
    return read_deep_pits(pd.DataFrame({"Depth (mm)": depths, **columns}))


def test_the_tank_bottom(shared):
    found = Gumbel().bind(read_deep_pits(shared / "extremes" / "tank_bottom_pits.csv")).maximum_likelihood()
    assert np.divide([found["location"], found["scale"]], 0.0254) == pytest.approx([74.7292, 22.5966], abs=5e-5)


def test_the_worked_example():
    found = gumbel_by_hand(1, 0.2, 100)
    assert [found[name] for name in ("mode", "return_level", "high")] == pytest.approx([1.9210, 1.92, 2.5151], abs=5e-5)


def test_a_posterior_that_is_sure_gives_the_worked_example():
    model = Gumbel(priors={"location": 1, "scale": "lognormal(0.2, 1e-6)"})
    fit = bc.fit(model, pits([0.9, 1, 1.2]), draws=200, progress=False)
    assert fit.deepest(100)["high"].item() == pytest.approx(2.5151, abs=2e-4)
    assert fit.failure_probability("1.92 mm", 100).item() == pytest.approx(0.634, abs=1e-3)
    assert (fit.failure_probability("1.2 mm", 3).item(), fit.deepest(3)["low"].item()) == (1, 1.2)
    with pytest.raises(bc.InputError, match="One inspection"):
        fit.deepest(100, at=10)
    with pytest.raises(bc.InputError, match="whole area over one"):
        fit.deepest(0.5)


@given(st.floats(-0.15, 0.3).map(lambda shape: round(shape, 6)), st.floats(0.2, 0.5))  # SciPy errs at 1e-320
def test_likelihoods_against_scipy(shape, scale):
    values, peer = {"location": 1.0, "scale": scale, "shape": shape}, stats.genextreme(-shape, 1, scale)
    found = GEV().bind(pits([*DEPTHS, "<0.9", ">1.5"])).log_likelihood(np, values).sum()
    assert found == pytest.approx(peer.logpdf(DEPTHS).sum() + peer.logcdf(0.9) + peer.logsf(1.5), abs=1e-6)
    deep, found = (
        DEPTHS[DEPTHS > 1],
        Pareto(threshold="1 mm").bind(pits(DEPTHS)).log_likelihood(np, values | {"rate": 4}).sum(),
    )
    assert found == pytest.approx(
        stats.genpareto(shape, 1, scale).logpdf(deep).sum() + len(deep) * np.log(4) - 4, abs=1e-6
    )


def test_a_larger_patch_is_the_deepest_of_several():
    problem = Gumbel().bind(pits([1.0, 1.2, 1.4], **{"Area (m2)": [1, 1, 4]}))
    peer = stats.gumbel_r(1 + 0.2 * np.log([0.5, 0.5, 2]), 0.2)
    assert problem.log_likelihood(np, {"location": 1, "scale": 0.2}) == pytest.approx(peer.logpdf([1, 1.2, 1.4]))


def test_the_gev_posterior_and_its_deepest_pit_against_quadrature():
    fit = bc.fit(GEV(), pits(DEPTHS), draws=2000, progress=False)

    def log_density(location, scale, shape):
        prior = (
            stats.norm.logpdf(location, 0, 2)
            + stats.norm.logpdf(scale, np.log(0.2), 2)
            + stats.norm.logpdf(shape, 0, 0.2)
        )
        return prior + sum(stats.genextreme.logpdf(each, -shape, np.exp(location), np.exp(scale)) for each in DEPTHS)

    axes = {"log_location": np.linspace(-0.4, 0.3, 70), "log_scale": np.linspace(-3, -0.3, 60)}
    assert agrees_with_quadrature(fit, log_density, **axes, shape=np.linspace(-0.49, 0.49, 50))
    patch, high = (
        stats.genextreme(-draws(fit, "shape"), draws(fit, "location"), draws(fit, "scale")),
        fit.deepest(500)["high"].item(),
    )
    assert np.mean(patch.cdf(high) ** 500) == pytest.approx(0.95, abs=1e-3)
    assert fit.failure_probability(f"{high} mm", 500).item() == pytest.approx(0.05, abs=1e-3)


def test_growth_is_recovered_and_carried_to_perforation(tmp_path):
    ages = np.repeat([2.0, 6, 12], 60)
    depths = stats.gumbel_r(60, 12).rvs(180, random_state=1) * (ages / 12) ** 0.6
    frame = pd.DataFrame({"Age (years)": ages, "Deepest pit (mil)": depths})
    fit = round_trip(bc.compare([Gumbel(), GEV()], frame, draws=500, progress=False), tmp_path)["gumbel"]
    assert holds(
        np.column_stack([draws(fit, name) for name in ("location", "scale", "exponent")]), [1.524, 0.3048, 0.6]
    )
    truth = stats.gumbel_r(60 + 12 * np.log(200), 12).median() * 2**0.6
    assert fit.deepest(200, at=24)["median"].item() == pytest.approx(truth, rel=0.07)
    chances = fit.failure_probability(f"{truth} mil", 200, [6, 24, 100])
    assert chances.tolist() == [pytest.approx(0, abs=1e-3), pytest.approx(0.5, abs=0.25), pytest.approx(1)]


def test_pits_over_a_threshold_are_recovered(tmp_path):
    rng = np.random.default_rng(0)
    patches = np.repeat(np.arange(20), rng.poisson(30, 20))
    readings = pits(stats.genpareto(-0.1, 0, 0.5).rvs(len(patches), random_state=rng), Patch=patches)
    fit = round_trip(bc.fit(Pareto(threshold="0.5 mm"), readings, draws=500, progress=False), tmp_path)
    truth = [30 * stats.genpareto(-0.1, 0, 0.5).sf(0.5), 0.45, -0.1]
    assert holds(np.column_stack([draws(fit, name) for name in ("rate", "scale", "shape")]), truth)
    _, low, high = fit.deepest(1000).iloc[0]
    assert low < stats.genpareto(-0.1, 0, 0.5).isf(np.log(2) / 30_000) < high
    assert (fit.model.threshold, check(fit, "goodness_of_fit").status) == ("0.5 mm", "ok")


def test_an_early_inspection_with_no_deep_pit_allows_a_bounded_tail():
    depths = stats.genpareto(-0.4, 1, 0.05).rvs(100, random_state=0)  # none could pass 1 mm at half the age
    readings = pits([0.5, *depths], Years=[5] + [10] * 100)
    model = Pareto(threshold="1 mm", priors={"exponent": 0.5})
    assert np.median(draws(bc.fit(model, readings, chains=2, progress=False), "shape")) < -0.15


def test_a_pit_of_another_kind_is_noticed():
    values = {"location": np.ones((9, 1)), "scale": np.full((9, 1), 0.2)}
    found = [Gumbel().bind(pits(each)).checks(values, np.random.default_rng(0))[0] for each in (DEPTHS, [*DEPTHS, 3])]
    assert [each.status for each in found] == ["ok", "warning"]


def test_only_the_deepest_of_a_patch_is_a_maximum_and_a_patch_read_twice_counts_once():
    problem = Gumbel().bind(pits([1, 2, 3, 4, 5], Patch=list("AABAB"), Years=[1, 1, 1, 2, 2]))
    assert (problem.observed.tolist(), problem.weights.sum()) == ([2, 3, 4, 5], 2)


def test_models_of_different_data_are_not_compared():
    with pytest.raises(bc.InputError, match="do not compare"):
        bc.compare([Gumbel(), Pareto()], pits(DEPTHS))


def test_inspections_close_in_age_leave_growth_to_the_prior():
    assert "short_span" in [each.name for each in Gumbel().bind(pits([1, 2, 3, 4], Years=[19, 19, 20, 20])).notes]
