import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion import InputError
from bayes_corrosion.chloride import Diffusion, read_cores
from bayes_corrosion.chloride.model.contents import Converter
from bayes_corrosion.chloride.model.least_squares import fit_profile
from bayes_corrosion.core.units import find_unit
from bayes_corrosion.physics.chloride import PER_SQUARE_METRE_A_SECOND, concentration, initiation_time

LIFE_365 = pd.DataFrame(
    {
        "Depth (mm)": [*range(1, 11), 15, 20, 25],
        "Chloride (%)": [0.368, 0.45, 0.41, 0.326, 0.266, 0.231, 0.175, 0.183, 0.132, 0.124, 0.117, 0.08, 0.078],
    }
)


def test_the_example_of_life_365():
    cores = read_cores(LIFE_365, age="365 days")
    usual, with_skin = (
        Diffusion(priors={"initial": 0.085}, skin=skin).bind(cores).least_squares.iloc[0]
        for skin in ("outermost", "none")
    )
    assert (usual["surface"], usual["diffusion"] / PER_SQUARE_METRE_A_SECOND * 1e13) == pytest.approx(
        (0.604841, 4.85933), 3e-6
    )
    assert with_skin["diffusion"] / usual["diffusion"] == pytest.approx(1.42, abs=0.005)


def test_the_example_of_ageing_concrete():
    diffusion = 1e-11 * PER_SQUARE_METRE_A_SECOND
    assert concentration(50, 50, 3, diffusion, ageing=0.3) == pytest.approx(1.3707, abs=5e-5)
    assert initiation_time(50, 3, diffusion, 0.6, ageing=0.3) == pytest.approx(10.571, abs=5e-4)


def test_the_florida_cores(shared):
    found = Diffusion().bind(read_cores(shared / "chloride" / "florida_cores.csv")).least_squares["diffusion"]
    published = pd.read_csv(shared / "chloride" / "florida_published_fits.csv", dtype={"core": str}, index_col="core")
    gaps = (found / 25.4**2 / published["D (in2/year)"] - 1).abs().fillna(np.inf)
    assert len(gaps) == 96
    assert gaps.median() <= 0.1


def test_the_tail_and_the_slope_at_time_zero():
    import pytensor
    import pytensor.tensor as pt

    diffusion = pt.dscalar()
    contents = concentration(8.0, np.array([1.0, 0.0]), 1.0, diffusion, xp=pt)
    found = pytensor.function([diffusion], [contents[0], pt.grad(contents[1], diffusion)], mode="FAST_COMPILE")(1.0)
    assert found == [pytest.approx(1.5417e-8, rel=1e-4), 0]


@given(st.floats(3, 300), st.floats(0.1, 20), st.floats(0, 0.2), st.floats(0, 0.7))
def test_least_squares_and_the_initiation_time_invert_the_profile(diffusion, surface, share, ageing):
    depths, initial = np.arange(5.0, 70, 10), share * surface
    found = fit_profile(depths, concentration(depths, 15, surface, diffusion, initial), 15, None)
    assert found == pytest.approx((diffusion, surface, initial), rel=1e-4, abs=1e-5)
    time = initiation_time(40, surface, diffusion, surface / 2, initial, ageing)
    assert concentration(40, time, surface, diffusion, initial, ageing) == pytest.approx(surface / 2)


@pytest.mark.parametrize("contents", [[1.0, 1, 1, 1], [0.1, 0.2, 0.3, 0.4]])
def test_a_profile_that_does_not_fall_has_no_fit(contents):
    assert np.isnan(fit_profile(np.array([5.0, 15, 25, 35]), np.array(contents), 10, None)).all()


def test_bases_are_converted_only_by_a_stated_mix():
    convert = Converter(find_unit("% concrete"), "350 kg/m3", "2300 kg/m3")
    assert convert("0.4 % binder", "--threshold") == pytest.approx(0.4 * 350 / 2300)
    assert convert("2 lb/yd3", "--threshold") == pytest.approx(2 * 0.593276 / 23, rel=1e-6)
    assert convert("500 ppm", "--threshold") == pytest.approx(0.05)
    assert convert("0.05 %", "--threshold") == 0.05
    assert [each.status for each in convert.checks] == ["ok", "ok", "warning"]


@pytest.mark.parametrize(
    ("cores", "given", "message"),
    [
        ("% concrete", "0.4 % binder", "--binder-content"),
        ("kg/m3", "0.05 % concrete", "--concrete-density"),
        ("kg/m3", "0.05 %", "does not say of what"),
        ("%", "0.4 % binder", "does not say of what"),
    ],
)
def test_bases_are_never_mixed(cores, given, message):
    with pytest.raises(InputError, match=message):
        Converter(find_unit(cores))(given, "--threshold")
