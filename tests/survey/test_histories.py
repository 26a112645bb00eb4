"""Reading several surveys of one wall."""

import pandas as pd
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.survey import read_history, read_survey
from bayes_corrosion.survey.read.history import History
from tests.survey.test_clock_grids import save


def table(walls, **columns):
    rows = [
        {"Date": date, "x (mm)": 10 * at, "y (mm)": 7 * (at % 3), "Thickness (mm)": wall + at / 100}
        for date, wall in walls.items()
        for at in range(6)
    ]
    return pd.DataFrame(rows).assign(**columns)


def test_dates_give_the_years_between_and_an_installation_the_age():
    frame = table({"2020-01-01": 9, "2010-01-01": 10})
    history = read_history(frame)
    assert (history.years, history.now, history.age) == (pytest.approx([0, 10], abs=0.01), history.years[1], None)
    assert history.last_readings["thickness"].tolist() == pytest.approx([9 + at / 100 for at in range(6)])
    aged = read_history(frame, installed="2005-01-01")
    assert (aged.now, aged.date_of(aged.years[1])) == (pytest.approx(15, abs=0.01), "2020-01-01")
    assert History.from_dict(aged.to_dict()).to_dict() == aged.to_dict()


def test_one_date_is_a_plain_survey():
    assert not isinstance(read_history(table({"2020-01-01": 9})), History)


def test_a_renewed_wall_is_refused_and_its_latest_survey_is_the_new_plate():
    with pytest.raises(InputError, match=r"2020-01-01 is 4.00 mm thicker.*--latest"):
        read_history(table({"2010-01-01": 8, "2020-01-01": 12}))
    frame = table({"2010-01-01": 9.8, "2020-01-01": 10}, Installed=["1990-01-01"] * 6 + ["2015-01-01"] * 6)
    with pytest.raises(InputError, match="two dates of installation"):
        read_history(frame)
    assert read_survey(frame).table["thickness"].min() == 10


def test_too_many_dates_are_refused():
    with pytest.raises(InputError, match=r"41 dates.*--latest"):
        read_history(table({f"{year}-03-01": 9 for year in range(1980, 2021)}))


def test_an_echo_stays_lost_until_the_spot_is_read():
    frame = table({"2010-01-01": 10, "2015-01-01": 9.5}).drop(index=7)
    frame.loc[[0, 1, 8], "Thickness (mm)"] = 0
    history = read_history(frame)
    assert sorted(history.lost) == [[10, 7], [20, 14]]
    assert [check.message[:14] for check in history.checks if check.name == "drop_outs"] == [
        "At 2010-01-01:",
        "At 2015-01-01:",
    ]


def test_tubes_are_matched_by_name(tmp_path):
    def sheet(**tubes):
        return [
            ["Position (mm)", *tubes],
            *([10 * at, *(wall + at / 100 for wall in tubes.values())] for at in range(9)),
        ]

    sheets = {"2015": sheet(tube_1=6, tube_2=7, tube_3=8), "2020": sheet(Tube_03=7.5, Tube_02=6.5)}
    history = read_history(save(tmp_path, **sheets), unit="mm")
    last = history.last_readings.query("y == 0")
    found = {history.parts[round(x) - 1]: wall for x, wall in zip(last["x"], last["thickness"], strict=True)}
    assert found == {"tube_1": 6, "Tube_02": 6.5, "Tube_03": 7.5}
