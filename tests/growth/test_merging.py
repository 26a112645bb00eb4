"""Readings added to earlier ones are those of one file that holds them all."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_corrosion as bc
from bayes_corrosion.growth.read.merging import merge

PIPING = pd.read_csv(bc.example_path("synthetic_piping"))


def merged(earlier, added):
    saved = bc.Readings.from_dict(bc.read_readings(earlier).to_dict())
    return merge(saved, bc.read_readings(added, destructive=saved.destructive))


def assert_same(found, frame):
    expected, closely = bc.read_readings(frame), {"check_dtype": False, "atol": 1e-8, "rtol": 0}
    pd.testing.assert_frame_equal(found.series, expected.series, **closely)
    pd.testing.assert_frame_equal(*(each.table.drop(columns="row") for each in (found, expected)), **closely)


def warned(readings):
    return {check.name for check in readings.checks if check.status == "warning"}


def frame(*rows, columns=("CML", "Date", "Thickness (mm)", "Replaced")):
    return pd.DataFrame([(*row, "")[: len(columns)] for row in rows], columns=columns)


@pytest.mark.parametrize("absent", [[], ["Installed"], ["Installed", "Circuit", "Nominal (mm)"]])
@pytest.mark.parametrize("since", ["2016", "2025"])
def test_a_bare_new_file_takes_what_the_saved_one_knew(absent, since):
    whole = PIPING.drop(columns=absent)
    is_new = (whole["Date"] > since) & whole["CML"].duplicated()
    bare = whole[is_new][["CML", "Date", "Thickness (mm)"]]
    found = merged(whole[~is_new], bare.assign(CML=bare["CML"].str.lower()))
    assert_same(found, whole)
    assert "new_locations" not in warned(found)


def test_the_whole_file_again_counts_once_and_may_correct_a_limit():
    earlier, again = PIPING[PIPING["Date"] < "2025"], PIPING.assign(**{"t-min (mm)": 5.0})
    assert_same(merged(earlier, again), again)
    with pytest.raises(bc.InputError, match="already"):
        merged(PIPING, earlier)


@given(st.lists(st.tuples(st.sampled_from("AB"), st.booleans()), min_size=3, max_size=9), st.data(), st.booleans())
def test_any_split_in_time_with_replacements_gives_the_same_series(visits, data, is_dated):
    rows = [
        (name, 2000 * is_dated + 1 + 2 * at, 10 - at / 8, "yes" * is_new) for at, (name, is_new) in enumerate(visits)
    ]
    whole = frame(*rows, columns=("CML", "Year" if is_dated else "Age (years)", "Thickness (mm)", "Replaced"))
    cut = data.draw(st.integers(1, len(rows) - 1))
    assert_same(merged(whole[:cut], whole[cut:]), whole)


def test_a_replacement_with_no_reading_yet_is_remembered():
    rows = [
        ("A", "2001-01-05", 9.0),
        ("B", "2001-01-05", 9.0),
        ("A", "2009-03-01", None, "yes"),
        ("A", "2015-01-01", 9.5),
    ]
    assert_same(merged(frame(*rows[:3]), frame(rows[3])), frame(*rows))


def test_equal_coupons_stay_and_units_may_differ():
    coupons = pd.DataFrame({"Exposure (years)": [1, 1, 2, 2, 2], "Loss (um)": [50, 50, 80, 80, 80]})
    found = merged(coupons[:3], pd.DataFrame({"Exposure (months)": [24, 24], "Loss (mm)": 0.08}))
    assert_same(found, coupons)
    assert found.unit == bc.read_readings(coupons).unit


def test_a_name_that_two_circuits_share_needs_its_circuit():
    columns = ("Circuit", "CML", "Year", "Thickness (mm)")
    rows = [(site, "1", year, 10 - (year - 2000) / 10) for year in (2000, 2010) for site in "XY"]
    assert_same(
        merged(frame(*rows[:3], columns=columns), frame(rows[3], columns=columns)), frame(*rows, columns=columns)
    )
    with pytest.raises(bc.InputError, match="X / 1, Y / 1"):
        merged(frame(*rows, columns=columns), frame(("1", 2020, 8.0), columns=columns[1:]))


def test_doubtful_additions_are_flagged_or_refused():
    earlier = frame(("A", "2001-01-05", 9.0), ("A", "2005-01-05", 8.5))
    assert "new_locations" in warned(merged(earlier, frame(("A1", "2010-01-05", 8.0))))
    assert "repeated_visits" in warned(merged(earlier, frame(("A", "2005-01-05", 8.4))))
    with pytest.raises(bc.InputError, match="lined"):
        merged(earlier, pd.DataFrame({"CML": ["A"], "Age (years)": [12], "Thickness (mm)": [8.0]}))
    with pytest.raises(bc.InputError, match="remaining thickness"):
        merged(earlier, pd.DataFrame({"CML": ["A"], "Year": [2012], "Loss (mm)": [1.0]}))


@pytest.mark.parametrize(
    "correction", [{"Installed": "2002-01-01"}, {"Installed": "1998-01-01"}, {"Replaced": ["", "yes", "", ""]}]
)
def test_the_whole_file_again_may_correct_its_history(correction):
    whole = frame(
        ("A", "2005-01-05", 8.0), ("A", "2010-01-05", 9.9), ("B", "2010-01-05", 9.0), ("B", "2015-01-05", 8.0)
    )
    whole = whole.assign(Installed="2000-01-01")
    assert_same(merged(whole[:3], whole.assign(**correction)), whole.assign(**correction))


def test_an_older_reading_does_not_bring_back_an_older_limit():
    whole = pd.DataFrame(
        {"CML": "A", "Year": [2010, 2020, 2015], "Thickness (mm)": [9, 8, 8.5], "t-min (mm)": [5, 5, 3]}
    )
    assert merged(whole[:2], whole[2:]).limits().tolist() == [5]


def test_a_new_coupon_that_equals_an_old_one_is_kept():
    coupons = pd.DataFrame({"Exposure (years)": [1, 2, 2, 2], "Loss (mm)": [0.1, 0.2, 0.2, 0.25]})
    assert_same(merged(coupons[:2], coupons[2:]), coupons)
    assert_same(merged(coupons[:2], coupons), coupons)


def test_what_cannot_be_matched_is_refused():
    earlier = pd.DataFrame({"CML": "1", "Age (years)": [10, 20], "Thickness (mm)": [9.0, 8.0]})
    with pytest.raises(bc.InputError, match="could both be"):
        merged(earlier, pd.DataFrame({"Circuit": ["N", "S"], "CML": "1", "Age (years)": 25, "Thickness (mm)": [7, 12]}))
    with pytest.raises(bc.InputError, match="lined up"):
        merged(earlier, frame(("1", "2025-01-05", 9.9)).assign(Installed="2022-01-01"))
