"""Surrogates as terms in a user's own model."""

import jax
import numpy as np
import numpyro
import pymc as pm
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from tests.helpers import monte_carlo_error

TIMES = np.linspace(0.2, 1, 5)
LOAD = {"normal_stress": 30.0, "shear_stress": -5.0}


@pytest.fixture(scope="module")
def surrogate():
    return bc.pitting.load_surrogate()


@pytest.mark.parametrize("size", ["depth", "width"])
def test_the_traced_size_has_the_forecasts_centre_and_scatter(surrogate, size):
    inputs = {"speed": np.array([0.05, 0.12]), **LOAD}
    forecast = surrogate.predict(inputs, draws=4000)
    logs = np.log(getattr(forecast, size)[..., 1:], dtype=float)
    mean, deviation = jax.jit(lambda given: surrogate.log_size(given, forecast.time[1:], size))(inputs)
    np.testing.assert_allclose(mean, logs.mean(axis=1), atol=1e-4)
    np.testing.assert_allclose(deviation, logs.std(axis=1), rtol=0.15)


def test_its_gradient_and_its_refusals(surrogate):
    @jax.jit
    def depth(speed):
        return surrogate.log_size({"speed": speed, **LOAD}, 0.73)[0][0, 0]

    assert float(jax.grad(depth)(0.1)) == pytest.approx(float(depth(0.1001) - depth(0.0999)) / 2e-4, rel=1e-4)
    with pytest.raises(bc.InputError, match="times from 0 to 1 years"):
        surrogate.log_size({"speed": 0.1, **LOAD}, 2)
    with pytest.raises(bc.InputError, match="Only the reduced_basis"):
        bc.pitting.load_surrogate("size_narx").log_size({"speed": 0.1}, 0.5)


@pytest.mark.long
def test_loo_prefers_the_model_that_knows_the_load(surrogate):
    """The pits of two loads grow as the surrogate says, and the rival takes both to be unloaded."""
    loads, rng = (
        {"normal_stress": np.array([5.0, 45.0]), "shear_stress": np.array([0.0, -30.0])},
        np.random.default_rng(0),
    )
    seen = rng.normal(np.exp(surrogate.log_size({"speed": 0.1, **loads}, TIMES)[0]), 0.001)
    fits = {}
    for name, share in {"loaded": 1, "unloaded": 0}.items():
        with pm.Model():
            inputs = {"speed": pm.Uniform("speed", 0.05, 0.15)} | {key: share * each for key, each in loads.items()}
            surrogate.observe("depth", inputs, TIMES, seen, 0.001)
            fits[name] = pm.sample(
                200,
                tune=200,
                chains=1,
                nuts_sampler="pymc",
                random_seed=0,
                progressbar=False,
                compute_convergence_checks=False,
            )
            pm.compute_log_likelihood(fits[name], progressbar=False)
    assert fits["loaded"]["log_likelihood"]["depth"].shape == (1, 200, 2, 5)
    assert float(fits["loaded"]["posterior"]["speed"].mean()) == pytest.approx(0.1, abs=0.002)
    assert compat.arviz().compare(fits).index[0] == "loaded"


def test_a_gaussian_process_in_numpyro_has_the_posterior_of_its_marginal_likelihood():
    runs = np.linspace(0, 3, 5)
    process = bc.surrogates.fit_gaussian_process({"x": runs}, runs + 0.4 * np.sin(3 * runs))
    seen = np.array([1.0, 1.1, 0.95, 1.05])

    def model():
        process.observe("y", {"x": numpyro.sample("x", numpyro.distributions.Uniform(0, 3))}, seen, 0.2)

    sampler = numpyro.infer.MCMC(
        numpyro.infer.NUTS(model, target_accept_prob=0.95), num_warmup=300, num_samples=3000, progress_bar=False
    )
    sampler.run(jax.random.key(0))
    drawn, grid = np.asarray(sampler.get_samples()["x"]), np.linspace(0, 3, 601)
    mean, deviation = process.predict({"x": grid})
    weights = stats.norm.pdf(seen.mean(), mean, np.sqrt(deviation**2 + 0.2**2 / 4))
    assert drawn.mean() == pytest.approx(np.average(grid, weights=weights), abs=4 * monte_carlo_error(drawn[None]))
    assert numpyro.infer.log_likelihood(model, sampler.get_samples())["y"].shape == (3000, 4)
