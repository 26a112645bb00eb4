import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

import bayes_corrosion as bc
from bayes_corrosion.reliability import GaussianLoad, failure_curve, failure_probability, first_passage

LOAD = GaussianLoad(spectrum=lambda frequency: 1 / (1 + frequency**2), cutoff=10.0)


def assert_near(curve, truth):
    assert curve.converged
    assert (np.abs(curve.pf - truth) <= curve.high - curve.low).all(), curve  # four standard errors
    assert (curve.high - curve.low < 0.5 * curve.pf).all(), curve


def test_a_curve_is_the_distribution_of_the_life():
    curve = failure_curve(lambda t, rate: 2 - rate * t, {"rate": stats.lognorm(0.5, scale=0.1)}, [10, 20, 40])
    assert_near(curve, stats.norm.cdf(np.log([0.5, 1, 2]) / 0.5))


def test_what_has_failed_stays_failed():
    curve = failure_curve(lambda t, x: x + (t - 1) ** 2, {"x": stats.norm()}, [0, 1, 2], samples=100_000)
    assert_near(curve, stats.norm.cdf([-1, 0, 0]))


@pytest.mark.parametrize("method", ["integration", "monte_carlo"])
def test_a_resistance_that_is_always_under_its_load(method):
    curve = first_passage("r - t", {"r": stats.uniform(0, 1)}, stats.uniform(2, 1), [0, 1], method=method)
    assert curve.converged
    assert curve.pf.tolist() == [1, 1]


def test_nan_over_time_is_not_safe():
    curve = failure_curve(lambda t, x: np.sqrt(x) - t, {"x": stats.norm(1, 1)}, [0.5], samples=100_000)
    assert not curve.converged
    assert (curve.low[0], curve.high[0]) == pytest.approx((0.068, 0.227), abs=0.005)


@pytest.mark.parametrize("method", ["integration", "monte_carlo"])
def test_a_constant_load_on_a_falling_resistance(method):
    curve = first_passage(lambda t, r: r - 0.1 * t, {"r": stats.norm(4, 0.75)}, stats.norm(), [0, 5, 10], method=method)
    assert_near(curve, stats.norm.cdf(-np.array([4, 3.5, 3]) / 1.25))


def test_paths_have_the_spectrums_variance_and_crossing_rate():
    assert LOAD.central_frequency == pytest.approx(2.40780, rel=1e-5)
    times = np.linspace(0, 10, 501)
    paths = LOAD.paths(times, 20_000, np.random.default_rng(0))
    assert paths.var() == pytest.approx(1, abs=0.02)
    above = paths > 2 - 0.2 * times
    expected = np.trapezoid(LOAD.up_crossing_rate(2 - 0.2 * times, -0.2), times)
    assert (above[:, 1:] & ~above[:, :-1]).sum(axis=1).mean() == pytest.approx(expected, rel=0.02)


def test_a_load_that_would_repeat_is_refused():
    with pytest.raises(bc.InputError, match="more frequencies"):
        first_passage(lambda t, r: r + 0 * t, {"r": stats.norm(4)}, LOAD, [100], method="monte_carlo")


def posterior(count, seed):
    """Two strongly correlated unknowns, whose difference has a standard deviation of 0.5."""
    rng = np.random.default_rng(seed)
    first = 3 * rng.normal(size=(4, count // 4))
    return [xr.DataArray(each, dims=("chain", "draw")) for each in (first, first + 0.5 * rng.normal(size=first.shape))]


def test_a_posteriors_draws_stay_joint_and_their_number_widens_the_interval():
    truth, held = stats.norm.cdf(-2 / np.sqrt(0.5)), 0
    for seed in range(20):
        a, b = posterior(2000, seed)
        result = failure_probability(
            "2 + a - b + x", {"a": a, "b": b.T, "x": stats.norm(0, 0.5)}, max_calls=100_000, seed=seed
        )
        held += result.interval[0] <= truth <= result.interval[1]
        assert result.interval[1] < 4 * result.interval[0]
    assert held >= 16  # fewer has a chance of 0.3%


def test_a_sticky_chain_is_worth_fewer_draws():
    memory = 0.9  # its autocorrelation time is (1 + 0.9) / (1 - 0.9) = 19
    chains = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], np.random.default_rng(0).normal(size=(4, 20_000)))
    widths = [
        np.ptp(failure_probability("1 - x", {"x": draws}, method="monte_carlo", max_calls=10**7).interval)
        for draws in (xr.DataArray(chains, dims=("chain", "draw")), chains)
    ]
    assert widths[0] / widths[1] == pytest.approx(19**0.5, rel=0.1)


def test_a_failure_that_rests_on_a_few_draws_is_flagged():
    result = failure_probability("997.5 - a", {"a": np.arange(1000.0)}, max_calls=50_000)
    assert "only about 2 of the 1,000 draws" in result.checks[-1].message
    assert failure_probability("2000 - a", {"a": np.arange(1000.0)}, max_calls=50_000).interval[1] > 3 / 1000
    with pytest.raises(bc.InputError, match="continuous variables"):
        failure_probability("1 - a", {"a": stats.poisson(3)}, method="form")


def test_draws_that_never_fail_are_kept():
    rates = np.repeat([0.2, 0.1, 0.02, 0.0], 1000)
    assert_near(failure_curve(lambda t, rate: 2 - rate * t, {"rate": rates}, [50], samples=100_000), 0.5)


def test_draws_that_stop_short_of_the_tail_are_not_trusted():
    for seed in range(20):
        variables = {"mu": np.random.default_rng(seed).normal(size=4000), "e": stats.norm(0, 0.7)}
        result = failure_probability("5 - mu - e", variables, method="mixture", max_calls=20_000)
        assert [check.name for check in result.checks if check.status == "failure"] == ["draws"]


@pytest.mark.parametrize(
    ("load", "truth"),
    [(stats.norm(4, 0.8), stats.norm.sf(5 / 1.64**0.5)), (stats.uniform(4, 1), 7.0918e-6), (5.0, stats.norm.sf(4))],
)
def test_integration_reaches_the_tail_of_the_resistance(load, truth):
    assert_near(first_passage("r - 0.05 * t", {"r": stats.norm(10, 1)}, load, [20]), truth)


def test_a_tie_with_a_discrete_load_is_a_failure():
    curve = first_passage("r + 0 * t", {"r": stats.randint(5, 7)}, stats.poisson(3), [1])
    assert curve.pf[0] == pytest.approx(stats.poisson(3).sf([4, 5]).mean(), rel=0.01)


def test_failure_before_and_between_the_listed_times_counts():
    wall = {"w": stats.norm(12, 0.5)}
    assert_near(failure_curve("w - 10 - 1.5 * sin(pi * t / 10) ** 2", wall, [10, 20], samples=10**5), stats.norm.sf(1))
    rising = first_passage("w + 0.2 * t", wall, stats.norm(10, 1), [10, 20])
    assert rising.pf == pytest.approx(stats.norm.sf(2 / 1.25**0.5), rel=0.01)


def test_a_brief_weakness_is_not_stepped_over():
    def resistance(t, r):
        return r - 3 * ((t % 10 > 4.05) & (t % 10 < 4.45))

    load = GaussianLoad(spectrum=np.ones_like, cutoff=2, mean=4)
    curve = first_passage(resistance, {"r": stats.norm(9, 0.2)}, load, [100])
    # Each of the ten dips fails if the load is past 6 as it starts, or crosses 6 within its 0.4 years.
    chance = stats.norm.sf(2 / 1.04**0.5) + 0.4 * np.sqrt(4 / 3) / (2 * np.pi) * np.exp(-2 / 1.04) / 1.04**0.5
    assert not curve.converged or curve.pf[0] > 0.2
    simulated = first_passage(
        resistance, {"r": stats.norm(9, 0.2)}, load, np.arange(4.25, 100, 10), method="monte_carlo", samples=4000
    )
    assert simulated.converged
    assert 0.2 < simulated.pf[-1] < 1.1 * (1 - (1 - chance) ** 10)


def test_a_function_of_one_time_at_a_time():
    curve = failure_curve(lambda t, x: x + (1 if t > 5 else 2), {"x": stats.norm()}, [1, 10], samples=10**5)
    assert_near(curve, stats.norm.sf([2, 1]))


def test_bands_too_wide_for_the_spectrum_are_refused():
    load = GaussianLoad(spectrum=lambda frequency: np.exp(-(frequency**2) / 0.02), cutoff=100)
    with pytest.raises(bc.InputError, match="bands too wide"):
        first_passage("r + 0 * t", {"r": stats.norm(3, 0.1)}, load, [3], method="monte_carlo")
