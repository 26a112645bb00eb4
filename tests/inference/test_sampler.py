import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

from bayes_corrosion import InputError
from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.inference.convergence import convergence_checks, sample_with_retry
from bayes_corrosion.inference.sampler import Sampler, Target, Trace
from bayes_corrosion.inference.settings import Sampling
from tests.helpers import monte_carlo_error

SCALES = np.array([1e-3, 1.0, 1e3])


@pytest.fixture(scope="module")
def sampler():
    """Poisson counts with a gamma prior, beside normals on very different scales."""
    with pm.Model(coords={"axis": ["a", "b", "c"]}) as model:
        intensity = pm.Gamma("intensity", 2, 1)
        pm.Poisson("counts", intensity, observed=pm.Data("seen", np.array([0, 1, 0])))
        pm.Normal("x", 0, SCALES, dims="axis")
    return Sampler(Target(model, ["intensity", "x"], {}))


def assert_follows(values, exact):
    """The mean and both tails, each within four Monte Carlo errors."""
    assert abs(values.mean() - exact.mean()) < 4 * monte_carlo_error(values)
    for level in (0.05, 0.95):
        below = (values < exact.ppf(level)) * 1.0
        assert abs(below.mean() - level) < 4 * monte_carlo_error(below)


@pytest.mark.parametrize(("counts", "shape"), [(None, 3), ([10, 20, 30], 62)])
def test_draws_follow_the_closed_form_also_with_other_data(sampler, counts, shape):
    trace = sampler.sample(Sampling(seed=1, draws=5000), counts and {"seen": np.array(counts)})
    assert_follows(trace.posterior["intensity"].to_numpy(), stats.gamma(shape, scale=1 / 4))
    for axis, scale in zip("abc", SCALES, strict=True):
        assert_follows(trace.posterior["x"].sel(axis=axis).to_numpy(), stats.norm(0, scale))
    assert trace.sample_stats["n_steps"].mean() < 10  # the metric has learnt the scales


def test_the_seed_decides_the_draws(sampler):
    first, again, other = (
        sampler.sample(Sampling(seed=seed, draws=33, chains=3), thin=2).posterior for seed in (1, 1, 2)
    )
    assert first["x"].shape == (3, 33, 3)
    assert first.equals(again)
    assert not first.equals(other)


def test_a_failed_run_is_retried_once_and_then_reported():
    with pm.Model() as model:  # the chains start on either side of a valley that they cannot cross
        x = pm.Flat("x")
        pm.Potential("wells", -((abs(x) - 1) ** 2) * 1e4)
    _, checks = sample_with_retry(Sampler(Target(model, ["x"], {})), Sampling(seed=0, chains=8, draws=100), "", False)
    assert {each.name: each.status for each in checks}.items() >= {"r_hat": "failure", "retry": "ok"}.items()


@pytest.mark.parametrize(
    ("shift", "divergent", "chains", "status"),
    [(0, 0, 4, "ok"), (0, 0, 1, "ok"), (2, 0, 4, "failure"), (0, 8, 4, "failure"), (0, 3, 4, "warning")],
)
def test_convergence_verdicts(shift, divergent, chains, status):
    values = np.random.default_rng(0).normal(size=(chains, 500)) + shift * np.arange(chains)[:, None]
    diverging, dims = np.tile(np.arange(500) < divergent, (chains, 1)), ("chain", "draw")
    coords = {"chain": range(chains), "draw": range(500)}
    trace = Trace(xr.Dataset({"x": (dims, values)}, coords), xr.Dataset({"diverging": (dims, diverging)}))
    assert worst_status(convergence_checks(trace)) == status


@pytest.mark.parametrize("keywords", [{"draws": 0}, {"chains": 1.5}, {"seed": -1}, {"sampler": "stan"}, {"cores": 2}])
def test_bad_settings(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        Sampling.from_keywords(keywords)
