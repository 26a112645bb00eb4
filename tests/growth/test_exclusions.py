import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth.read.exclusions import excluding, shown
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.record import Readings

FRAME = pd.DataFrame(
    {"CML": list("AAABBB"), "Date": ["2015-03-01", "2020-03-01", "2025-03-01"] * 2, "WT (mm)": [9, 5.8, 8, 9, 8.7, 8.2]}
)
WHY = [None, "wrong spot", None, None, None, None]
KEPT = [9, 8, 9, 8.7, 8.2]
SHOWN = [["A", "2020-03-01", "5.8", 2, "wrong spot"]]


@pytest.mark.parametrize(
    "options",
    [
        {"source": FRAME.assign(**{"Exclusion reason": WHY})},
        {"source": FRAME.assign(Excluded=list("nynnnn"), Reason=WHY)},
        {"source": FRAME.assign(Comment=WHY), "columns": {"exclude": "Comment"}},
        {"source": FRAME, "exclude": {"a 2020": "wrong spot"}},
    ],
)
def test_an_exclusion_is_saved_and_outlives_the_whole_file_again(options):
    readings = Readings.from_dict(bc.read_readings(**options).to_dict())
    assert readings.table["value"].tolist() == KEPT
    assert shown(readings).to_numpy().tolist() == SHOWN
    later = pd.concat([FRAME, pd.DataFrame([["B", "2026-03-01", 8.1]], columns=FRAME.columns)])
    merged = merge(readings, bc.read_readings(later))
    assert merged.table["value"].tolist() == [*KEPT, 8.1]
    assert shown(merged).to_numpy().tolist() == SHOWN
    assert sum(check.name == "excluded" for check in merged.checks) == 1


def test_a_saved_reading_can_be_excluded_later_and_corrected():
    saved = merge(bc.read_readings(FRAME), bc.read_readings(FRAME.assign(Exclude=WHY)))
    assert saved.table["value"].tolist() == KEPT
    corrected = merge(saved, bc.read_readings(FRAME.replace(5.8, 8.5)))
    assert corrected.table["value"].tolist() == [9, 8.5, 8, 9, 8.7, 8.2]


def test_an_excluded_cell_need_not_be_a_number():
    readings = bc.read_readings(FRAME.astype(object).replace(5.8, "8..5").assign(Exclude=WHY))
    assert readings.table["value"].tolist() == KEPT
    assert shown(readings)["reading"].tolist() == ["8..5"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"C 2020": "x"}, "location to exclude"),
        ({"A 2021": "x"}, "Its visits are 2015-03-01, 2020-03-01"),
        ({"A 2020": " "}, "a reason"),
        ({f"A {year}": "x" for year in (2015, 2020, 2025)}, "no reading"),
    ],
)
def test_what_cannot_be_excluded(asked, message):
    with pytest.raises(bc.InputError, match=message):
        excluding(bc.read_readings(FRAME), asked)
