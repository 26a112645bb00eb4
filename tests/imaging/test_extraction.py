import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from bayes_corrosion.imaging import extract_pits
from bayes_corrosion.imaging.model import extraction
from bayes_corrosion.imaging.model.response import measure_response
from bayes_corrosion.imaging.model.scoring import tally_boxes, tally_pits


def discs(shape, *pits):
    """Each pixel's share, from 8 × 8 points of it."""
    down, across = (np.indices(8 * np.array(shape)) + 0.5) / 8 - 0.5
    inside = np.any([np.hypot(across - x, down - y) < diameter / 2 for x, y, diameter in pits], axis=0)
    return inside.reshape(shape[0], 8, shape[1], 8).mean(axis=(1, 3))


@settings(max_examples=25)
@given(st.floats(20, 30), st.floats(15, 25), st.floats(4, 26))
def test_a_disc_is_measured_to_a_fraction_of_a_pixel(x, y, diameter):
    (pit,) = extract_pits(discs((40, 50), (x, y, diameter))).itertuples()
    assert [pit.x, pit.y] == pytest.approx([x, y], abs=0.15)
    assert pit.diameter == pytest.approx(diameter, abs=max(0.15, 1.1 / diameter))  # the smallest lose up to 0.24
    assert pit.inscribed_diameter == pytest.approx(diameter, abs=1)
    assert not pit.at_edge


def test_touching_pits_are_split_and_a_long_one_is_not():
    down, across = np.indices((60, 90))
    long = np.hypot((across - 45) / 20, (down - 48) / 6) < 1
    found = extract_pits(np.maximum(discs((60, 90), (20, 15, 16), (32, 15, 12), (88, 20, 10)), long)).sort_values("x")
    assert found["x"].tolist()[:3] == pytest.approx([20, 32, 45], abs=0.6)
    assert found["inscribed_diameter"].tolist()[:2] == pytest.approx([16, 12], abs=0.6)
    assert found["at_edge"].tolist() == [False, False, False, True]


def test_closing_mends_a_hairline():
    fine = np.repeat(np.repeat(discs((30, 30), (15, 15, 16)) > 0.5, 4, 0), 4, 1)
    fine[:, 61] = False
    assert len(extraction.separate(discs((30, 30), (15, 15, 16)), lambda _: fine)[0]) == 1


def test_a_pit_across_two_bands_is_whole():
    found = extract_pits(discs((560, 30), (15, 511.3, 20), (15, 552, 8)))
    assert found["diameter"].tolist() == pytest.approx([20, 8], abs=0.15)


def test_an_empty_mask():
    assert extract_pits(np.zeros((20, 20))).empty


def test_each_truth_is_claimed_once():
    found = pd.DataFrame({"x": [5, 6, 30, 50], "y": 5, "diameter": 6, "confidence": 1.0})
    assert tally_boxes(found, np.array([[0, 0, 10, 10], [25, 0, 35, 10], [70, 0, 80, 10]])) == (2, 2, 1)
    truth = pd.DataFrame({"x": [5, 30, 75], "y": 5, "diameter": [6, 3, 6], "in_view": True})
    assert tally_pits(found, truth, least=4) == (1, 2, 1)


def test_a_known_response_is_measured_back():
    rng = np.random.default_rng(0)

    def chance(size):
        return special.expit(np.log(size / 3) / 0.2)

    def trial():
        truth = pd.DataFrame({"x": 60.0 * np.arange(40), "y": 0.0, "diameter": np.exp(rng.uniform(0.4, 3, 40))})
        found = truth[rng.uniform(size=40) < chance(truth["diameter"])]
        bias = 0.1 + rng.normal(0, 0.03) + rng.normal(0, 0.2) / found["diameter"]
        found = found.assign(diameter=found["diameter"] * rng.lognormal(bias, 0.05))
        false = pd.DataFrame({"x": np.full(rng.poisson(2), -99.0), "y": 0.0, "diameter": 5.0})
        return pd.concat([found, false]), truth.assign(in_view=True), 10**6

    response = measure_response((trial() for _ in range(500)), "a formula")
    table = response.table.loc[2:13]
    assert table["chance"].tolist() == pytest.approx(chance(table.index.to_numpy()), abs=0.06)
    assert table["bias"].tolist() == pytest.approx([0.1] * len(table), abs=0.02)
    assert table["scatter"][13] == pytest.approx(np.linalg.norm([0.05, 0.03, 0.2 / 13]), abs=0.004)
    assert response.size_spread == pytest.approx(0.03, abs=0.005)
    assert response.offset_spread == pytest.approx(0.2, abs=0.04)
    assert response.chance_spread < 0.06
    assert (response.false_rate * 1e6, response.false_size) == pytest.approx((2, 5), rel=0.13)
