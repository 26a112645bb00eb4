"""PyMC's own functions give a fit's answers, and the model that they are given has the fit's posterior."""

from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from pytensor.graph.rewriting.utils import rewrite_graph
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.growth.model.prior_draws import prior_draws
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.posterior import fit_type
from benchmarks.calibration_cases import CASES
from tests.growth.test_density import readings_of
from tests.helpers import assert_pymc_agrees

SAVED = Path(__file__).parents[1] / "saved"
UNCOMPILED = Mode("py", None)
GAUGE = bc.growth.Gauge(0.05, offset=0.1, gain=0.98)
#: The walls have sites, materials, bounds and a wild reading.
GROWTH = {
    "gamma": (bc.growth.GammaProcess(priors={"rate": "uniform(0, 2)"}), "walls"),
    "chaos": (bc.growth.ChaosExpansion(priors={"exponent": 0.8}), "coupons"),
}
OTHERS = ["survey/matern", "initiation/weibull", "initiation/poisson", "extremes/gev", "chloride/diffusion"]


@pytest.fixture(autouse=True)
def without_a_compiler():
    with compat.graph_work():
        yield


def case(name):
    if name in GROWTH:
        return GROWTH[name][0], readings_of(GROWTH[name][1])
    model, readings, _ = CASES[name]()
    return model, fit_type(model.family).as_readings(readings)


@pytest.mark.parametrize(
    "name",
    [
        *(f"{law}_fit_" for law in ("linear", "coating", "two_phase", "chaos", "initiation", "extremes")),
        *(f"{family}_comparison_" for family in ("survey", "extremes", "chloride")),
        "",
    ],
)
def test_a_saved_fit(name):
    result = bc.load(SAVED / f"synthetic_{name}format_1.nc")
    for fit in getattr(result, "fits", {"": result}).values():
        assert_pymc_agrees(fit)


def test_a_gamma_process_scores_a_reading_without_its_own_hidden_loss():
    fit = bc.load(SAVED / "synthetic_format_1.nc")["gamma_process"]
    found = pm.compute_log_likelihood(
        fit.idata, model=fit.model.to_pymc(fit.readings), extend_inferencedata=False, progressbar=False
    )["value"]
    given = fit.paths.problem.log_likelihood_given_loss(np, fit.paths.draws).mean()
    stored = float(fit.idata["log_likelihood"]["value"].mean())
    assert abs(float(found.mean()) - stored) < 0.1 * abs(given - stored)


@pytest.mark.parametrize("name", OTHERS)
def test_the_density_is_that_which_a_fit_samples(name):
    """The two differ by the Jacobian between their coordinates, and by a constant."""
    model, readings = case(name)
    plain, sampled = model.to_pymc(readings), model.bind(readings).target().model

    def function(inputs, outputs):
        return pytensor.function(inputs, outputs, mode=UNCOMPILED, on_unused_input="ignore")

    named = function(sampled.value_vars, sampled.replace_rvs_by_values([sampled[rv.name] for rv in plain.free_RVs]))
    transforms = [(rv, plain.rvs_to_transforms[rv]) for rv in plain.free_RVs]
    unconstrained = function(
        plain.free_RVs, [each.forward(rv, *rv.owner.inputs) if each else rv for rv, each in transforms]
    )
    densities = [function(each.value_vars, each.logp()) for each in (sampled, plain)]
    shapes = [np.shape(value) for value in sampled.initial_point().values()]
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])

    def split(point):
        return [part.reshape(shape) for part, shape in zip(np.split(point, ends[:-1]), shapes, strict=True)]

    def moved(point):
        return np.hstack(unconstrained(*named(*split(point))))

    def gap(point):
        here = moved(point)
        slopes = [(moved(point + step) - here) / 1e-6 for step in 1e-6 * np.eye(len(point))]
        ours = densities[1](*unconstrained(*named(*split(point))))
        return ours + np.linalg.slogdet(slopes)[1] - densities[0](*split(point))

    first, second = map(gap, np.random.default_rng(0).normal(0, 0.4, (2, ends[-1])))
    assert first == pytest.approx(second, abs=1e-3)


@pytest.mark.parametrize("name", ["gamma", "chaos", "initiation/weibull", "extremes/gev", "chloride/diffusion"])
def test_the_prior_is_that_of_a_fit(name):
    model, readings = case(name)
    plain, problem, rng = model.to_pymc(readings), model.bind(readings), np.random.default_rng(0)
    direct = prior_draws(problem, 4000, rng) if name in GROWTH else problem.prior_draws(4000, rng)
    for rv, values in zip(plain.free_RVs, pm.draw(plain.free_RVs, 300, random_seed=0, mode=UNCOMPILED), strict=True):
        last = values.reshape(300, -1)[:, -1], direct[rv.name].reshape(4000, -1)[:, -1]
        assert stats.ks_2samp(*last).pvalue > 1e-4, rv.name


@pytest.mark.parametrize("name", ["gamma", "survey/matern"])
def test_pm_sample_needs_no_left_out_scores(name):
    """They are NumPy's, so JAX could not run them, and other samplers would crawl."""
    model, readings = case(name)
    plain = model.to_pymc(readings)
    assert "_Score" in pytensor.dprint(plain.logp(), file="str")
    assert "_Score" not in pytensor.dprint(rewrite_graph(plain.logp(), include=("canonicalize",)), file="str")


def test_scores_of_materials():
    """No saved fit has any. Draws from the prior serve as well as a posterior."""
    problem = bc.growth.PowerLaw(gauge=GAUGE).bind(readings_of("walls"))
    plain = problem.model.to_pymc(problem.readings)
    prior = pm.sample_prior_predictive(5, model=plain, random_seed=0)["prior"]
    idata = compat.to_idata({"posterior": xr.Dataset(prior.data_vars)})
    found = pm.compute_log_likelihood(idata, model=plain, extend_inferencedata=False, progressbar=False)["value"]
    np.testing.assert_allclose(found[0], problem.log_likelihood(flat_draws(prior), None), rtol=1e-6, atol=1e-6)


def test_other_observations_are_refused():
    fit = bc.load(SAVED / "synthetic_linear_fit_format_1.nc")
    plain = fit.model.to_pymc(fit.readings)
    with pytest.raises(bc.InputError, match="call to_pymc with them"):
        pm.logp(plain["value"], fit.idata["observed_data"]["value"].to_numpy() + 1)
