"""Without load the depth is r + v t, so the posterior through the solver can be had by quadrature."""

import jax
import numpy as np
import pandas as pd
import pytest
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS, init_to_value
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.pitting import KKS, PitGrowth, read_pit_depths
from bayes_corrosion.pitting.model.likelihood import SOLVER_ERROR
from tests.helpers import assert_pymc_agrees

TIMES = np.tile([0.25, 0.5, 1.0, 1.5], 3)
MODEL = PitGrowth(priors={"initial_radius": 0.12, "scatter": 0.05, "pit_spread": 0})


def table(depths, stress=0.0):
    frame = {"Pit": np.repeat(["A", "B", "C"], 4), "Time (y)": TIMES, "Depth (mm)": depths, "Stress (MPa)": stress}
    return read_pit_depths(pd.DataFrame(frame))


DEPTHS = table((0.12 + 0.2 * TIMES) * np.exp(0.05 * np.random.default_rng(0).normal(size=12)))


def assert_is_the_exact_posterior(draws):
    speeds, rows = np.linspace(0.15, 0.25, 2001), DEPTHS.table
    predicted = np.log(0.12 + np.outer(speeds, rows["time"]))
    density = stats.norm.pdf(np.log(rows["depth"].to_numpy()), predicted, np.hypot(0.05, SOLVER_ERROR)).prod(axis=1)
    weights = density * stats.lognorm.pdf(speeds, 2, scale=0.3)
    mean = np.average(speeds, weights=weights)
    sd, effective = np.sqrt(np.average((speeds - mean) ** 2, weights=weights)), effective_sample_size(draws)
    assert draws.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(effective))
    assert draws.std() == pytest.approx(sd, rel=4 / np.sqrt(2 * effective))


@pytest.mark.long
def test_numpyro_gets_the_exact_posterior():
    kernel = NUTS(MODEL.numpyro_model(DEPTHS), init_strategy=init_to_value(values={"speed": 0.2}))
    sampler = MCMC(kernel, num_warmup=100, num_samples=500, progress_bar=False)
    sampler.run(jax.random.PRNGKey(0))
    assert_is_the_exact_posterior(np.asarray(sampler.get_samples(group_by_chain=True)["speed"]))


@pytest.mark.long
def test_pymcs_own_sampler_gets_the_exact_posterior():
    fit = bc.fit(MODEL, DEPTHS, sampler="pymc", draws=250, tune=100)
    assert_is_the_exact_posterior(fit.idata["posterior"]["speed"].to_numpy())
    assert list(fit.idata["posterior"].data_vars) == ["speed"]
    assert_pymc_agrees(fit)
    forecast = fit.forecast([0, 4.0])
    assert forecast["median"].tolist() == pytest.approx([0.12, 0.12 + 4 * np.median(fit.draws["speed"])], rel=0.01)


def test_the_pit_effects_are_integrated_out():
    likelihood, values = PitGrowth().bind(DEPTHS), {"initial_radius": 0.1, "scatter": 0.04, "pit_spread": 0.2}
    depth, observed = 0.1 + 0.21 * DEPTHS.table["time"].to_numpy(), np.log(DEPTHS.table["depth"].to_numpy())
    loading, names = 0.2 * (1 - 0.1 / depth), DEPTHS.table["pit"].to_numpy()
    covariance = np.outer(loading, loading) * (names[:, None] == names) + (0.04**2 + SOLVER_ERROR**2) * np.eye(12)

    def joint(kept):
        normal = stats.multivariate_normal(np.log(depth)[kept], covariance[np.ix_(kept, kept)])
        return normal.logpdf(observed[kept]) - observed[kept].sum()

    every = np.arange(12)
    assert float(likelihood.log_likelihood(depth, values)) == pytest.approx(joint(every))
    np.testing.assert_allclose(
        likelihood.pointwise(depth, values), [joint(every) - joint(every[every != i]) for i in every]
    )


def test_one_load_holds_the_gain_and_says_so():
    one, two = (PitGrowth().bind(table(0.1 + TIMES, stress)) for stress in (50.0, np.repeat([0, 0, 50.0], 4)))
    assert "stress_gain" not in one.free
    assert "cannot separate" in one.identifiability_check().message
    assert "stress_gain" in two.free
    assert two.identifiability_check().status == "ok"


def test_pits_that_slow_down_are_noticed():
    times = np.tile([0.1, 0.3, 1.0, 2.0, 4.0], 4)
    frame = pd.DataFrame({"Pit": np.repeat([*"ABCD"], 5), "Time (y)": times, "Depth (mm)": 0.5 * times**0.4})
    checks = {check.name: check for check in bc.fit(PitGrowth(), frame, draws=100).checks}
    assert checks["growth_shape"].status == "warning"
    assert "slow down" in checks["growth_shape"].message


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: PitGrowth(kinetics=KKS()), "Only the Butler"),
        (lambda: PitGrowth(priors={"sped": 1}), "Did you mean 'speed'"),
        (lambda: PitGrowth(thickness=0.45).bind(DEPTHS), "three quarters"),
        (lambda: PitGrowth(priors={"speed": 0}).bind(DEPTHS), "fixed at zero"),
        (lambda: PitGrowth().bind(table(0.1 + TIMES, 5e7)), "normal stress cannot be"),
        (lambda: bc.fit(PitGrowth(), "depths.csv"), "read_pit_depths"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(bc.InputError, match=message):
        attempt()
