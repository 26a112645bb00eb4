"""Wall readings and the other tables follow the same rules for units, times and spare columns."""

import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError, read_readings
from bayes_corrosion.extremes.read import read_deep_pits
from bayes_corrosion.tables.cells import UNCALCULATED

DEPTHS = [0.5, 0.8, 1.1, 1.3]
PITS = {"Age (years)": [5, 10, 15, 20], "Depth (mm)": DEPTHS}
each_reader = pytest.mark.parametrize("read", [read_readings, read_deep_pits])


@each_reader
@pytest.mark.parametrize(
    ("columns", "says"),
    [
        (PITS | {"Depth unit": ["mm", "mm", "in", "mm"]}, "row 3, column 'Depth unit'.*unit in one place"),
        (PITS | {"Unit": "in"}, "row 1, column 'Unit'.*unit in one place"),
        (PITS | {"Reading unit": "in"}, "row 1, column 'Reading unit'.*unit in one place"),
        (PITS | {"Depth unit": ["mm", "mm", "inn", "mm"]}, "'inn' is not a known unit"),
        ({"Age (days)": [30, 60, 90, 9999], "Depth (mm)": DEPTHS}, "looks like a code"),
        (PITS | {"Jahrgang": [2001, 2001, 2016, 2016]}, "dates or times in 'Jahrgang'"),
        (PITS | {"Check (mm)": np.multiply(DEPTHS, 1.004)}, "numbers like the readings in 'Check"),
        (PITS | {"Check (mm)": UNCALCULATED}, "never calculated"),
    ],
)
def test_refusals(read, columns, says):
    with pytest.raises(InputError, match=says):
        read(pd.DataFrame(columns))


@each_reader
def test_a_century_that_is_not_clear(read):
    year = (pd.Timestamp.now().year + 1) % 100  # the last that is taken to lie in this century
    days = [f"14.06.{each:02}" for each in (year - 2, year + 1, year - 3, year + 2)]
    with pytest.raises(InputError, match="century"):
        read(pd.DataFrame({"Date": days, "Depth (mm)": DEPTHS}), installed=1900)


@each_reader
@pytest.mark.parametrize(
    "clock",
    [
        {"Years in service": [5, 10, 15, 20]},
        {"Age": [60, 10, 15, 20], "Period units": ["months", "years", "years", "years"]},
        {"Time (years)": [2005.25, 2010.25, 2015.25, 2020.25], "Installed": 2000.25},
        {"Time": ["Jun 2005", "Jun 2010", "Jun 2015", "Jun 2020"], "Installed": "Jun 2000"},
    ],
    ids=lambda clock: next(iter(clock)),
)
def test_ways_to_give_the_age(read, clock):
    times = read(pd.DataFrame(clock | {"Depth (mm)": DEPTHS})).table["time"]
    assert times.tolist() == pytest.approx([5, 10, 15, 20], abs=0.01)


@pytest.mark.parametrize("header", ["Unit", "Thickness unit"])
@pytest.mark.parametrize("usual", ["mm", None])
def test_a_unit_column_marks_exceptions_to_a_wall_s_header(header, usual):
    frame = pd.DataFrame({"Age (y)": [5, 10, 15], "WT (mm)": [12, 11.5, 0.44], header: [usual, usual, "in"]})
    assert read_readings(frame).table["value"].tolist() == pytest.approx([12, 11.5, 11.176])
    with pytest.raises(InputError, match="unit in one place"):
        read_readings(frame.assign(**{header: "in"}))


def test_a_wall_s_early_reading_keeps_its_century():
    frame = pd.DataFrame({"CML": ["A", "A", "B"], "Year": [1925, 2020, 2019], "WT (mm)": [12, 9, 8]})
    assert read_readings(frame).table["time"].tolist() == [0, 95, 0]


def test_parts_that_are_named_like_units_stay_apart():
    frame = pd.DataFrame({"CML": 1, "Spool": ["IN", "FT"], "Year": 2020, "WT (mm)": [12, 9]})
    assert read_readings(frame).locations == ["FT / 1", "IN / 1"]
