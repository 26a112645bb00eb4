"""A graph with another replicate's data swapped in has the density of that replicate's own graph."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from pytensor.compile.mode import Mode

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.posterior import fit_type
from benchmarks.calibration_cases import CASES

NAMES = [
    "survey/matern",
    "initiation/weibull",
    "initiation/lognormal",
    "initiation/poisson",
    "extremes/gev",
    "extremes/pareto",
    "chloride/diffusion",
]


def simulated(trial, rng):
    while True:
        try:
            return trial.simulate(trial.prior_draws(1, rng), rng)
        except InputError:
            continue


def density(model):
    rng = np.random.default_rng(0)
    with compat.graph_work():
        point = [rng.normal(0, 0.3, np.shape(value)) for value in model.initial_point().values()]
        return pytensor.function(model.value_vars, model.logp(), mode=Mode("py", None))(*point)


@pytest.mark.parametrize("name", NAMES)
def test_nothing_observed_is_built_into_the_graph(name):
    case, rng = CASES[name](), np.random.default_rng(0)
    trial = fit_type(case.model.family).trial(case.model, case.readings, {})
    first, second = simulated(trial, rng), simulated(trial, rng)
    model = first.target().model
    pm.set_data(second.data(), model=model)
    # Bound afresh, it has none of the spare room that calibration asks for.
    assert density(model) == pytest.approx(density(second.model.bind(second.readings).target().model), rel=1e-9)
