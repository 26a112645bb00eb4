"""ABC and NUTS, each through the phase-field solver, give the posterior that quadrature does."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import bayes_corrosion as bc
from bayes_corrosion.pitting.model.initial_fit import initial_fit
from tests.helpers import monte_carlo_error

TIMES, STRESSES, SCATTER = np.array([0.5, 1.0]), np.array([0.0, 90.0]), 0.03
PRIORS = {"speed": "lognormal(0.2, 0.2)", "stress_gain": "lognormal(1.5, 0.4)"}


@pytest.mark.long
def test_they_agree():
    model = bc.pitting.PitGrowth(priors=PRIORS | {"initial_radius": 0.1, "scatter": SCATTER, "pit_spread": 1e-6})
    truth = [
        bc.pitting.simulate(
            model.pit(speed=0.22, duration=1.0, initial_radius=0.1, stress_gain=1.8, normal_stress=stress)
        )
        for stress in STRESSES
    ]
    table = {"time (years)": np.tile(TIMES, 2), "stress (MPa)": STRESSES.repeat(2), "pit": list("abcd")}
    table["depth (mm)"] = np.ravel([np.interp(TIMES, run.solution.time, run.solution.depth) for run in truth]) * [
        1.02,
        0.97,
        1.01,
        1.03,
    ]
    readings = bc.pitting.read_pit_depths(pd.DataFrame(table))
    solver, observed = model.bind(readings), np.log(readings.table["depth"])
    correction = initial_fit(solver).correction

    def simulate(key, speed, stress_gain):
        depths, is_valid = solver.depth({"speed": speed, "stress_gain": stress_gain, "initial_radius": 0.1}, correction)
        return jnp.where(is_valid, jnp.log(depths), jnp.nan) + SCATTER * jax.random.normal(key, (4,))

    nuts = bc.fit(model, readings, draws=150, tune=80, seed=1)
    simulator = bc.inference.Simulator(simulate, PRIORS, backend="jax", batch=20)
    abc = bc.fit(simulator, observed, draws=200, max_simulations=1400, scale="learnt", adjust=True, seed=1)
    assert nuts.converged
    assert abc.converged
    logs = np.meshgrid(np.log(0.22) + np.linspace(-0.14, 0.14, 13), np.linspace(0.15, 1.15, 13))
    logs = dict(zip(PRIORS, (each.ravel() for each in logs), strict=True))
    depths = jax.jit(lambda values: solver.depth(values | {"initial_radius": 0.1}, correction)[0])
    solved = np.log([depths(dict(zip(PRIORS, np.exp(node), strict=True))) for node in zip(*logs.values(), strict=True)])
    misfit = (((solved - observed.to_numpy()) / SCATTER) ** 2).sum(axis=1)
    misfit += ((logs["speed"] - np.log(0.2)) / 0.2) ** 2 + ((logs["stress_gain"] - np.log(1.5)) / 0.4) ** 2
    weights, effective = softmax(-misfit / 2), abc.generations["effective"].iloc[-1]
    for name, prior_width in (("speed", 0.2), ("stress_gain", 0.4)):
        mean = weights @ logs[name]
        width = np.sqrt(weights @ (logs[name] - mean) ** 2)
        by_abc, by_nuts = np.log(abc.draws[name]), np.log(nuts.idata["posterior"][name].to_numpy())
        for drawn, error in ((by_abc, by_abc.std() * np.sqrt(2 / effective)), (by_nuts, monte_carlo_error(by_nuts))):
            assert drawn.mean() == pytest.approx(mean, abs=4 * error)
            assert drawn.std() == pytest.approx(width, abs=4 * error / np.sqrt(2))
        assert by_abc.std() < 0.7 * prior_width
