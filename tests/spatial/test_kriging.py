import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pykrige.ok import OrdinaryKriging

from bayes_corrosion import InputError
from bayes_corrosion.spatial import Variogram, block_mean, design, krige, screening
from bayes_corrosion.spatial.area import Area
from bayes_corrosion.spatial.kriging import System
from bayes_corrosion.spatial.simulation import Path, Simulation

QUARTERS = [(2.5, 2.5), (7.5, 7.5), (2.5, 7.5), (7.5, 2.5)]
PLATE = (0, 10, 0, 10)


def scattered(count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 10, (count, 2)), rng.normal(10, 1, count)


@pytest.mark.parametrize(
    ("layout", "paper", "standard"),
    [
        ([(0, 0)], 7.898, 10.601),
        ([(5, 5)], 6.945, 9.911),
        (QUARTERS[:1], 7.122, 10.036),
        ([(0, 5), (10, 5)], 5.259, 7.257),
        (QUARTERS[:2], 4.553, 6.762),
        ([(2.5, 5), (5, 5), (7.5, 5)], 4.101, 5.817),
        (QUARTERS[:3], 3.276, 5.234),
        (QUARTERS, 2.394, 4.270),
        ([*QUARTERS, (5, 5)], 2.078, 3.794),
    ],
)
def test_white_and_ayyubs_table_as_recomputed(layout, paper, standard):
    conventions = Variogram(sill=60, range=5), Variogram(sill=110, nugget=50, range=5)
    errors = [block_mean(each, layout, np.ones(len(layout)), PLATE).standard_error for each in conventions]
    assert errors == pytest.approx([paper, standard], abs=6e-4)


def test_the_weight_of_the_centre():
    found = block_mean(Variogram(sill=110, nugget=50, range=5), [*QUARTERS, (5, 5)], [0, 0, 0, 0, 1], PLATE)
    assert found.mean == pytest.approx(0.176, abs=5e-4)


def test_gstats_block_on_the_meuse(shared):
    meuse = pd.read_csv(shared / "spatial" / "meuse_zinc.csv")
    variogram, block = Variogram(sill=1.34e5 + 2.42e4, nugget=2.42e4, range=800), (181150, 181190, 333230, 333270)
    found = block_mean(variogram, meuse[["x", "y"]], meuse["zinc"], block, neighbours=40, cells=(4, 4))
    assert found == pytest.approx((268.7324, 19568.76), rel=5e-7)


@pytest.mark.parametrize("neighbours", [None, 4])
def test_two_readings_at_one_spot(neighbours):
    variogram = Variogram(model="exponential", sill=1.04, nugget=0.04, range=3)
    found = krige(variogram, [(0, 0), (0, 0), (1, 0), (0, 1)], [9.8, 10.2, 9, 11], [(0, 0)], neighbours=neighbours)
    assert np.ravel(found) == pytest.approx([10, 0.019568, 0.059568], abs=5e-7)


def test_two_readings_at_one_spot_without_a_nugget_are_averaged():
    found = krige(Variogram(sill=1, range=3), [(0, 0), (0, 0), (1, 0)], [9.8, 10.2, 9], [(0, 0)])
    assert np.ravel(found) == pytest.approx([10, 0, 0], abs=1e-5)


@pytest.mark.parametrize(("model", "reach"), [("spherical", 1.5), ("spherical", 30), ("exponential", 4)])
@pytest.mark.parametrize("neighbours", [None, 12])
def test_against_pykrige(model, reach, neighbours):
    (points, values), targets = scattered(600), scattered(1500, 1)[0] * [2.5, 1]  # many are out of range of all
    variogram = Variogram(model=model, sill=1.2, nugget=0.2, range=reach, ratio=0.5, angle=30)
    parameters = {"sill": 1.2, "nugget": 0.2, "range": reach}
    peer = OrdinaryKriging(*points.T, values, model, parameters, anisotropy_scaling=2, anisotropy_angle=30)
    local = {"backend": "loop", "n_closest_points": neighbours} if neighbours else {}
    found = krige(variogram, points, values, targets, neighbours=neighbours)
    np.testing.assert_allclose([found.mean, found.reading_variance], peer.execute("points", *targets.T, **local))


@pytest.mark.parametrize(
    ("model", "nugget", "reach", "screens"), [("exponential", 0.1, 3, True), ("matern", 0.8, 12, False)]
)
def test_screened_variances_are_those_of_the_whole_system(model, nugget, reach, screens, monkeypatch):
    (points, values), targets = scattered(1300), scattered(2000, 1)[0] * 1.1
    variogram, explain, used = (
        Variogram(model=model, sill=1, nugget=nugget, range=reach),
        screening.explained_variance,
        [],
    )
    monkeypatch.setattr(screening, "explained_variance", lambda *a, **k: used.append(explain(*a, **k)) or used[-1])
    monkeypatch.setattr("bayes_corrosion.spatial.kriging.usable_cores", lambda: 1)
    if not screens:
        monkeypatch.setattr(screening, "_MARGIN", 0)
    found = krige(variogram, points, values, targets)
    gamma = variogram(np.linalg.norm(points[:, None] - np.vstack([points, targets]), axis=2)) * (1 - np.eye(1300, 3300))
    bordered = np.pad(gamma, ((0, 1), (1, 0)), constant_values=1)
    bordered[-1, 0] = 0
    weights = np.linalg.solve(np.roll(bordered[:, :1301], -1, axis=1), bordered[:, 1301:])
    np.testing.assert_allclose(found.mean, values @ weights[:-1], atol=1e-8)
    np.testing.assert_allclose(found.reading_variance, (weights * bordered[:, 1301:]).sum(axis=0), atol=3e-8)
    assert any(each is None for each in used) != screens


def test_a_field_with_no_readings_has_its_variogram():
    variogram, nodes = Variogram(model="exponential", sill=2, nugget=0.3, range=6), scattered(150)[0]
    rng = np.random.default_rng(0)
    drawn = Simulation(variogram, Path(variogram, np.zeros((0, 2)), nodes, rng, 14), np.zeros(0)).sample(8000, rng)
    expected = 2 - variogram(np.linalg.norm(nodes[:, None] - nodes, axis=2)) * (1 - np.eye(150))
    assert np.abs(drawn @ drawn.T / 8000 - expected).max() < 5 * 2 * np.sqrt(2 / 8000)


@given(st.integers(0, 1000), st.floats(-30, 30), st.sampled_from(["spherical", "exponential", "matern"]))
def test_a_pipe_has_no_seam(seed, turn, model):
    (points, values), targets = scattered(15, seed), scattered(5, seed + 1)[0]
    variogram = Variogram(model=model, sill=1, nugget=0.1, range=6, ratio=0.7, periods=(0, 10))
    turned = [np.column_stack([each[:, 0], (each[:, 1] + turn) % 10]) for each in (points, targets)]
    np.testing.assert_allclose(
        krige(variogram, turned[0], values, turned[1]), krige(variogram, points, values, targets)
    )


@given(st.integers(0, 1000), st.integers(-6, 6), st.integers(-6, 6))
def test_units_and_origin_do_not_matter(seed, length_power, value_power):
    (points, values), length, value = scattered(12, seed), 10.0**length_power, 10.0**value_power
    plain = block_mean(Variogram(sill=1, nugget=0.1, range=4), points, values, PLATE, cells=(10, 10))
    variogram = Variogram(sill=value**2, nugget=0.1 * value**2, range=4 * length)
    found = block_mean(variogram, (points + 1e4) * length, values * value, np.add(PLATE, 1e4) * length, cells=(10, 10))
    assert (found.mean / value, found.standard_error / value) == pytest.approx((plain.mean, plain.standard_error))


def test_the_next_points_are_those_found_by_trying_all():
    (points, values), variogram, area = scattered(8), Variogram(sill=1, nugget=0.3, range=5), Area.of(PLATE)
    places = area.centres((5, 5))
    chosen, variances = design.best_points(design.Candidates(System(variogram, points, values), area, places), 3)
    for place, variance in zip(chosen, variances, strict=True):
        trials = [block_mean(variogram, [*points, each], np.ones(len(points) + 1), PLATE).variance for each in places]
        assert (*place, variance) == pytest.approx((*places[np.argmin(trials)], min(trials)))
        points = [*points, place]


def test_simulation_against_the_exact_conditional_distribution():
    (points, values), rng, count = scattered(20), np.random.default_rng(0), 4000
    variogram, nodes = Variogram(model="exponential", sill=1, nugget=0.1, range=4), Area.of(PLATE).centres((20, 20))
    simulation = Simulation(variogram, Path(variogram, points, nodes, rng), values)
    walls = simulation.sample(count, rng)
    # A vast variance of the level makes plain Gaussian conditioning into ordinary kriging.
    both = np.vstack([points, nodes])
    joint = 1e6 + 0.9 * np.exp(-0.75 * np.linalg.norm(both[:, None] - both, axis=2)) + 0.1 * np.eye(len(both))
    gain = np.linalg.solve(joint[:20, :20], joint[:20, 20:]).T
    exact = rng.multivariate_normal(gain @ values, joint[20:, 20:] - gain @ joint[:20, 20:], count, method="cholesky").T
    assert np.sqrt(np.mean((walls.mean(axis=1) - gain @ values) ** 2)) < 0.05
    # Each neighbourhood finds its own level, which can only widen the spread.
    assert (walls.std(axis=1) / exact.std(axis=1)) == pytest.approx(1.03, abs=0.08)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(walls.min(axis=0), levels) == pytest.approx(np.quantile(exact.min(axis=0), levels), abs=0.08)
    whole, means = block_mean(variogram, points, values, PLATE), walls.mean(axis=0)
    assert means.mean() == pytest.approx(whole.mean, abs=0.2 * whole.standard_error)
    assert means.std() == pytest.approx(whole.standard_error, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Variogram(sill=1, nugget=2, range=1), "includes it"),
        (lambda: Variogram(sill=1, range=0), "range must be above zero"),
        (lambda: Variogram(sill=1, range=1, model="gaussian"), "spherical"),
        (lambda: krige(Variogram(sill=1, range=1), [(0, 0)], [np.nan], [(1, 1)]), "NaN"),
        (lambda: krige(Variogram(sill=1, range=1), [(0, 0)], [1, 2], [(1, 1)]), "a value for each"),
        (lambda: block_mean(Variogram(sill=1, range=1), [(0, 0)], [1], (1, 0, 0, 1)), "X0 less than X1"),
        (lambda: block_mean(Variogram(sill=1, range=1), *scattered(4001), PLATE), "limit of 4,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
