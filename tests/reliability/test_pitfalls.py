"""Inputs on which other tools give confident wrong answers."""

import numpy as np
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.reliability import design_points, failure_probability
from bayes_corrosion.reliability.analysis import METHODS
from bayes_corrosion.reliability.limit_state import LimitState

TWO = {"x1": stats.norm(), "x2": stats.norm()}
MISLEADING = "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))"


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "subset", "mixture", "auto"])
def test_a_limit_state_that_cannot_fail_is_not_given_a_probability(method):
    result = failure_probability(
        "r - s", {"r": stats.uniform(2, 1), "s": stats.uniform(0, 1)}, method=method, max_calls=20_000
    )
    assert not result.converged
    assert result.pf == result.interval[0] == 0
    assert "No design point" in result.checks[0].message or method in ("subset", "mixture", "auto")
    overlapping = {"r": stats.uniform(0.8, 1), "s": stats.uniform(0, 1)}
    assert failure_probability("r - s", overlapping, method=method, max_calls=20_000).interval[0] > 0.01  # it is 0.02


@pytest.mark.parametrize("method", list(METHODS))
@pytest.mark.parametrize(
    ("limit_state", "variables", "truth"),
    [
        ("s - r", {"r": stats.uniform(2, 1), "s": stats.uniform(0, 1)}, 1.0),
        ("x1 + x2 - 4", TWO, stats.norm.cdf(4 / 2**0.5)),
        ("x1 + x2 - 1", TWO, stats.norm.cdf(1 / 2**0.5)),
    ],
)
def test_a_limit_state_that_fails_at_the_median(method, limit_state, variables, truth):
    calls = 60 if method.startswith("kriging") else 100_000
    result = failure_probability(limit_state, variables, method=method, max_calls=calls)
    assert result.converged
    assert 1 - result.pf == pytest.approx(1 - truth, rel=0.1, abs=1e-3)
    assert "never fail" not in repr(result)


@pytest.mark.parametrize("method", ["form", "sorm", "importance"])
def test_a_jump_without_a_design_point_is_not_read_as_safe(method):
    result = failure_probability("where(abs(x1) < 1, -1, 1) + 0 * x2", TWO, method=method, max_calls=20_000)
    assert not result.converged
    assert result.pf == pytest.approx(0.6827, abs=0.04)
    assert "never fail" not in repr(result)


@pytest.mark.parametrize("method", ["auto", "mixture"])
@pytest.mark.parametrize(("count", "limit"), [(stats.poisson(3), 15), (stats.nbinom(3, 0.5), 25)])
def test_the_tail_of_a_count_is_not_nan(method, count, limit):
    result = failure_probability(f"{limit} - n", {"n": count}, method=method, max_calls=100_000)
    assert [check.status for check in result.checks] == ["ok"] * len(result.checks)
    assert result.pf == pytest.approx(count.sf(limit - 1), rel=0.1)


@pytest.mark.parametrize(
    "count",
    [
        stats.poisson(3, loc=0.5),
        stats.binom(20, 0.1),
        stats.geom(0.01),
        stats.skellam(3, 2),
        stats.randint(0, 10**9),
        stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.7, 0.1])),
    ],
)
def test_a_discrete_variable_has_a_value_however_far_out(count):
    space, scores = Space({"n": count}), np.linspace(-4, 4, 40)
    np.testing.assert_array_equal(space.values(scores[:, None])["n"], count.ppf(stats.norm.cdf(scores)))
    assert np.isfinite(space.values(np.array([[-50.0], [-9], [9], [50]]))["n"]).all()


@pytest.mark.parametrize("method", ["auto", "form", "sorm"])
@pytest.mark.parametrize(("pearson", "deviation"), [(1, 0.5), (-1, 1.5)])
def test_variables_that_move_as_one(method, pearson, deviation):
    variables = {"r": stats.norm(5, 1), "s": stats.norm(3.5, 0.5)}
    result = failure_probability("r - s", variables, method=method, correlation={("r", "s"): pearson})
    assert result.converged
    assert result.pf == pytest.approx(stats.norm.sf(1.5 / deviation), rel=0.03)


def test_a_correlation_that_the_shapes_rule_out_names_the_one_to_give():
    pair = {"a": stats.norm(), "b": stats.lognorm(1)}
    with pytest.raises(bc.InputError, match=r"give 0\.762874"):  # 1 / sqrt(e - 1)
        Space(pair, {("a", "b"): 1})
    values = Space(pair, {("a", "b"): 0.762874}).values(np.random.default_rng(0).normal(size=(9, 2)))
    np.testing.assert_allclose(np.log(values["b"]), values["a"])


def test_form_finds_both_design_points_from_a_saddle():
    found, _ = design_points.find_modes(
        LimitState(lambda x1, x2: 3 - x1 * x2, Space(TWO)), np.random.default_rng(0), 5000
    )
    assert [each.beta for each in found] == pytest.approx([2.4495, 2.4495], abs=1e-3)
    assert failure_probability("3 - x1 * x2", TWO, method="sorm").pf == pytest.approx(9.8193e-3, rel=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_form_is_not_led_to_the_wrong_branch(seed):
    result = failure_probability("min(8 - x1**2 - x2, 6 - x1/5 - x2)", TWO, method="form", seed=seed)
    assert result.pf == pytest.approx(5.4713e-3, rel=0.03)


def normals(count):
    return {f"x{index}": stats.norm() for index in range(count)}


@pytest.mark.parametrize("method", ["auto", "form", "importance"])
@pytest.mark.parametrize("seed", range(3))
def test_a_mode_in_other_units_is_found_among_many_variables(method, seed):
    oblique = "(" + " + ".join(f"x{index}" for index in range(1, 26)) + ") / 5"
    options = {"method": method, "max_calls": 100_000, "seed": seed}
    result = failure_probability(f"min(5 - x0, 10 * (4.6 - {oblique}))", normals(30), **options)
    assert result.pf == pytest.approx(stats.norm.sf([5, 4.6]).sum(), rel=0.1)


def test_form_finds_every_member_of_a_series_system():
    result = failure_probability(f"4 - max({', '.join(normals(10))})", normals(10), method="form", seed=1)
    assert result.pf == pytest.approx(10 * stats.norm.sf(4), rel=1e-3)


@pytest.mark.parametrize("method", ["form", "kriging_mce"])
def test_a_sudden_failure_in_an_otherwise_idle_variable_is_not_passed_over(method):
    calls = 80 if method == "kriging_mce" else 10_000
    result = failure_probability("where(x1 > 3.2, -1, 3.5 - x0)", normals(5), method=method, seed=2, max_calls=calls)
    assert result.interval[0] < stats.norm.sf([3.2, 3.5]).sum() < result.interval[1]
    assert result.pf > 0.9 * stats.norm.sf(3.5)  # giving up would leave zero


def test_comparisons_add_up_and_keep_nan():
    both = failure_probability("1.5 - ((x1 > 1) + (x2 > 1))", TWO)
    assert both.pf == pytest.approx(stats.norm.sf(1) ** 2, rel=0.04)
    assert not failure_probability("where(sqrt(x1 + 1) > 2, -1, 1)", TWO).converged


def test_a_vectorised_function_is_not_rounded_to_whole_numbers():
    margin = np.vectorize(lambda d: 3 - max(0, d))
    result = failure_probability(margin, {"d": stats.norm(-1, 1.5)}, method="sobol", max_calls=2**17)
    assert result.pf == pytest.approx(stats.norm.sf(4 / 1.5), rel=0.02)


def test_sorm_is_not_built_on_an_unfinished_search(monkeypatch):
    finished = failure_probability("5 - x1 - x2", TWO, method="sorm")
    assert finished.converged
    assert finished.pf == pytest.approx(2.03476e-4, rel=1e-4)
    monkeypatch.setattr(design_points, "_ITERATIONS", 1)
    assert not failure_probability("5 - x1 - x2", TWO, method="sorm").converged


def test_no_failures_is_an_upper_bound_and_not_zero():
    result = failure_probability("5 - x", {"x": stats.norm()}, method="monte_carlo", max_calls=1000)
    assert "0 of 1,000" in result.checks[0].message
    assert result.interval == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))
    assert not result.converged


def test_the_intervals_of_subset_simulation_are_as_wide_as_its_scatter():
    runs = [failure_probability(MISLEADING, TWO, method="subset", seed=seed) for seed in range(30)]
    assert sum(run.interval[0] <= 3.1958e-5 <= run.interval[1] for run in runs) >= 25  # fewer has a chance of 0.3%
    assert np.median([run.interval[0] / run.interval[1] for run in runs]) > 0.2


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "sobol", "mixture", "subset", "importance", "form"])
def test_nan_is_never_counted_as_safe(method):
    result = failure_probability(lambda x: np.sqrt(x) - 0.5, {"x": stats.norm(1, 1)}, method=method, max_calls=100_000)
    assert not result.converged
    assert result.interval == pytest.approx((0.068, 0.227), abs=0.03)
    assert "NaN with probability 0.1" in result.checks[-1].message


def test_distributions_keep_their_parameters():
    by_mean = failure_probability("x - 250", {"x": bc.lognormal(mean=300, cov=0.1)}, method="form")
    assert by_mean.pf == pytest.approx(0.037711, rel=1e-4)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    gumbel = Space({"x": stats.gumbel_r(10, 2)}).values(nodes[:, None])["x"]
    assert np.average(gumbel, weights=weights) == pytest.approx(11.154431)
    assert np.sqrt(np.cov(gumbel, aweights=weights, ddof=0)) == pytest.approx(2.565100)


def test_nataf_near_its_limits():
    pair = {"a": stats.lognorm(1), "b": stats.lognorm(1)}
    assert Space(pair, {("a", "b"): 0.995}).gaussian_correlation[0, 1] == pytest.approx(0.996834, abs=1e-6)
    with pytest.raises(bc.InputError, match=r"between -0\.367879 and 1"):
        Space(pair, {("a", "b"): -0.37})


@pytest.mark.parametrize(
    ("limit_state", "variables", "options", "message"),
    [
        (lambda x1: x1, TWO, {}, "must take the variables x1, x2"),
        (lambda x1, x2: x1 > x2, TWO, {}, "returned bool"),
        (lambda x1, x2: np.max([x1, x2]), TWO, {}, "one number for each point"),
        (lambda x1, x2: min(x1, x2), TWO, {}, r"numpy.vectorize\(function, otypes"),
        ("x", {"x": np.ones((400, 3))}, {}, "Give one quantity"),
        ("x1", TWO, {"correlation": np.eye(2)}, "by pairs of names"),
        ("x1 - x3", TWO, {}, "Unknown variable 'x3'"),
        ("x1 ^ 2", TWO, {}, r"\*\* \(not \^\)"),
        ("x1.real", TWO, {}, "not allowed"),
        ("open(x1)", TWO, {}, "Unknown function 'open'"),
        ("sqrt(x1, x2)", TWO, {}, "takes 1 argument"),
        ("x1 +", TWO, {}, "Cannot read"),
        ("x", {"x": stats.norm}, {}, "with its parameters"),
        ("x", {"x": stats.norm(0, -1)}, {}, "impossible parameters"),
        ("x", {"x": 1.0}, {}, "No variable is random"),
        ("x1", TWO, {"method": "subst"}, "Did you mean 'subset'"),
        ("x1", TWO, {"max_calls": 10}, "max_calls must be"),
        ("x1", TWO, {"correlation": {("x1", "y"): 0.1}}, "Unknown random variable 'y'"),
        ("x1", TWO | {"y": stats.norm()}, {"correlation": {("x1", "y"): 0.9, ("x2", "y"): 0.9}}, "cannot all hold"),
    ],
)
def test_refusals(limit_state, variables, options, message):
    with pytest.raises(bc.InputError, match=message):
        failure_probability(limit_state, variables, **options)
