import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.reliability.runner.limit_states import TAYLORS_BEACH
from bayes_corrosion.surrogates import ExtrapolationWarning, expand, fit_chaos, fit_process, hold_out

CUBE = dict.fromkeys("abc", stats.uniform(-np.pi, 2 * np.pi))
COUPONS = bc.read_readings(bc.example_path("taylors_beach")).table.assign(loss=lambda table: 1e3 * table["value"])


def ishigami(a, b, c):
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"runs": 100}, 0.005),
        ({"method": "quadrature", "degree": 11}, 0.001),
        ({"method": "least_squares", "degree": 9, "runs": 800}, 0.005),
        ({"method": "bayesian", "degree": 9, "runs": 400}, 0.01),
        ({"method": "projection", "degree": 8, "runs": 50_000}, 0.03),
    ],
)
def test_ishigamis_moments_and_indices(options, tolerance):
    chaos = expand(ishigami, CUBE, **options)
    assert (chaos.mean, chaos.std) == pytest.approx((3.5, 3.720832), rel=tolerance)
    np.testing.assert_allclose(chaos.sobol().T, [[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]], atol=tolerance)


@pytest.mark.parametrize("method", ["lars", "least_squares", "quadrature", "bayesian"])
def test_a_mean_far_above_the_spread(method):
    assert expand(lambda x: x, {"x": stats.norm(10, 0.1)}, degree=6, method=method).std == pytest.approx(0.1, rel=1e-6)


@settings(max_examples=15)
@given(st.floats(1e-9, 1e6), st.floats(0.05, 0.5))
def test_other_marginals_and_several_outputs(scale, sigma):
    variables = {"x": stats.lognorm(sigma, scale=scale), "y": stats.weibull_min(2), "k": 3}
    chaos = expand(lambda x, y, k: np.stack([x, k * y], axis=1), variables, method="quadrature", degree=8)
    np.testing.assert_allclose(chaos.std, [variables["x"].std(), 3 * variables["y"].std()], rtol=1e-4)
    assert chaos.sobol(1)["first"].tolist() == pytest.approx([0, 1], abs=1e-9)


def test_the_leave_one_out_error_is_that_of_refitting():
    inputs = pd.DataFrame({"x": np.random.default_rng(0).uniform(size=12)})
    outputs, variables, options = (
        np.exp(3 * inputs["x"]),
        {"x": stats.uniform()},
        {"method": "least_squares", "degree": 2},
    )
    left_out = [
        np.polyval(np.polyfit(inputs["x"].drop(i), outputs.drop(i), 2), inputs["x"][i]) - outputs[i] for i in range(12)
    ]
    assert fit_chaos(inputs, outputs, variables, **options).error == pytest.approx(
        np.mean(np.square(left_out)) / np.var(outputs)
    )


def test_choosing_terms_does_not_pass_noise_off_as_a_fit():
    noise = np.random.default_rng(0).normal(size=60)
    assert expand(lambda a, b, c: noise, CUBE, runs=60).error > 0.8


def test_bayesian_coefficients_cover_the_truth():
    rng, held = np.random.default_rng(0), []
    for seed in range(25):
        chaos = expand(
            lambda x: 1 + 2 * x + x**2 + 0.3 * rng.normal(size=30),
            {"x": stats.norm()},
            runs=30,
            method="bayesian",
            seed=seed,
        )
        low, high = np.quantile(chaos.draws, [0.05, 0.95], axis=0)
        held.append((low < [2, 2, 2**0.5, 0]) & (high > [2, 2, 2**0.5, 0]))
    assert 0.8 < np.mean(held) < 0.99  # 90% of 100, give or take three standard errors


def test_it_warns_outside_its_runs_and_of_a_poor_fit():
    chaos = expand(lambda x: np.sign(x), {"x": stats.norm()}, method="least_squares")
    assert chaos.checks[0].status == "warning"
    with pytest.warns(ExtrapolationWarning, match="1 of 2 points .* of x"):
        chaos(x=[0, 6])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (ishigami, {"method": "least_squares", "runs": 15}, "15 runs cannot fix 20 terms"),
        (lambda a, b, c: np.where(a > 3, np.nan, b), {}, "not finite in runs"),
        (ishigami, {"degree": 0}, "degree must be"),
        (ishigami, {"method": "lasso"}, "Choose from: lars"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(bc.InputError, match=message):
        expand(model, CUBE, **options)


def test_the_published_process_has_its_recomputed_moments():
    assert (TAYLORS_BEACH.mean(10), TAYLORS_BEACH.std(10)) == pytest.approx((651.98, 59.39), abs=0.005)
    assert TAYLORS_BEACH.errors(COUPONS["time"], COUPONS["loss"]).mean().tolist() == pytest.approx(
        [0.05171, 0.4727], abs=1e-4
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(10)
    assert np.cov(TAYLORS_BEACH(10, nodes), aweights=weights, ddof=0) == pytest.approx(59.39**2, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "least"),
    [({}, (0.052, 0.352)), ({"germs": 2, "orders": [1, 2]}, (0.052, 0.352)), ({"from_zero": False}, (0.0193, 0.267))],
)
def test_the_fit_comes_near_the_best_known(options, least):
    process = fit_process(COUPONS["time"], COUPONS["loss"], **options)
    assert process.errors(COUPONS["time"], COUPONS["loss"]).mean().tolist() == pytest.approx(least, rel=0.04)
    with pytest.warns(ExtrapolationWarning):
        process(10, *[0.0] * options.get("germs", 1))


def test_a_known_process_is_recovered_and_holds_out():
    times, germs = np.repeat([1.0, 2, 3, 5], 400), np.tile(stats.norm.ppf((np.arange(400) + 0.5) / 400), 4)
    losses = 100 * times**0.7 + 10 * times**0.5 * germs
    np.testing.assert_allclose(
        fit_process(times, losses, orders=[1, 2]).parameters, [[0, 100, 0.7], [0, 10, 0.5]], rtol=0.01
    )
    assert hold_out(times, losses, orders=[1]).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_more_runs_than_terms(seed):
    chaos = expand(lambda w, r: w - 20 * r, {"w": stats.norm(12, 0.5), "r": stats.lognorm(0.4, scale=0.1)}, seed=seed)
    assert chaos.std == pytest.approx(np.hypot(0.5, 20 * stats.lognorm(0.4, scale=0.1).std()), rel=1e-6)
    assert chaos(w=np.full((2, 3), 12.0), r=0.1) == pytest.approx(np.full((2, 3), 10))


def test_a_quadrature_is_not_tested_on_its_own_nodes():
    assert (
        expand(lambda x: np.sin(8 * x), {"x": stats.uniform(-1, 2)}, method="quadrature").checks[0].status == "warning"
    )


@pytest.mark.filterwarnings("ignore::bayes_corrosion.surrogates.ExtrapolationWarning")
def test_a_value_on_the_bound_of_its_variable():
    chaos = expand(lambda x, y: x + y, {"x": stats.norm(), "y": stats.expon()}, runs=100)
    assert chaos(x=1.0, y=0.0) == pytest.approx(1, abs=0.01)


SHAPES = {
    "truncated": stats.truncnorm(-1, 1),
    "bounded": stats.beta(0.5, 2),
    "skewed": stats.gamma(0.7),
    "gumbel": stats.gumbel_r(10, 2),
    "discrete": stats.poisson(30),
    "lognormal": stats.lognorm(1),
    "heavy": stats.t(5),
}


@pytest.mark.parametrize("method", ["least_squares", "lars", "bayesian", "quadrature"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_variable_keeps_its_own_moments_at_a_high_degree_on_few_runs(shape, method):
    chaos = expand(lambda x: x, {"x": SHAPES[shape]}, method=method, degree=10, runs=30)
    assert (chaos.mean, chaos.std) == pytest.approx((SHAPES[shape].mean(), SHAPES[shape].std()), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "runs", "tolerance"),
    [("lars", 60, 1e-6), ("least_squares", 60, 1e-6), ("quadrature", 2, 1e-6), ("projection", 50_000, 0.02)],
)
def test_the_indices_of_a_product_of_unlike_variables(method, runs, tolerance):
    variables = {"a": stats.truncnorm(-1, 2, 3), "b": stats.gamma(4), "n": stats.binom(4, 0.5)}
    means, variances = np.array([each.stats() for each in variables.values()]).T
    squares = means**2 + variances
    total = squares.prod() - (means**2).prod()
    chaos = expand(lambda a, b, n: a * b * n, variables, method=method, runs=runs, degree=3)
    assert (chaos.mean, chaos.std) == pytest.approx((means.prod(), total**0.5), rel=tolerance)
    expected = [variances * each.prod() / each / total for each in (means**2, squares)]
    np.testing.assert_allclose(chaos.sobol().T, expected, atol=tolerance)


@pytest.mark.parametrize("method", ["least_squares", "lars", "bayesian"])
@pytest.mark.parametrize("variable", [stats.expon(), stats.gumbel_r()])
def test_a_fit_that_goes_wild_in_the_tails_says_so(variable, method):
    chaos = expand(lambda x: np.sin(x), {"x": variable}, method=method, degree=10, runs=30)
    scores = np.linspace(-7, 7, 2001)
    truth, weights = np.sin(variable.isf(stats.norm.sf(scores))), stats.norm.pdf(scores)
    error = np.average((chaos.at_scores(scores[:, None]) - truth) ** 2, weights=weights)
    assert chaos.error > min(error / np.cov(truth, aweights=weights) / 3, 0.01)  # past which it warns


def test_what_the_runs_cannot_show_is_flagged():
    def flagged(chaos):
        return {check.name for check in chaos.checks if check.status != "ok"}

    assert "heavy_tail" in flagged(expand(lambda x: x, {"x": stats.cauchy()}, runs=30))
    assert "constant_output" in flagged(expand(lambda n: 1.0 * n, {"n": stats.bernoulli(1e-4)}, runs=30))
    assert "surrogate_error" in flagged(expand(lambda n: 1.0 * n**2, {"n": stats.poisson(0.05)}, runs=40))
    a, b = np.random.default_rng(0).normal(size=(2, 100))
    normals = dict.fromkeys("ab", stats.norm())
    assert flagged(fit_chaos({"a": a, "b": 0.6 * a + 0.8 * b}, 1.6 * a + 0.8 * b, normals)) == {"independence"}
    assert not flagged(fit_chaos({"a": a, "b": b}, a + b, normals))
