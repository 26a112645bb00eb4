"""A file of each released format must open whole and give the answers that it gave when it was saved."""

from pathlib import Path

import pandas as pd
import pytest

import bayes_corrosion as bc

SAVED = Path(__file__).parent / "saved"


def test_format_1():
    """Synthetic walls, fitted with a power law and a gamma process."""
    result = bc.load(SAVED / "synthetic_format_1.nc")
    assert set(result.fits) == {"power_law", "gamma_process"}
    assert result.best.model.gauge.error == 0.1
    expected = pd.read_csv(SAVED / "synthetic_format_1.csv", index_col="location")
    # The draws are stored, but the scatter about them is drawn afresh, by whichever NumPy is installed.
    pd.testing.assert_frame_equal(result.remaining_life(horizon=100), expected, rtol=0.03)


def test_a_pit_calibration_of_format_1():
    """The packaged synthetic depths, with the draws cut to eight a chain."""
    result = bc.load(SAVED / "synthetic_pit_format_1.nc")
    assert result.table["median"].tolist() == pytest.approx(
        [0.299472, 1.869819, 0.099931, 0.022674, 0.048434], rel=1e-4
    )
    assert (len(result.readings.table), result.model.material.yield_stress, result.converged) == (72, 345, True)
    assert result.idata["log_likelihood"]["depth"].shape == (2, 8, 72)
