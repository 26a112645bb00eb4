"""Against closed forms, and the orders of convergence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from bayes_corrosion.physics.phase_field import ButlerVolmer, Grid, Pit, Status, choose_grid, depths, solve, transport
from bayes_corrosion.physics.phase_field.description import FARADAY, SECONDS_PER_YEAR

PIT = Pit(speed=0.3, duration=1.0, initial_radius=0.1)
GRID = Grid(rows=30, columns=60, cell_size=0.02, interface_width=0.06, steps=72, solves=12)
VOLUME, PER_VOLT = 7.09e-6, 2 * FARADAY / (8.314462618 * 298.15)


@pytest.mark.parametrize("width", [0.06, 0.03])
def test_an_unloaded_semicircle_stays_one_at_the_given_speed(width):
    solution = solve(PIT, replace(GRID, interface_width=width))
    radius = 0.1 + 0.3 * solution.time
    assert solution.status == Status.OK
    assert (solution.depth[-1] - 0.1) == pytest.approx(0.3, rel=0.002)
    np.testing.assert_allclose(solution.depth, radius, rtol=0.002)
    np.testing.assert_allclose(solution.width, 2 * radius, rtol=0.002)
    np.testing.assert_allclose(solution.tip_radius, radius, rtol=0.02)
    circle = np.hypot(GRID.x, GRID.y[:, None]) - 0.4
    np.testing.assert_allclose(solution.distance[-1][abs(circle) < 0.04], circle[abs(circle) < 0.04], atol=0.001)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(0.02, 0.3), st.floats(0.05, 0.15), st.floats(-0.08, 0.08))
def test_measurements_fall_between_the_cells(speed, radius, centre):
    solution = solve(replace(PIT, speed=speed, initial_radius=radius, centres=centre), GRID)
    assert solution.depth[-1] == pytest.approx(radius + speed, abs=0.001)  # a twentieth of a cell
    assert solution.width[-1] == pytest.approx(2 * (radius + speed), abs=0.002)
    assert solution.tip_x[-1] == pytest.approx(centre, abs=0.002)


def test_two_pits_merge_into_the_union_of_their_circles():
    solution = solve(replace(PIT, speed=0.2, centres=(-0.2, 0.2), initial_radius=(0.1, 0.06)), GRID)
    assert solution.width[0] == pytest.approx(0.2, rel=0.01)
    assert solution.width[-1] == pytest.approx(0.3 + 0.4 + 0.26, rel=0.01)
    assert solution.depth[-1] == pytest.approx(0.3, rel=0.01)


def test_curvature_slows_a_pit_by_its_capillary_length():
    pit = replace(PIT, speed=0.2, kinetics=ButlerVolmer(capillary_length=0.04))
    solution = solve(pit, choose_grid(pit, cell_size=0.0125))
    exact = solve_ivp(lambda _, radius: 0.2 * (1 - 0.04 / radius), (0, 1), [0.1], rtol=1e-9).y[0, -1]
    assert solution.depth[-1] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("overpotential", [0.1, 0.01])
def test_stress_shifts_the_overpotential(overpotential):
    """A pit that barely grows keeps its stress, so its speed has a closed form."""
    pit = replace(PIT, speed=1e-3, normal_stress=200.0, kinetics=ButlerVolmer(overpotential=overpotential))
    solution = solve(pit, GRID)
    shift = VOLUME * 1.3 / 3 * 1e6 * float(solution.tip_stress[100]) / (8.314462618 * 298.15)
    x = PER_VOLT * overpotential
    expected = 1e-3 * np.sinh((x + shift) / 2) / np.sinh(x / 2)
    assert solution.depth[-1] - solution.depth[0] == pytest.approx(expected, rel=0.02)


def flat(speed, duration, **kinetics):
    pit = Pit(speed=speed, duration=duration, initial_radius=0.2, shape="flat", kinetics=ButlerVolmer(**kinetics))
    return solve(pit, choose_grid(pit, cell_size=0.02, solves=30))


def test_the_ions_that_leave_are_the_metal_that_is_lost():
    solution = flat(100.0, 0.006)
    near_mouth = solution.fields.electrolyte["concentration"][:, :6, 0]
    outflow = 7.19e-10 * (near_mouth[:, -1] - near_mouth[:, 0]) / (5 * 0.02e-3) * SECONDS_PER_YEAR
    lost = 1e-3 * (solution.depth[-1] - solution.depth[0]) / VOLUME
    assert np.trapezoid(outflow, solution.fields.time) == pytest.approx(float(lost), rel=0.005)


def test_a_build_up_of_ions_slows_the_wall_as_in_one_dimension():
    back, per_depth = np.exp(-PER_VOLT * 0.01), 100e-6 / SECONDS_PER_YEAR / VOLUME / 7.19e-10 / 1000
    exact = solve_ivp(lambda _, depth: 100 / (1 + back / (1 - back) * per_depth * depth), (0, 0.006), [0.2], rtol=1e-9)
    assert exact.y[0, -1] < 0.72
    assert flat(100.0, 0.006, overpotential=0.01).depth[-1] == pytest.approx(exact.y[0, -1], rel=0.01)


def test_migration_gives_the_ohmic_drop_and_the_drift_of_one_dimension():
    solution = flat(1.0, 0.8, conductivity=0.02, overpotential=0.3)
    volts_per = 1e-6 / SECONDS_PER_YEAR / VOLUME * 2 * FARADAY / 0.02  # mm of depth and mm/y of speed

    def speed(_, depth):
        resistance = PER_VOLT / 2 * volts_per * depth
        return lambertw(resistance).real / resistance

    exact = solve_ivp(speed, (0, 0.8), [0.2], rtol=1e-9).y[0, -1]
    assert solution.depth[-1] == pytest.approx(exact, rel=0.01)
    fields = solution.fields.electrolyte
    assert fields["potential"][-1, 10, 0] == pytest.approx(volts_per * speed(0, exact) * 0.21, rel=0.03)
    # So little flows that the ions are in Boltzmann equilibrium with the potential.
    assert fields["concentration"][-1, 10, 0] == pytest.approx(
        1000 * np.exp(-PER_VOLT * fields["potential"][-1, 10, 0]), rel=0.01
    )


def test_the_mouth_is_open_only_where_the_film_was_broken():
    is_open = np.asarray(transport.mouth_conductance(replace(PIT, centres=(-0.3, 0.3)), GRID)) > 1
    assert np.flatnonzero(is_open).tolist() == [*range(11, 20), *range(41, 50)]


def observed_order(values):
    return np.log2(abs(values[0] - values[1]) / abs(values[1] - values[2]))


def test_second_order_in_time():
    pit, grid = replace(PIT, speed=0.15, normal_stress=100.0), replace(GRID, rows=20, columns=40)
    found = [depths(pit, replace(grid, steps=8 * solves, solves=solves), [1.0])[0][0] for solves in (4, 8, 16)]
    assert observed_order(found) > 1.8


def test_second_order_in_space():
    pit = replace(PIT, speed=0.1, normal_stress=50.0)
    grids = [
        Grid(rows=n, columns=2 * n, cell_size=0.3 / n, interface_width=0.9 / n, steps=64, solves=8)
        for n in (15, 30, 60)
    ]
    assert observed_order([depths(pit, grid, [1.0])[0][0] for grid in grids]) > 1.8
