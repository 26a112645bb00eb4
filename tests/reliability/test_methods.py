"""Each method against closed forms, on problems that are not in the benchmark."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.reliability import failure_probability
from benchmarks.reliability import problems

METHODS = ["auto", "monte_carlo", "sobol", "form", "sorm", "importance", "mixture", "subset"]


def normals(count):
    return {f"x{index + 1}": stats.norm() for index in range(count)}


def stacked(function):
    return lambda **named: function(np.stack(list(named.values())))


def assert_holds(result, truth):
    """Within twice the 95% interval, which is four standard errors."""
    low, high = result.interval
    assert result.converged, result
    assert result.pf * (low / result.pf) ** 2 <= truth <= result.pf * (high / result.pf) ** 2, result


@pytest.mark.parametrize("method", METHODS)
def test_intervals_hold_the_truth_as_often_as_they_claim(method):
    variables = {"r": bc.lognormal(median=3, sigma=0.15), "s": bc.lognormal(median=1.5, sigma=0.2), "k": 1.0}
    truth = stats.norm.cdf(-np.log(2) / 0.25)
    runs = [
        failure_probability("r - k * s", variables, method=method, max_calls=30_000, seed=seed) for seed in range(30)
    ]
    assert sum(run.interval[0] <= truth <= run.interval[1] for run in runs) >= 25  # fewer has a chance of 0.3%
    assert all(run.converged and run.calls <= 30_000 for run in runs)
    assert np.median([run.interval[1] / run.interval[0] for run in runs]) < 2


@pytest.mark.parametrize(
    ("limit_state", "variables", "truth"),
    [
        (stacked(lambda x: 30 - (x**2).sum(axis=0)), normals(3), stats.chi2.sf(30, 3)),
        (stacked(lambda x: 4.5 - x.max(axis=0)), normals(15), 1 - stats.norm.cdf(4.5) ** 15),
        (stacked(lambda x: 1.5 - x.min(axis=0)), normals(5), stats.norm.sf(1.5) ** 5),
        ("7 - x1", normals(2), stats.norm.sf(7)),
        ("(x1 - 3)**2 + (x2 - 2)**2 - 0.09", normals(2), stats.ncx2.cdf(0.09, 2, 13)),
        ("where(x1 > 4, -1, 1)", normals(2), stats.norm.sf(4)),
        ("11.5 - n", {"n": stats.poisson(2)}, stats.poisson.sf(11, 2)),
        ("40 - x", {"x": stats.gumbel_r(10, 2)}, stats.gumbel_r.sf(40, 10, 2)),
    ],
    ids=["sphere", "many branches", "corner", "very rare", "island", "no slope", "discrete", "gumbel"],
)
def test_the_automatic_method_is_right(limit_state, variables, truth):
    result = failure_probability(limit_state, variables)
    assert_holds(result, truth)
    assert result.pf == pytest.approx(truth, rel=0.1)


def test_the_automatic_method_solves_the_public_problems(shared):
    for name, (limit_state, variables, truth) in problems().items():
        result = failure_probability(limit_state, variables, max_calls=300_000)
        assert result.converged, name
        assert result.pf == pytest.approx(truth, rel=0.1), name


@settings(max_examples=20)
@given(st.floats(-3, 6), st.floats(0.1, 10), st.floats(-0.9, 0.9))
def test_form_is_exact_on_a_plane_and_its_beta_has_a_sign(beta, deviation, correlation):
    spread = np.sqrt(1 + deviation**2 - 2 * correlation * deviation)
    variables = {"r": stats.norm(beta * spread, 1), "s": stats.norm(0, deviation)}
    result = failure_probability("r - s", variables, method="form", correlation={("r", "s"): correlation})
    assert result.beta == pytest.approx(beta, abs=1e-4)
    assert result.design_point["r"] == pytest.approx(result.design_point["s"], abs=1e-3)
    if abs(beta) > 0.01:
        assert result.importance["s"] == pytest.approx(deviation**2 / (1 + deviation**2), abs=1e-3)


def test_a_traceable_limit_state_gets_its_gradient_from_jax():
    def margin(**x):
        return 12 - sum(x.values()) - 0.1 * x["x1"] ** 2

    traced, opaque = (
        failure_probability(function, normals(12), method="form")
        for function in (margin, lambda **x: margin(**{name: np.asarray(value) for name, value in x.items()}))
    )
    assert traced.beta == pytest.approx(opaque.beta, abs=1e-4)
    sampled = 2000 + 2 * 12 + 120  # the check, and the sweep for other modes
    assert traced.calls - sampled < (opaque.calls - sampled) / 10


def test_sorm_follows_the_curvature_that_form_misses():
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    truth = np.average(stats.norm.sf(3 + 0.3 * nodes**2), weights=weights)
    first, second = (failure_probability("3 - x1 + 0.3 * x2**2", normals(2), method=name) for name in ("form", "sorm"))
    assert second.pf == pytest.approx(truth, rel=0.03)
    assert first.interval[0] < truth < first.pf
    assert first.checks[0].status == "warning"


def test_sobol_points_beat_plain_ones():
    plain, even = (
        failure_probability("1 - x1 - x2", normals(2), method=name, max_calls=2**16)
        for name in ("monte_carlo", "sobol")
    )
    assert_holds(even, stats.norm.sf(0.5**0.5))
    assert np.ptp(even.interval) < np.ptp(plain.interval) / 3


def test_the_same_seed_gives_the_same_answer():
    first, again, other = (failure_probability("4 - x1", normals(2), max_calls=20_000, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.pf != other.pf
