import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.initiation import Lognormal, Weibull, read_initiation
from bayes_corrosion.initiation.model.lifetimes import turnbull
from tests.helpers import agrees_with_quadrature, check, draws, holds, round_trip

MIXED = [(3, 3), (7, 7), (0, 2), (4, 6), (5, 9), (8, None), (10, None)]


def between(rows, **columns):
    frame = pd.DataFrame(rows, columns=["Last seen sound (years)", "First seen damaged (years)"])
    return read_initiation(frame.assign(**columns))


def log_likelihood(distribution, rows):
    def share(lower, upper):
        early, late = distribution.cdf(upper) - distribution.cdf(lower), distribution.sf(lower) - distribution.sf(upper)
        return np.where(distribution.cdf(upper) < 0.5, early, late)  # whichever keeps its digits

    return sum(
        distribution.logpdf(lower) if lower == upper else np.log(share(lower, upper or np.inf)) for lower, upper in rows
    )


def test_the_heat_exchanger(shared):
    found = Weibull().bind(read_initiation(shared / "lifetimes" / "heat_exchanger_tubes.csv")).maximum_likelihood()
    assert found == pytest.approx({"shape": 1.345515, "scale": 23.61992, "log_likelihood": -54.41471}, rel=2e-6)


def test_wide_intervals():
    found = Weibull().bind(between([(1, 10), (10, 100), (100, 1000)])).maximum_likelihood()
    assert (found["shape"], found["scale"]) == pytest.approx((0.653056, 73.3931), rel=2e-6)


def test_a_censored_tail_keeps_its_value_and_slope_in_pymc():
    import pytensor
    import pytensor.tensor as pt

    shape = pt.dscalar()
    height = Weibull().bind(between([(30, None)])).log_likelihood(pt, {"shape": shape, "scale": pt.constant(1.0)}).sum()
    found = pytensor.function([shape], [height, pt.grad(height, shape)], mode="FAST_COMPILE")(2.0)
    assert found == pytest.approx([-900, -3061.078], rel=2e-7)


@given(st.floats(0.3, 3), st.floats(4, 30))
def test_every_kind_of_censoring_against_scipy(shape, scale):
    peers = {Weibull: stats.weibull_min(shape, scale=scale), Lognormal: stats.lognorm(1 / shape, scale=scale)}
    for model, peer in peers.items():
        found = model().bind(between(MIXED, count=3)).log_likelihood(np, {"shape": shape, "scale": scale}).sum()
        assert found == pytest.approx(3 * log_likelihood(peer, MIXED), rel=1e-9)


@pytest.mark.parametrize("score", [-40, -5, 0, 5, 29.9, 30.1, 200])
def test_the_lognormal_tail(score):
    assert Lognormal.log_survival(np, score) == pytest.approx(stats.norm.logsf(score), rel=1e-8)


def test_turnbull_is_kaplan_meier_for_right_censoring():
    exact, sound = [1, 2, 2, 5, 7], [1.5, 4, 6, 9]
    found = turnbull(between([*zip(exact, exact, strict=True), *((each, None) for each in sound)]).table)
    peer = stats.ecdf(stats.CensoredData(exact, right=sound)).cdf
    assert found[[1, 2, 5, 7]].tolist() == pytest.approx(peer.evaluate([1, 2, 5, 7]), abs=1e-6)


def test_the_posterior_against_quadrature():
    fit = bc.fit(Weibull(), between(MIXED), progress=False)

    def log_density(shape, scale):
        prior = stats.norm.logpdf(shape, np.log(1.5), 0.7) + stats.norm.logpdf(scale, np.log(10), 3)
        return prior + log_likelihood(stats.weibull_min(np.exp(shape), scale=np.exp(scale)), MIXED)

    assert agrees_with_quadrature(
        fit, log_density, log_shape=np.linspace(-3, 3, 150), log_scale=np.linspace(-3, 9, 400)
    )
    assert fit.forecast(fit.time_to(0.1)["median"])["median"].item() == pytest.approx(0.1, rel=0.01)


def test_with_no_event_there_is_a_bound_and_a_warning():
    fit = bc.fit(Weibull(priors={"shape": 2}), between([(10, None)], count=50), progress=False)
    assert stats.weibull_min(2, scale=fit.scale_lower_bound).sf(10) ** 50 == pytest.approx(0.05)
    assert fit.maximum_likelihood is None
    assert "prior decides" in check(fit, "no_events").message


def test_sites_and_stress_are_recovered_and_the_right_family_wins(tmp_path):
    rng, scales = np.random.default_rng(0), np.array([6.0, 9, 12, 15])
    site, stress = rng.integers(4, size=600), rng.choice([50.0, 100, 150], 600)
    times = scales[site] * np.exp(-0.008 * (stress - 100)) * rng.weibull(2, 600)
    rows = [(np.floor(time), np.ceil(time)) if time < 15 else (15, None) for time in times]
    readings = between(rows, Site=[f"S{each}" for each in site], **{"Stress (MPa)": stress})
    ranking = round_trip(bc.compare([Lognormal(), Weibull()], readings, draws=400, progress=False), tmp_path)
    fit = ranking.best
    assert (fit.model.name, fit.converged, check(fit, "goodness_of_fit").status) == ("weibull", True, "ok")
    assert holds(draws(fit, "shape"), 2)
    assert holds(draws(fit, "log_site_scale"), np.log(scales))
    truth, (median, low, high) = stats.weibull_min(2, scale=6 * np.exp(-0.4)).cdf(3), fit.forecast(3, "S0", 150).iloc[0]
    assert abs(median - truth) < high - low < 0.2
    assert np.ptp(fit.forecast(3).to_numpy()) > 2 * np.ptp(fit.forecast(3, "S1").to_numpy())
    with pytest.raises(bc.InputError, match="S0"):
        fit.forecast(3, "S9")
