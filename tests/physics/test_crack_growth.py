import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion.physics import crack_growth
from bayes_corrosion.physics.crack_growth import METALS, rainflow


def test_the_rainflow_count_of_astm_e1049():
    ranges, cycles = rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert dict(zip(ranges, cycles, strict=True)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@given(st.lists(st.integers(-9, 9), max_size=30))
def test_cycles_add_up_to_the_path_and_repeats_close_them(history):
    ranges, cycles = rainflow(history)
    assert 2 * ranges @ cycles == np.abs(np.diff(history)).sum()
    ranges, cycles = rainflow(history, repeats=True)
    more, fewer = (np.power(found[0], 3) @ found[1] for found in (rainflow(history * 4), rainflow(history * 3)))
    assert (ranges**3 @ cycles, (cycles % 1).any()) == (more - fewer, False)


def test_xies_pit_and_threshold_as_recomputed():
    metal = METALS["aluminium"]
    in_cubic_metres = crack_growth.pit_volume_rate(6.5e6, 90, 293, metal) / 1e9 / crack_growth.SECONDS_A_YEAR
    assert in_cubic_metres == pytest.approx(1.47756e-13, rel=1e-5, abs=0)
    assert crack_growth.stress_corrosion_threshold(35, 470, 0.012, metal) == pytest.approx(20.917, abs=1e-3)


def test_ten_degrees_about_double_a_rate_of_53_kilojoules():
    cool, warm = crack_growth.stress_corrosion_rate(20, 1e-11, 1.2, 5, 53e3, np.array([298, 308]))
    assert warm / cool == pytest.approx(2, rel=0.01)
