"""The sampler's draws against two others: NUTS on the plain model, and weighted draws from the prior."""

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth.model.prior_draws import prior_draws
from bayes_corrosion.growth.sampler import sampling
from bayes_corrosion.growth.sampler.convergence import convergence_checks
from bayes_corrosion.inference.sampler import Sampler, Target
from bayes_corrosion.inference.settings import Sampling
from tests.helpers import monte_carlo_error, walls

NO_CHANGES = {"change_hazard": 0, "renewal_hazard": 0, "circuit_change_hazard": 0}


def sampled(problem, **settings):
    return sampling.GrowthSampler(problem).sample(problem, Sampling(**settings))


def test_the_posterior_is_that_of_nuts_on_the_plain_model(monkeypatch):
    """NUTS cannot take the kinds of change, which are whole numbers. It has all the rest."""
    monkeypatch.setattr(sampling, "_FEW_LOCATIONS", 0)  # as in a large file
    rates = 0.1 * np.exp(np.random.default_rng(0).normal(0, 0.4, 12))
    frame = walls(rates, ages=(3, 6, 10, 15), site=np.arange(12) // 4, material=list("xy") * 6, nominal=12.2)
    model = bc.growth.PowerLaw(priors=NO_CHANGES | {"start_spread": 0.02})
    problem = model.bind(bc.read_readings(frame))
    ours = sampled(problem, draws=800).posterior
    target = Target(model.to_pymc(problem.readings), list(ours), {})
    theirs = Sampler(target).sample(Sampling(draws=500, chains=2, tune=400, target_accept=0.9)).posterior
    for name in ours:
        first, second = (np.atleast_3d(each[name])[..., -1] for each in (ours, theirs))
        first, second = (np.log(first), np.log(second)) if (first > 0).all() else (first, second)
        error = np.hypot(monte_carlo_error(first), monte_carlo_error(second))
        assert abs(first.mean() - second.mean()) < 4 * error, name
        assert width(first) == pytest.approx(width(second), rel=0.25), name


def width(values):
    return np.ptp(np.quantile(values, [0.16, 0.84]))


def test_the_odds_of_each_trouble_are_those_of_weighted_prior_draws():
    """Two short, noisy histories, so that the prior is a usable proposal."""
    frame = pd.DataFrame(
        {"Pit": list("AAABBB"), "Age (y)": [4, 8, 12] * 2, "Depth (mm)": [0.3, 0.8, 2.4, 0.8, 1.4, 0.7]}
    )
    priors = {
        "rate": "lognormal(0.1, 0.5)",
        "absolute_scatter": "lognormal(0.35, 0.2)",
        "exponent": "lognormal(1, 0.2)",
    }
    priors |= {"change_hazard": 0.02, "renewal_hazard": 0.02, "circuit_change_hazard": 0.04, "outlier_share": 0.05}
    problem, rng = bc.growth.PowerLaw(priors=priors).bind(bc.read_readings(frame)), np.random.default_rng(0)
    prior = prior_draws(problem, 600_000, rng)
    weights = np.exp(problem.log_likelihood(prior, rng).sum(axis=1))
    weights /= weights.sum()
    ours = sampled(problem, draws=1500).posterior
    questions = {
        "A sped up": lambda at: at["change_kind"][..., 0] >= 2,
        "B was renewed": lambda at: at["renewal_kind"][..., 1] == 1,
        "to a wall of": lambda at: at["renewal_size"][..., 1],
        "both changed": lambda at: at["circuit_change_kind"][..., 0] > 0,
        "in a ramp": lambda at: at["circuit_change_kind"][..., 0] > 2,
        "by": lambda at: at["circuit_change_size"][..., 0],
        "when": lambda at: at["change_time"][..., 0],
        "rate": lambda at: np.log(at["rate"][..., 1]),
        "exponent": lambda at: np.log(at["exponent"][..., 0]),
        "spread": lambda at: np.log(at["rate_spread"]),
    }
    for name, question in questions.items():
        drawn, found = 1.0 * question(prior), 1.0 * np.asarray(question(ours))
        exact = weights @ drawn
        error = np.hypot(np.linalg.norm(weights * (drawn - exact)), monte_carlo_error(found))
        assert abs(found.mean() - exact) < 4 * error, name
        assert error < 0.15 * found.std(), name


def test_one_awkward_location_is_named_and_many_fail_the_fit():
    problem = bc.growth.Linear(troubles=False).bind(bc.read_readings(walls([0.1] * 10)))
    trace = sampled(problem, draws=100, tune=100)

    def statuses():
        return {check.name: check.status for check in convergence_checks(problem, trace)}

    assert "unsettled_locations" not in statuses()
    trace.posterior["rate"][0, :, 3] *= 2
    assert (statuses()["r_hat"] != "failure", statuses()["unsettled_locations"]) == (True, "warning")
    trace.posterior["rate"][1, :, :3] *= 2
    assert statuses()["r_hat"] == "failure"
