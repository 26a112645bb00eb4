"""The thesis gives its results as figures only, so what can be held against it is their order."""

import functools
from dataclasses import replace

import jax
import numpy as np
import pytest

from bayes_corrosion.physics.phase_field import Grid, Pit, solve

GRID = Grid(rows=40, columns=80, cell_size=0.02, interface_width=0.06, steps=120, solves=24)
PIT = Pit(speed=0.3, duration=1.0, initial_radius=0.12, thickness=0.8)


@functools.cache
def run(normal=0.0, shear=0.0, support="uniform", **changes):
    pit = replace(PIT, normal_stress=np.array(normal), shear_stress=shear, support=support, **changes)
    return jax.device_get(solve(pit, GRID))


def bent(normal=0.0, shear=0.0, **changes):
    return run(normal, shear, "cantilever", **changes)


def test_tension_deepens_and_compression_slows():
    assert run(50).depth[-1] > 1.05 * run().depth[-1] > 1.05**2 * run(-50).depth[-1]


def test_tension_sharpens_and_compression_flattens():
    pulled, free, pushed = (each.depth[-1] / each.tip_radius[-1] for each in (run(50), run(), run(-50)))
    assert free == pytest.approx(1, rel=0.02)
    assert pulled > 1.3
    assert pushed < 0.85


def test_shear_tilts_the_pit_and_its_sign_only_mirrors_it():
    positive, negative = run(0, 50.0), run(0, -50.0)
    lean = ((positive.distance[-1] < 0) * GRID.x).sum() / (positive.distance[-1] < 0).sum()
    assert lean < -0.01
    assert negative.tip_x[-1] > 0.1
    np.testing.assert_allclose(positive.depth, negative.depth, rtol=1e-4)
    np.testing.assert_allclose(positive.distance[-1], negative.distance[-1][:, ::-1], atol=1e-5)


def test_strong_shear_does_not_peel_the_metal_from_the_film():
    solution = run(50, 50.0, stress_gain=5.0, speed=0.15)
    known = np.isfinite(solution.width)
    assert known.sum() > 60
    assert (solution.width[known] < 1.3 * 2 * (0.12 + 0.15 * solution.time[known])).all()


def test_in_a_cantilever_the_sign_of_shear_matters():
    loads = [(50, -50.0), (0, -50.0), (50, 0.0), (0, 0.0), (-50, 0.0), (0, 50.0), (-50, 50.0)]
    depths = [float(bent(*load).depth[40]) for load in loads]
    assert depths == sorted(depths, reverse=True)
    assert depths[0] > bent(-50, -50.0).depth[40] > bent(50, 50.0).depth[40] > depths[-1]


@pytest.mark.parametrize("rule", ["stress_rule", "rate_rule"])
def test_higher_stress_and_faster_kinetics_crack_earlier(rule):
    low, high, fast = (getattr(each, rule).time for each in (run(100), run(115), run(100, speed=0.4)))
    assert 0 < high < low < 1
    assert fast == pytest.approx(low * 0.3 / 0.4, rel=0.03)


def test_negative_shear_cracks_before_equal_tension_and_positive_shear_never():
    assert bent(0, -50.0).stress_rule.time < min(bent(50).stress_rule.time, 1)
    for solution in (bent(0, 50.0), bent(0, 100.0), run(-200)):
        assert solution.stress_rule.time == solution.rate_rule.time == np.inf


def test_the_stress_rule_comes_first_and_names_the_tip():
    solution = run(100)
    crack = solution.stress_rule
    assert crack.time < solution.rate_rule.time
    assert abs(crack.x) < 0.005
    assert crack.y == pytest.approx(np.interp(crack.time, solution.time, solution.depth), rel=0.02)
    depth, radius = (np.interp(crack.time, solution.time, each) for each in (solution.depth, solution.tip_radius))
    assert (1 + 2 * np.sqrt(depth / radius)) * 100 == pytest.approx(2 * 345 / np.sqrt(3), rel=0.002)


def test_a_semicircle_that_already_meets_the_stress_rule_cracks_at_once():
    assert run(135).stress_rule.time == 0  # 3 × 135 > 2 × 345 / √3 > 3 × 130
    assert run(130).stress_rule.time > 0
