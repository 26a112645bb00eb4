"""A file of each released format must open whole and give the answers that it gave when it was saved."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import bayes_corrosion as bc
from bayes_corrosion.core import archive
from bayes_corrosion.inference import saving
from bayes_corrosion.pitting.shapes.surrogate import MODELS
from tests.helpers import check
from tests.saved.answers import answers, campaign, opened

SAVED = Path(__file__).parents[1] / "saved"
RECORDS = sorted(SAVED.glob("*.json"))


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


def recorded(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(found, expected, where="", rel=1e-4):
    """A later version may add to a result, so only what was recorded is compared."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}/{key}", 0.05 if key.startswith("drawn") else rel)
    elif isinstance(expected, list):
        for number, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{where}/{number}", rel)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=rel, abs=0, nan_ok=True), where
    else:
        assert found == expected, where


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_each_kind_opens_whole_and_answers_as_it_did(record, tmp_path):
    (path,) = set(SAVED.glob(f"{record.stem}.*")) - {record}
    assert_holds(answers(opened(path, tmp_path)), recorded(record))


def test_an_old_store_is_still_known_by_the_campaign_that_made_it(tmp_path):
    runs = opened(SAVED / "synthetic_campaign_format_1.zip", tmp_path)
    assert bc.pitting.run_campaign(campaign(3), runs.path, verify=False).table.equals(runs.table)


def test_an_unfinished_old_store_goes_on_by_the_rules_that_it_began_with(tmp_path):
    whole = opened(SAVED / "synthetic_campaign_format_1.zip", tmp_path)
    (whole.path / "distance" / "2.0.0.0").unlink()
    assert bc.pitting.open_campaign(whole.path).table["status"].tolist() == ["ok", "ok", "pending"]
    assert check(opened(SAVED / "synthetic_size_narx_format_1.npz", tmp_path), "thesis_rules").status == "warning"
    resumed = bc.pitting.run_campaign(campaign(3), whole.path)
    pd.testing.assert_frame_equal(resumed.table, whole.table, rtol=0.01, atol=1e-3)
    assert check(resumed, "thesis_rules").status == "warning"
    own = replace(campaign(3).pit, material=bc.pitting.Material(length=0.1))
    with pytest.raises(bc.InputError, match=r"length \(0.0, not 0.1\)"):
        bc.pitting.run_campaign(replace(campaign(3), pit=own), whole.path)


def test_nothing_that_can_be_saved_lacks_a_fixture():
    """If this fails, add the kind to saved/make.py and saved/answers.py, and run the first."""
    kinds, laws = set(), set()
    assert list(SAVED.glob(f"*_format_{saving.FORMAT_VERSION}.nc"))
    for path in SAVED.glob("*_format_*.nc"):
        with xr.open_dataset(path, group="bayes_corrosion", engine="h5netcdf") as group:
            record = json.loads(group.attrs["specification"])
        kinds.add(record["kind"])
        laws |= {fit["model"].get("name") for fit in record["fits"]}
    sources = "".join(path.read_text(encoding="utf-8") for path in Path(bc.__file__).parent.rglob("*.py"))
    families = set(re.findall(r'^    family = "(\w+)"', sources, re.M))
    assert {"growth", "pit", "survey", "initiation", "extremes", "chloride", "abc", "diagnosis"} <= families
    assert {f"{family}_fit" for family in families} <= kinds
    assert {f"{family}_comparison" for family in families if family not in ("pit", "diagnosis", "gap")} <= kinds
    exported = [getattr(bc.growth, name) for name in bc.growth.__all__]
    assert {each.name for each in exported if hasattr(each, "curve")} <= laws

    records = [recorded(path) for path in RECORDS]
    latest = [recorded(path) for path in RECORDS if path.stem.endswith(f"_format_{archive.FORMAT_VERSION}")]
    assert MODELS.keys() <= {each["model"] for each in latest if each["type"] == "ShapeSurrogate"}
    can_save = set(re.findall(r"^class (\w+)(?:(?!\nclass ).)*?\n    def save\(", sources, re.S | re.M))
    assert {"Saved", "Detector"} <= can_save <= {"Saved", *(each["type"] for each in records)}
