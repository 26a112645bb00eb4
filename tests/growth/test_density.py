"""The sampler's density is that of the plain PyMC model, whatever coordinates it moves in."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytensor
import pytest
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.core.compiling import compile_quickly, use_double_precision
from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.density import arrays, density
from bayes_corrosion.growth.sampler.slots import Slots
from bayes_corrosion.inference import compat
from tests.helpers import walls

GAUGE = bc.growth.Gauge(0.05, offset=0.1, gain=0.98)


def readings_of(kind, materials=True):
    """The walls have sites, a covariate, bounds, a wild reading and a marked replacement."""
    frame = walls([0.1, 0.2, 0.15, 0.3], ages=(1, 4, 8, 12), site=list("aabb"), nominal=12, heat=[20, 35, 30, 60])
    frame = frame.assign(material=np.repeat(list("xyxy"), 4)) if materials else frame
    columns = {"covariate": "heat"}
    if kind == "coupons":
        losses = pd.DataFrame({"Loss (mm)": 12.3 - frame.pop("Thickness (mm)")})
        return bc.read_readings(frame.join(losses).drop(index=[11, 15]), destructive=True, columns=columns)
    frame["Thickness (mm)"] = frame["Thickness (mm)"].astype(object)
    frame.loc[[0, 15, 6], "Thickness (mm)"] = [">11.8", "<9", 2.0]
    frame["replaced"] = np.where(frame.index == 10, "yes", "")
    return bc.read_readings(frame, columns=columns if kind == "walls" else {"ignore": "heat"})


def random_state(coordinates, rng):
    state = {name: each[0] for name, each in coordinates.untroubled(1).items()}
    kinds = {event.unknowns[0]: np.count_nonzero(event.shares) + 1 for event in troubles.EVENTS}
    for name, each in state.items():
        if name in kinds:
            state[name] = rng.integers(kinds[name], size=each.shape).astype(np.int8)
        elif name.endswith("_time") and name.removesuffix("_time") + "_kind" in kinds:
            state[name] = rng.uniform(0.2, 0.8, each.shape)
        else:
            state[name] = rng.random(each.shape) < 0.2 if each.dtype == bool else rng.normal(0, 0.4, each.shape)
    return state


def chance_of_the_marks(problem, slots, state, draw):
    """PyMC sums over which readings and locations are odd, and a chain holds that. This is its log chance."""
    design, batch = problem.design, {name: np.asarray(each)[None] for name, each in draw.items()}
    values, each = problem.at(batch, np.arange(len(design.names))), problem.at(batch, design.series)
    sound, outlying = problem._sound_and_outlying(np, batch, each, problem.fitted_loss(np, batch, each))
    total = (np.where(state["is_outlier"].ravel()[slots.place], outlying, sound) - np.logaddexp(sound, outlying)).sum()

    def of(rare, marks, value, mean, sd):
        joint = rare.log_chance(1.0 * marks) + stats.norm.logpdf(value, *rare.given(np, marks, mean, sd))
        return (joint - rare.log_density(np, value, mean, sd)).sum()

    if design.is_pooled:
        logs = np.log(draw["rate"])
        mean = np.log(draw["site_rate"])[design.site]
        mean += problem.covariates.standardised(problem.readings.covariates) @ draw["covariate_effect"]
        final = logs + (np.log(problem.curve(np, values).own.factor[0]) if problem.has("change_hazard") else 0)
        given = effects.inherited(np, problem.predecessor, mean, draw["rate_spread"] + 1e-6, final)
        total += of(effects.UNUSUAL_RATE, state["is_unusual"], logs, *given)
    if design.has_start:
        share = draw["start"] / design.nominal
        total += of(effects.WRONG_NOMINAL, state["is_nominal_wrong"], share, *problem.start_prior(values))
    return total


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (bc.growth.CoatingLife(gauge=GAUGE, priors={"change_hazard": "beta(0.01, 0.005)"}), "walls"),
        (bc.growth.GammaProcess(priors={"rate": "uniform(0, 2)", "tail": "halfnormal(10)"}), "walls"),
        (bc.growth.TwoPhase(pooling="complete", priors={"early_ratio": 2, "rate": "normal(0.1, 0.2)"}), "one curve"),
        (bc.growth.ChaosExpansion(), "coupons"),
    ],
    ids=lambda each: getattr(each, "name", each),
)
def test_the_two_densities_differ_by_the_jacobian_and_a_constant(model, kind):
    use_double_precision()
    problem, rng = model.bind(readings_of(kind, materials=False)), np.random.default_rng(0)
    coordinates = Coordinates(problem)
    data = arrays(coordinates, problem, np.ones(coordinates.slots.reading.shape))
    with compat.graph_work():
        plain = model.to_pymc(problem.readings)
        for rv in plain.free_RVs:  # in the variables themselves
            plain.rvs_to_transforms[rv] = None
        theirs = pytensor.function(
            plain.value_vars, plain.logp(sum=False), mode=Mode("py", None), on_unused_input="ignore"
        )
    states = [random_state(coordinates, rng) for _ in range(3)]
    ours = compile_quickly(lambda state: density(coordinates, state, data), states[0])

    def gap(state):
        def natural(each):
            return np.hstack([each.draw[rv.name] for rv in plain.free_RVs if rv.dtype == "float64"])

        def slope(name, at):
            step = 1e-6 * (np.arange(len(state[name])) == at)
            return (
                natural(ours(state | {name: state[name] + step})) - natural(ours(state | {name: state[name] - step}))
            ) / 2e-6

        found = jax.tree.map(np.asarray, ours(state))
        slopes = [slope(name, at) for name, each in state.items() if each.dtype == float for at in range(len(each))]
        own = sum(jnp.sum(part) for part in found[:3]) - sum(
            (state[name] ** 2).sum() / 2 for name in coordinates.splits
        )
        marks = chance_of_the_marks(problem, coordinates.slots, state, found.draw)
        return (
            sum(map(np.sum, theirs(*(found.draw[rv.name] for rv in plain.free_RVs))))
            + marks
            + np.linalg.slogdet(slopes)[1]
            - float(own)
        )

    gaps = [gap(state) for state in states]
    assert np.isfinite(gaps).all()
    assert gaps == pytest.approx([gaps[0]] * 3, abs=5e-3)


def test_the_density_of_the_departures_is_that_of_their_draws():
    batches, rng = bc.growth.Linear().bind(readings_of("coupons")).batches, np.random.default_rng(0)
    standard = rng.normal(size=(5, batches.count))
    np.testing.assert_allclose(batches.standard(batches.walk(standard)), standard)
    walks = batches.walk(rng.normal(size=(100_000, batches.count)))
    assert np.var(walks[:, 1] - walks[:, 0]) == pytest.approx(np.log(4), rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_slots_hold_each_reading_once(seed):
    use_double_precision()
    rng = np.random.default_rng(seed)
    series = np.repeat(np.arange(30), np.append(rng.integers(0, 7, 29), 10**seed % 997 + 1))
    slots, values = Slots(series, 30), rng.normal(size=len(series))
    assert slots.reading.size < 3 * len(series)
    np.testing.assert_array_equal(slots.reading.ravel()[slots.place], np.arange(len(series)))
    totals = slots.total(values[slots.reading] * slots.is_real, slots.series)
    np.testing.assert_allclose(totals, np.bincount(series, values, 30), atol=1e-12)


def test_a_steady_drift_is_no_bias_and_one_bad_campaign_is():
    times = np.array([2001.0, 2005, 2010, 2013, 2020])
    assert troubles.biases(0.3 + 0.02 * (times - 2000), times, 0.1) == pytest.approx(0, abs=1e-9)
    assert troubles.biases(np.array([0, 0, 0, 0, 0.35]), times, 0.1) == pytest.approx([0, 0, 0, 0, 0.35], abs=0.01)
