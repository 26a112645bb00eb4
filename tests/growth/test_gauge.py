import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth import Gauge
from tests.helpers import walls


def test_the_published_calibration_line(shared):
    path = shared / "thickness" / "ultrasonic_calibration.csv"
    gauge = Gauge.calibrate(path, unit="mm")
    assert gauge.calibration["true_on_field"] == pytest.approx([-1.96750, 1.22297], abs=1e-5)
    pairs = pd.read_csv(path)
    errors = gauge.correct(pairs["field"]) - pairs["laboratory"]
    assert errors.mean() == pytest.approx(0, abs=1e-9)
    assert errors.corr(pairs["laboratory"]) == pytest.approx(0, abs=1e-9)
    assert errors.std(ddof=2) == pytest.approx(gauge.error / gauge.gain)
    with pytest.raises(bc.InputError, match="--calibration-unit"):
        Gauge.calibrate(path)


def test_a_tolerance_with_its_certainty():
    assert Gauge.from_error("±1 mm at 80%").error == pytest.approx(0.78, abs=0.001)


def test_refusals():
    with pytest.raises(bc.InputError, match="8 or more pairs"):
        Gauge.calibrate(pd.DataFrame({"field (mm)": [1, 2, 3], "true (mm)": [1, 2, 3]}))
    with pytest.raises(bc.InputError, match="hardly follow"):
        Gauge.calibrate(pd.DataFrame({"field (mm)": [1, 2] * 5, "true (mm)": range(10)}))
    with pytest.raises(bc.InputError, match=r"0\.1 mm"):
        bc.fit(bc.growth.Linear(gauge="0.1"), walls([0.1]))
