from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bayes_corrosion import InputError
from bayes_corrosion.physics.gate.leaf import WATER, Leaf
from bayes_corrosion.physics.gate.pit_loads import extremes, pit_loads
from bayes_corrosion.physics.gate.plate import Plate
from bayes_corrosion.physics.gate.shell import Shell, factorise
from bayes_corrosion.physics.gate.structure import Structure
from tests.gate.made_up import SMALL_LEAF

SIDE, THICKNESS, PRESSURE, MODULUS = 1000.0, 5.0, 0.01, 2e5
RIGIDITY = MODULUS * THICKNESS**3 / (12 * (1 - 0.3**2))


def clamped_plate(cells, normal=2):
    """The deflection at the middle and the stress at the middle of an edge, as Timoshenko's coefficients."""
    lines = [SIDE * (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2] * 3
    lines[normal] = np.zeros(1)
    shell = Shell([Plate("plate", THICKNESS, tuple(lines))], MODULUS, 0.3)
    on_edge = (np.abs(np.delete(shell.nodes, normal, axis=1) - SIDE / 2).max(axis=1) > SIDE / 2 - 1e-6).repeat(6)
    moved = factorise(shell.stiffness(), np.flatnonzero(on_edge))(shell.pressure(0, lambda at: PRESSURE + 0 * at[0]))
    faces = shell.faces()
    stress = (faces.stress @ moved).reshape(-1, 6)
    worst = stress[:, :3].max(axis=1).argmax()
    assert faces.outward[worst] == -1  # at a clamped edge, the loaded face is in tension
    deflection = moved[normal::6].max() * RIGIDITY / (PRESSURE * SIDE**4)
    return deflection, stress[worst].max() * THICKNESS**2 / 6 / (PRESSURE * SIDE**2)


@pytest.mark.parametrize("normal", range(3))
def test_a_clamped_plate_under_pressure(normal):
    assert clamped_plate(16, normal) == pytest.approx((0.001265, 0.05133), rel=0.004)


def test_the_plate_converges_at_second_order_or_better():
    coarse, medium, fine = (clamped_plate(cells)[1] for cells in (4, 8, 32))
    assert abs(coarse - fine) > 4 * abs(medium - fine) > 0


@pytest.fixture(scope="module")
def structure():
    return Structure(SMALL_LEAF)


@pytest.mark.parametrize("gap", [0, 700, 2400])
def test_the_thrust_of_a_three_hinged_arch(structure, gap):
    upstream, downstream, leaf = 5250, 1500, SMALL_LEAF  # on mesh lines, where the quadrature is exact
    found, angle = structure.solve(gap, upstream, downstream), np.arctan(leaf.slope)
    load = WATER * leaf.width * (upstream**2 - downstream**2) / 2
    thrust = load / (2 * np.sin(angle))
    assert found.miter.sum(axis=0) == pytest.approx(-thrust * np.array([np.cos(angle), np.sin(angle)]), rel=1e-7)
    assert found.quoin.sum(axis=0) == pytest.approx(thrust * np.array([np.cos(angle), -np.sin(angle)]), rel=1e-7)
    overturning = WATER * leaf.width * (upstream**3 - downstream**3) / 6
    assert structure.heights @ (found.quoin + found.miter) == pytest.approx([0, -overturning], abs=1e-7 * overturning)


def test_a_gap_sheds_its_load_onto_the_contact_above_it(structure):
    whole, worn = (structure.solve(gap, 5000, 1000).quoin[:, 0] for gap in (0, 2000))
    assert np.abs(worn[structure.heights < 900]).max() < 0.02 * whole.max()
    assert worn[abs(structure.heights - 2500) < 700].sum() > 1.5 * whole[abs(structure.heights - 2500) < 700].sum()


def test_a_girder_under_even_pressure_follows_beam_theory():
    leaf = replace(SMALL_LEAF, width=14_000, bays=8, girders=7, end_plate_thickness=20, skin_thickness=16)
    structure, pressure = Structure(leaf), WATER * 3000
    found, spacing = structure.solve(0, 9000, 6000), leaf.height / (leaf.girders - 1)
    webs, flanges = leaf.girders * leaf.web_thickness, (leaf.girders - 1) * leaf.flange_width * leaf.flange_thickness
    areas = np.array([leaf.height * leaf.skin_thickness, webs * leaf.depth, flanges])
    depths = np.array([0, 0.5, 1]) * leaf.depth
    centroid, load = areas @ depths / areas.sum(), pressure * leaf.height * leaf.width
    inertia, thrust = areas @ (depths - centroid) ** 2 + webs * leaf.depth**3 / 12, load / (2 * leaf.slope)
    moment = load * leaf.width / 8 - thrust * (leaf.contact * leaf.depth - centroid)
    outer = leaf.depth + leaf.flange_thickness / 2
    at = np.linalg.norm(structure.faces.points - [leaf.width / 2, 3 * spacing, outer], axis=1).argmin()
    assert found.stress[at, 0] == pytest.approx(moment * (outer - centroid) / inertia - thrust / areas.sum(), rel=0.05)


def test_the_leaf_converges_with_its_mesh(structure):
    coarse, fine = (Structure(replace(SMALL_LEAF, divisions=count)) for count in (2, 8))
    found = []
    for each in (coarse, structure, fine):
        response = each.solve(1000, 5000, 1000)
        at = np.linalg.norm(each.faces.points - [3000, 1500, -12], axis=1).argmin()
        found.append([response.stress[at, 1], response.displacements[:, 2].max()])
    errors = np.abs(np.array(found[:2]) / found[2] - 1)
    assert (errors[1] < 0.03).all()
    assert (errors[1] < errors[0] / 2).all()


def test_principal_stresses_match_lapack_in_any_axes():
    values = np.random.default_rng(0).normal(0, 80, (500, 3))
    values[:100, 2], values[100:150, 1:], values[150:160] = 0, 0, values[150:160, :1]
    turns = Rotation.random(500, random_state=1).as_matrix()
    tensors = (turns * values[:, None] @ turns.transpose(0, 2, 1)).reshape(-1, 9)
    tension, compression = extremes(tensors[:, [0, 4, 8, 1, 5, 2]])
    assert tension == pytest.approx(values.max(axis=1).clip(0), abs=1e-4)
    assert compression == pytest.approx((-values.min(axis=1)).clip(0), abs=1e-4)
    normal, shear = pit_loads(tension, compression)
    assert np.hypot(normal, 2 * shear) == pytest.approx(tension + compression)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"height": 19.35}, "in mm|gap taper"),
        ({"girders": 2}, "at least 3"),
        ({"girders": 60}, "no room"),
        ({"divisions": 12}, "past the limit"),
        ({"slope": 0}, "slope cannot be"),
    ],
)
def test_impossible_leaves(change, message):
    with pytest.raises(InputError, match=message):
        Leaf(**change)
