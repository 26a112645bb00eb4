import subprocess
import sys
from dataclasses import replace

import jax
import numpy as np
import numpyro
import pytest
from numpyro.infer import MCMC, NUTS
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from bayes_corrosion.physics import phase_field
from bayes_corrosion.surrogates import ExtrapolationWarning, fit_gaussian_process

POINTS, NEW = (stats.qmc.LatinHypercube(2, seed=seed).random(30) for seed in (0, 1))


def wave(points):
    return np.sin(3 * points[:, 0]) + points[:, 1] ** 2


def test_the_units_have_no_effect():
    scales = np.array([1e-12, 1e3])
    plain, scaled = (
        fit_gaussian_process(POINTS, wave(POINTS)),
        fit_gaussian_process(POINTS * scales, 1e6 * wave(POINTS)),
    )
    np.testing.assert_allclose(np.array(scaled.predict(NEW * scales)) / 1e6, plain.predict(NEW), atol=1e-6)
    np.testing.assert_allclose(plain.predict(NEW)[0], wave(NEW), atol=2e-3)


def test_it_predicts_as_scikit_learn_does_and_finds_the_noise():
    noisy = wave(POINTS) + 0.05 * np.random.default_rng(0).normal(size=30)
    ours = fit_gaussian_process(POINTS, noisy, kernel="matern", noisy=True)
    kernel, variance = ours.amplitude**2 * kernels.Matern(ours.length_scales, nu=2.5), ours.noise * ours.amplitude**2
    theirs = GaussianProcessRegressor(kernel, alpha=variance, optimizer=None).fit(POINTS, noisy - noisy.mean())
    mean, deviation = theirs.predict(NEW, return_std=True)
    np.testing.assert_allclose(ours.predict(NEW), [mean + noisy.mean(), deviation], rtol=1e-6)
    assert np.sqrt(variance) == pytest.approx(0.05, rel=0.5)


def test_two_values_at_one_point_are_taken_as_noise():
    points = np.vstack([POINTS, POINTS])
    process = fit_gaussian_process(points, wave(points) + 0.1 * np.random.default_rng(0).normal(size=60))
    assert np.sqrt(process.noise) * process.amplitude == pytest.approx(0.1, rel=0.3)  # three standard errors
    assert np.abs(process.predict(NEW)[0] - wave(NEW)).mean() < 0.05


def test_it_can_be_jitted_and_differentiated_and_warns_outside_its_range():
    jax.config.update("jax_enable_x64", True)
    process = fit_gaussian_process({"u": POINTS[:, 0], "v": POINTS[:, 1]}, wave(POINTS))
    slopes = jax.jit(jax.grad(lambda named: process.predict(named)[0][0]))({"u": 0.4, "v": 0.6})
    assert [float(slopes[name]) for name in "uv"] == pytest.approx([3 * np.cos(1.2), 1.2], rel=2e-3)
    with pytest.warns(ExtrapolationWarning, match="range of v"):
        process.predict({"u": 0.5, "v": 1.5})


def test_the_likelihood_carries_the_surrogates_variance():
    process, observed = fit_gaussian_process(POINTS[:6], wave(POINTS[:6])), np.array([1.0, 1.1, 1.3])
    mean, deviation = process.predict(POINTS[:6].mean(axis=0))
    joint = stats.multivariate_normal(np.repeat(mean, 3), deviation**2 + 0.01**2 * np.eye(3))
    assert deviation[0] > 0.005
    assert float(process.log_likelihood(POINTS[:6].mean(axis=0), observed, 0.01)) == pytest.approx(
        joint.logpdf(observed), rel=1e-3
    )


def test_in_place_of_the_pit_solver_it_gives_the_solvers_posterior():
    pit = phase_field.Pit(speed=0.3, duration=1.0, initial_radius=0.1, normal_stress=60.0)
    grid, times = phase_field.choose_grid(replace(pit, speed=0.4), rows=16), np.array([0.5, 1.0])

    def solver(speeds):
        return np.array([phase_field.depths(replace(pit, speed=speed), grid, times)[0] for speed in speeds])

    observed = solver([0.31]) + 0.01 * np.random.default_rng(0).normal(size=(3, 2))
    trained, speeds = np.linspace(0.2, 0.4, 6), np.linspace(0.28, 0.34, 61)
    process = fit_gaussian_process(trained, solver(trained))

    def model():
        speed = numpyro.sample("speed", numpyro.distributions.Uniform(0.2, 0.4))
        numpyro.factor("depths", process.log_likelihood(speed, observed, 0.01))

    sampler = MCMC(NUTS(model), num_warmup=200, num_samples=3000, progress_bar=False)
    sampler.run(jax.random.PRNGKey(0))
    draws, weights = (
        np.asarray(sampler.get_samples()["speed"]),
        stats.norm.pdf(observed, solver(speeds)[:, None], 0.01).prod(axis=(1, 2)),
    )
    mean, spread = np.average(speeds, weights=weights), np.sqrt(np.cov(speeds, aweights=weights, ddof=0))
    assert draws.mean() == pytest.approx(mean, abs=0.15 * spread)  # four standard errors at 700 effective draws
    assert draws.std() == pytest.approx(spread, rel=0.11)


def test_the_likelihood_of_several_points_and_of_an_error_for_each():
    process, at = fit_gaussian_process(POINTS, wave(POINTS)), POINTS[:3]
    errors = np.array([0.1, 0.2, 0.3])
    expected = stats.norm.logpdf(0.05, scale=errors).sum()
    assert float(process.log_likelihood(at, wave(at) + 0.05, errors)) == pytest.approx(expected, abs=1e-3)
    repeats = np.full(3, wave(at)[0] + 0.05)
    assert float(process.log_likelihood(at[0], repeats, errors)) == pytest.approx(expected, abs=1e-3)


def test_jax_in_its_default_precision_gets_the_right_answer():
    code = """
import jax, numpy as np
from bayes_corrosion.surrogates import fit_gaussian_process
points = np.random.default_rng(0).random((30, 2))
process = fit_gaussian_process(points, np.sin(3 * points[:, 0]) + points[:, 1] ** 2)
print(*jax.jit(jax.value_and_grad(lambda u: process.predict([u, 0.5])[0][0]))(0.5))
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert list(map(float, printed.split())) == pytest.approx([np.sin(1.5) + 0.25, 3 * np.cos(1.5)], abs=2e-3)
