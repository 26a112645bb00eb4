from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from bayes_corrosion import InputError, gate, lognormal
from bayes_corrosion.gate.fit.failure import Asked, FailureTable
from bayes_corrosion.gate.model import deepening
from bayes_corrosion.gate.model.crack_life import Sites
from bayes_corrosion.gate.model.cracking import Cracking
from bayes_corrosion.gate.model.demands import Demands
from bayes_corrosion.gate.model.histories import Water
from bayes_corrosion.gate.model.section_loss import thicknesses
from bayes_corrosion.physics import fracture
from bayes_corrosion.physics.gate.structure import Structure
from bayes_corrosion.surrogates import fit_gaussian_process
from tests.gate.made_up import PITS, SMALL_LEAF, level_histories

CRACKS = {
    "lockages": 2e4,
    "paris_constant": lognormal(median=7e-12, sigma=0.5),
    "toughness": lognormal(median=60, sigma=0.2),
}
AT_ONCE = gate.GatePits(**PITS | {"wet_speed": 0.1, "start_scale": 1e-4})


def known_cracking(pits, ratio):
    points = np.random.default_rng(0).uniform([20, -0.7, 0.2], [140, 1, 1.4], (12, 3))
    return Cracking(deepening.Deepening(pits), fit_gaussian_process(points, -ratio * (1 + 1e-6 * points[:, 0])))


def test_an_even_loss_gives_the_leaf_of_thinner_plates():
    thinner = {name: value - 3 for name, value in vars(SMALL_LEAF).items() if name.endswith("thickness")}
    expected = Structure(replace(SMALL_LEAF, **thinner)).solve(500, 5000, 1000).stress
    found = Structure(SMALL_LEAF, np.full(len(expected), 1.5)).solve(500, 5000, 1000).stress
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


def test_sparse_pits_take_their_volume_and_dense_ones_no_more_than_their_depth():
    radius, wet = 0.15 + 0.1 * 5, np.ones(2)
    lost = gate.SectionLoss(wet_wastage=0.01, pit_density=100).of_face(AT_ONCE, wet, np.array([1, 1.2]), 5) - 0.05
    assert lost == pytest.approx(1e-4 * 2 / 3 * np.pi * radius**3 * (radius / 0.15) ** np.array([0, 0.2]), rel=0.01)
    dense = gate.SectionLoss(pit_density=1e6).of_face(AT_ONCE, wet, wet, 5)
    overlapping = integrate.quad(lambda depth: -np.expm1(-np.pi * (radius**2 - depth**2)), 0, radius)[0]
    assert dense == pytest.approx(overlapping, rel=0.01)


def test_loss_under_water_raises_the_stress_there(leaf_surrogate):
    levels = level_histories(2)
    levels["upstream"], levels["downstream"] = levels["upstream"] - 5200, levels["downstream"] / 2.5
    demands, loss = Demands(leaf_surrogate, Water.of(levels, 0)), gate.SectionLoss(wet_wastage=0.5)
    found = loss.thin(SMALL_LEAF, demands, pd.Series([1.0], [0.0]), known_cracking(AT_ONCE, 1e-3), AT_ONCE, 2)
    places = leaf_surrogate.locations.assign(lost=found.lost(2), rise=found.rises(0, np.array([2.0]))[:, 0])
    places["tension"] = demands.overall(0, np.arange(len(places))).peak
    skin = places.query("part == 'skin'")
    assert skin.query("y == 0")["lost"].to_numpy() == pytest.approx(2)
    assert not skin.query("y == 6000")["lost"].any()
    # The skin between girders bends, and has lost 1 of its 24 mm from its upstream face.
    assert skin.query("2500 < y < 4000").nlargest(1, "tension")["rise"].item() == pytest.approx(
        (24 / 23) ** 2, abs=0.02
    )
    with pytest.raises(InputError, match="past the limit of 50%"):
        loss.thin(SMALL_LEAF, demands, pd.Series([1.0], [0.0]), known_cracking(AT_ONCE, 1e-3), AT_ONCE, 20)


def test_the_power_of_a_known_deepening():
    assert known_cracking(AT_ONCE, 1e-3).power(np.array([80.0]), np.array([30.0])) == pytest.approx(1.2, rel=1e-3)


def test_the_table_against_marching_in_time_between_its_nodes():
    pits, rng, count = gate.GatePits(**PITS), np.random.default_rng(0), 40_000
    times, asked = np.array([10.0, 15, 20]), Asked(*np.array([[20], [120], [0.8], [0.7], [1.15]]))
    table = FailureTable(
        Sites(pits, gate.GateCracks(**CRACKS)), pits, times, Asked(14, 5, 0.4, 0, 0.9), Asked(200, 200, 1, 1, 1.4)
    )
    speed, start = (0.7 * 0.08 + 0.3 * 0.02) * rng.lognormal(0, 0.3, count), 1.2 * rng.weibull(2, count)
    threshold = 345 * rng.lognormal(0, 0.07, count) * np.sqrt(np.pi * 0.038e-3)
    constant, toughness = (CRACKS[name].to_scipy().rvs(count, rng) for name in ("paris_constant", "toughness"))
    depth, failed, step = np.full(count, 0.15), np.full(count, np.inf), 0.04
    for time in np.arange(0, 20, step):
        peak = fracture.stress_intensity(depth, 120.0, 0.0, 20.0)
        failed = np.where((peak > toughness) | (depth >= 20), np.minimum(failed, time), failed)
        crack = 1000 * 2e4 * constant * (0.8 * peak) ** 3 * (peak > threshold)
        rate = np.maximum(1.15 * speed * (depth / 0.15) ** (1 - 1 / 1.15), crack)
        depth = np.minimum(depth + step * rate * (time > start), 20)
    truth = (failed[:, None] <= times).mean(axis=0)
    assert 0.001 < truth[1] < truth[2] < 0.9
    found = np.array([table.chance(window, asked).item() for window in range(3)])
    assert (np.abs(found - truth) < 0.15 * truth + 4 * np.sqrt((truth + 1 / count) / count)).all()


def test_a_rare_leak_through_the_pit_alone_has_its_closed_form():
    pits, cracks = gate.GatePits(**PITS | {"start_scale": 1e-4}), gate.GateCracks(**CRACKS)
    asked = Asked(*np.array([[10], [0.01], [0.4], [1], [1.0]]))
    table = FailureTable(Sites(pits, cracks), pits, np.array([34.0, 50]), *[Asked(*np.ravel(asked))] * 2)
    truth = stats.lognorm.sf(9.85 / np.array([34, 50]), 0.3, scale=0.08)
    assert truth[0] < 1e-5
    assert [table.chance(window, asked).item() for window in (0, 1)] == pytest.approx(truth, rel=0.2)


def test_what_does_not_fit_is_refused(leaf_surrogate):
    for plates, message in ((None, "need plates"), (gate.Leaf(), "not the leaf"), ({"skin": 9}, "No thickness")):
        with pytest.raises(InputError, match=message):
            thicknesses(plates, leaf_surrogate.surface)
    for change, message in (({"lockages": 0}, "Say how a crack grows"), ({"paris_constant": 0.1}, "Paris constant")):
        with pytest.raises(InputError, match=message):
            gate.GateCracks(**CRACKS | change)
    with pytest.raises(InputError, match="horizon"):
        gate.GateCracks(**CRACKS, horizon=1).until(2)
