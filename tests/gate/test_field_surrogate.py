import itertools

import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError, gate
from bayes_corrosion.surrogates import ExtrapolationWarning
from tests.gate.made_up import PITS, SMALL_LEAF, formula, level_histories, made_up_fields
from tests.helpers import check


def test_new_solves_of_the_leaf_are_within_the_stated_error(leaf_surrogate):
    ranges = np.array(list(leaf_surrogate.ranges.values()))
    cases = pd.DataFrame(np.random.default_rng(5).uniform(*ranges.T, (30, 3)), columns=list(leaf_surrogate.ranges))
    fresh = gate.solve_leaf(SMALL_LEAF, cases)
    error = np.abs(leaf_surrogate.predict(**cases) - fresh.stress).max() / leaf_surrogate.peak_stress
    assert leaf_surrogate.error / 10 < error < 1.5 * leaf_surrogate.error < 0.03
    assert leaf_surrogate.converged
    assert leaf_surrogate.candidates["error"].iloc[0] > 0.1
    arch = 9.81e-9 * 6000 * (cases["upstream"] ** 2 - cases["downstream"] ** 2) / 4 * np.sqrt(10)
    assert fresh.cases["thrust"].to_numpy() == pytest.approx(arch.to_numpy(), rel=2e-3)


def test_a_saved_surrogate_predicts_the_same(leaf_surrogate, tmp_path):
    leaf_surrogate.save(tmp_path / "leaf.npz")
    opened = gate.load_field_surrogate(tmp_path / "leaf.npz")
    assert opened.predict(500, 5000, 900) == pytest.approx(leaf_surrogate.predict(500, 5000, 900), abs=0.01)
    assert opened.locations.equals(leaf_surrogate.locations)
    assert (opened.checks, opened.error) == (leaf_surrogate.checks, leaf_surrogate.error)


def on_grid(*counts):
    axes = np.linspace(0, 9000, counts[0]), np.linspace(9000, 11_000, counts[1]), np.linspace(1000, 5000, counts[2])
    return made_up_fields(pd.DataFrame(itertools.product(*axes), columns=["gap", "upstream", "downstream"]))


def test_a_grid_of_cases_cannot_flatter_the_error():
    """Every case has neighbours at its own gap, but what lies between the gaps is unknown."""
    surrogate = gate.fit_field_surrogate(on_grid(4, 5, 5))
    between = np.abs(surrogate.predict(7500, 10_000, 3000) - formula(7500, 10_000, 3000)).max() / surrogate.peak_stress
    assert 0.02 < between < surrogate.error
    assert not surrogate.converged
    assert check(gate.fit_field_surrogate(on_grid(2, 4, 4)), "load_cases").status == "failure"


def test_cases_that_vary_one_thing_at_a_time_do_not_cover_the_rest():
    levels = itertools.product([0], np.linspace(9000, 11_000, 5), np.linspace(1000, 5000, 5))
    rows = [*levels, *((gap, 9000, 5000) for gap in np.linspace(300, 3000, 10))]
    surrogate = gate.fit_field_surrogate(made_up_fields(pd.DataFrame(rows, columns=["gap", "upstream", "downstream"])))
    with pytest.warns(ExtrapolationWarning, match="No load case is near"):
        surrogate.predict(3000, 11_000, 1000)
    with pytest.raises(InputError, match="vary the gap and the levels together"):
        gate.risk_map(surrogate, level_histories(), gate.GatePits(**PITS), gap=2500)


def test_extrapolation_warns(made_up_surrogate):
    with pytest.warns(ExtrapolationWarning, match="gap"):
        made_up_surrogate.predict(4000, 10_000, 3000)


def test_stress_histories_follow_the_levels(made_up_surrogate):
    levels, name = level_histories(3), made_up_surrogate.nearest(4100, 3900, 0)
    found = gate.stress_histories(made_up_surrogate, levels + 50_000, name, gap=[0, 500, 900], sill=50_000)
    xx, yy, zz, xy, yz, xz = formula(900, levels["upstream"][2], levels["downstream"][2])[:, int(name)].T
    least, _, greatest = np.linalg.eigvalsh(np.transpose([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])).T
    history = found.at(name)[2]
    assert history.time[[0, -1]] == pytest.approx([0, 2])
    assert history.normal_stress == pytest.approx(greatest + least, abs=0.3)
    assert np.hypot(history.normal_stress, 2 * history.shear_stress) == pytest.approx(greatest - least, abs=0.3)
    assert (found.dataset["wet"][0] == (levels["downstream"].to_numpy() >= 4000)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: gate.solve_leaf(SMALL_LEAF, {"gap": 0, "upstream": 5.0, "downstream": 1.0}), "in mm above the sill"),
        (lambda _: gate.solve_leaf(SMALL_LEAF, {"gap": 0, "upstream": 156e3, "downstream": 150e3}), "subtract"),
        (lambda _: gate.solve_leaf(SMALL_LEAF, {"gap": 5000, "upstream": 5000, "downstream": 0}), "past the limit"),
        (lambda _: gate.load_cases(gap=(5, 1), upstream=(0, 1), downstream=(0, 1)), "least and its greatest"),
        (lambda _: gate.fit_field_surrogate(on_grid(2, 2, 2)), "at least 12"),
        (lambda found: found.predict(0, 10_000, 3000, ["nowhere"]), "no location nowhere"),
        (lambda found: found.predict([0, 1], [1e4] * 3, 3000), "differ in length"),
        (lambda found: gate.stress_histories(found, level_histories()[["upstream"]], "0"), "downstream"),
    ],
)
def test_bad_input(made_up_surrogate, call, message):
    with pytest.raises(InputError, match=message):
        call(made_up_surrogate)
