import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_corrosion as bc
from bayes_corrosion.growth.model.prior_draws import prior_draws
from bayes_corrosion.growth.model.selection import model_type, suitable_models
from tests.helpers import walls

LAWS = [bc.growth.Linear, bc.growth.PowerLaw, bc.growth.TwoPhase, bc.growth.CoatingLife]


@given(st.sampled_from(LAWS), st.lists(st.floats(0.01, 0.99), min_size=2, max_size=2))
def test_every_curve_rises_from_zero(law, levels):
    shape = {prior.name: prior.quantile(level) for prior, level in zip(law.shape_priors, levels, strict=False)}
    loss = law.curve(np, np.append(1e-30, np.geomspace(0.01, 200, 80)), **shape)
    assert abs(loss[0]) < 1e-6
    assert np.all(np.diff(loss) > -1e-12)


def test_curves_against_their_closed_forms():
    t = np.array([10.0, 30.0])
    assert bc.growth.CoatingLife.curve(np, t, 4.0, 8.0) == pytest.approx(8 * (1 - np.exp(-(t - 4) / 8)), rel=1e-4)
    assert bc.growth.CoatingLife.curve(np, 2.0, 4.0, 8.0) < 0.003
    assert bc.growth.TwoPhase.curve(np, t, 1.0, 5.0) == pytest.approx(1.5 + t)  # Melchers's long-term line


@pytest.mark.parametrize("curve", [lambda t: t, lambda t: 4 * np.sqrt(t), lambda t: np.maximum(t - 6, 0)])
@pytest.mark.parametrize(
    ("destructive", "expected"), [(False, ["power_law"]), (True, ["power_law", "two_phase", "coating"])]
)
def test_the_default_models_follow_the_kind_of_data_and_not_its_values(curve, destructive, expected):
    models, _ = suitable_models(bc.read_readings(walls([0.2] * 12, curve=curve), destructive=destructive))
    assert [model.name for model in models] == expected


def test_without_an_installation_date_only_ageless_models_are_default():
    frame = walls([0.2] * 12, curve=lambda t: 4 * np.sqrt(t))
    models, record = suitable_models(bc.read_readings(frame.assign(Year=2000 + frame.pop("Age (years)"))))
    assert [model.name for model in models] == ["linear"]
    assert "true age" in record.message


def test_priors_do_not_depend_on_the_values():
    slow, fast = (bc.growth.PowerLaw().priors_for(bc.read_readings(walls([rate] * 3))) for rate in (0.01, 0.6))
    assert slow == fast
    assert "rate ~ lognormal(median=0.1 mm/y" in repr(slow)


def test_names():
    assert model_type("Power-Law") is model_type("power") is bc.growth.PowerLaw
    with pytest.raises(bc.InputError, match="linear"):
        model_type("quadratic")


def test_a_law_whose_priors_do_not_match_its_curve_is_refused():
    with pytest.raises(TypeError, match="onset"):

        class Broken(bc.growth.GrowthModel):
            @staticmethod
            def curve(xp, t, onset):
                return t


def test_readings_that_say_nothing_are_refused():
    with pytest.raises(bc.InputError, match="later inspection"):
        bc.fit("linear", pd.DataFrame({"Year": [2020], "WT (mm)": [9.0]}))


def test_too_many_locations_are_refused_before_sampling():
    with pytest.raises(bc.InputError, match="at most 1,000,000 at 100,000"):
        bc.fit("linear", walls([0.1] * 100_001, ages=(1,)))


@pytest.mark.parametrize("law", [*LAWS, bc.growth.GammaProcess, bc.growth.ChaosExpansion])
@pytest.mark.parametrize("coupons", [False, True])
def test_the_priors_predict_plausible_walls(law, coupons):
    frame = walls([0.1] * 40, ages=(2, 5, 10, 20), site=np.arange(40) // 8, nominal=12)
    if coupons:
        frame = frame.assign(**{"Loss (mm)": 12.5 - frame.pop("Thickness (mm)")})
    problem, rng = law().bind(bc.read_readings(frame, destructive=coupons)), np.random.default_rng(0)
    shown = problem.replicate(prior_draws(problem, 500, rng), rng)
    assert np.isfinite(shown).all()
    assert np.abs(shown).max() <= 500
    assert np.quantile(np.abs(shown), 0.95) < 40
