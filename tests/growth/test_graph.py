"""The PyMC model is the model that the docs state, whatever coordinates it is sampled in."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Sampler, Target
from bayes_corrosion.inference.settings import Sampling
from benchmarks.plain_model import plain_power_law
from benchmarks.synthetic import synthetic_fleet
from tests.helpers import monte_carlo_error, walls

CURVES = [bc.growth.Linear, bc.growth.PowerLaw, bc.growth.TwoPhase, bc.growth.CoatingLife]


def readings_of(kind):
    frame = walls([0.1, 0.2, 0.15, 0.3], ages=(1, 4, 8, 12), site=list("aabb"), material=list("xyxy"), nominal=12)
    if kind == "coupons":
        losses = pd.DataFrame({"Loss (mm)": 12.3 - frame.pop("Thickness (mm)")})
        return bc.read_readings(frame.join(losses), destructive=True)
    frame["Thickness (mm)"] = frame["Thickness (mm)"].astype(object)
    frame.loc[[0, 15, 6], "Thickness (mm)"] = [">11.8", "<9", 2.0]
    return bc.read_readings(frame)


def evaluate(model, outputs, seed):
    """Outputs at a random point of the sampler's own space."""
    rng = np.random.default_rng(seed)
    with compat.graph_work():
        point = [rng.normal(0, 0.5, np.shape(value)) for value in model.initial_point().values()]
        return pytensor.function(model.value_vars, outputs, on_unused_input="ignore")(*point), point


@pytest.mark.parametrize("law", CURVES)
@pytest.mark.parametrize("kind", ["walls", "coupons"])
def test_pymc_and_numpy_agree_on_the_likelihood(law, kind):
    problem = law(gauge=bc.growth.Gauge(0.05, offset=0.1, gain=0.98)).bind(readings_of(kind))
    target = problem.target()
    kept = target.model.replace_rvs_by_values([target.model[name] for name in target.kept])
    (density, *values), _ = evaluate(target.model, [*target.model.logp(target.model.observed_RVs, sum=False), *kept], 0)
    draw = {name: np.asarray(value)[None] for name, value in zip(target.kept, values, strict=True)}
    assert problem.log_likelihood(draw, None)[0] == pytest.approx(density, rel=1e-8)


@pytest.mark.parametrize(("law", "kind"), [(bc.growth.PowerLaw, "coupons"), (bc.growth.GammaProcess, "walls")])
def test_the_guides_leave_the_prior_unchanged(law, kind):
    problem = law().bind(readings_of(kind))
    target = problem.target()
    with compat.graph_work():
        through_guides = pm.draw([target.model[name] for name in target.kept], 400, random_seed=0, mode="FAST_COMPILE")
    direct = problem.prior_draws(4000, np.random.default_rng(0))
    assert set(direct) == set(target.kept)
    for name, values in zip(target.kept, through_guides, strict=True):
        assert stats.ks_2samp(values.reshape(400, -1)[:, -1], direct[name].reshape(4000, -1)[:, -1]).pvalue > 1e-3, name


def test_the_density_of_the_departures_is_that_of_their_draws():
    problem = bc.growth.Linear(priors={"drift": 0.2}).bind(readings_of("coupons"))
    model = problem.target().model
    (walk,) = model.replace_rvs_by_values([model["departure"]])
    scales = pytensor.grad(walk.sum(), model.rvs_to_values[model["departure_raw"]])
    (density, walk, scales), _ = evaluate(model, [model.logp([model["departure_raw"]]), walk, scales], 1)
    covariance = np.cov(problem.batches.draw(0.2, (400_000, len(walk)), np.random.default_rng(0)).T)
    assert density - np.log(scales).sum() == pytest.approx(
        stats.multivariate_normal.logpdf(walk, cov=covariance), rel=0.02, abs=0.05
    )


def test_the_posterior_is_that_of_the_plainly_written_model():
    frame = synthetic_fleet(50, seed=1)
    problem = bc.growth.PowerLaw().bind(bc.read_readings(frame[frame["CML"].str.fullmatch(r"CML-(2[1-9]|30)")]))
    assert not problem.outlier_chance.any()
    assert (problem.width == 1).all()
    names = ["rate", "exponent", "rate_spread", "absolute_scatter", "typical_exponent"]
    ours = Sampler(problem.target()).sample(Sampling(draws=1000)).posterior
    plain = Sampler(Target(plain_power_law(problem, False), names, {})).sample(
        Sampling(draws=1000, chains=2, tune=400, target_accept=0.95)
    )
    for name in names:
        first, second = (np.log(np.atleast_3d(each[name])[..., 0]) for each in (ours, plain.posterior))
        assert abs(first.mean() - second.mean()) < 4 * np.hypot(monte_carlo_error(first), monte_carlo_error(second)), (
            name
        )
        assert first.std() == pytest.approx(second.std(), rel=0.15), name
