import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth.assessment.hand import hand_calculation


def by_hand(columns, limit):
    readings = bc.read_readings(pd.DataFrame(columns))
    return hand_calculation(readings, readings.limits(limit)).iloc[0, 2:].tolist()


def test_the_worked_example():
    assert by_hand({"Year": [2005, 2020, 2025], "WT (mm)": [12.0, 10.8, 10.0]}, "7 mm") == pytest.approx(
        [0.1, 0.16, 18.75]
    )


def test_loss_is_zero_at_installation():
    assert by_hand({"Age (y)": [5, 10], "Loss (mm)": [1.5, 2.0]}, "3 mm") == pytest.approx([0.2, 0.1, 5])


def test_one_reading_needs_a_nominal_thickness():
    one = {"Age (y)": [10], "WT (mm)": [11.0]}
    assert np.isnan(by_hand(one, "7 mm")).all()
    assert by_hand(one | {"Nominal (mm)": [12]}, "7 mm") == pytest.approx([0.1, 0.1, 40])


def test_a_wall_that_is_not_thinning_and_one_that_is_gone():
    assert by_hand({"Age (y)": [0, 10], "WT (mm)": [11.0, 11.1]}, "7 mm")[2] == np.inf
    assert by_hand({"Age (y)": [0, 10], "WT (mm)": [11.0, "<6"]}, "7 mm") == pytest.approx([0.5, 0.5, 0])
