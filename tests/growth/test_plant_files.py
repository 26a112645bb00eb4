"""Synthetic files in the layouts that inspection databases export, each with its right value."""

import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion import InputError, read_readings
from bayes_corrosion.growth.assessment.hand import hand_calculation
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.record import Readings
from tests.helpers import check

FILES = Path(__file__).parents[1] / "failing"
A, B = [11.2, 10.6, 10.1], [9.2, 8.6, 8.1]
DATES = ["2015-06-14", "2020-06-14", "2025-06-14"]


def values(readings):
    return readings.to_pandas().round(6).groupby("location")["value"].agg(list).to_dict()


def hand(readings):
    return hand_calculation(readings, readings.limits()).set_index(readings.series["name"])


@pytest.mark.parametrize(
    ("file", "lives"),
    [
        ("nominal_as_readings", {"A": 0.4 / 0.38, "B": 0}),
        ("unit_column_tmin", {"B": 0.008 / 0.0078}),
        ("previous_ignored", {"A": 2 / 0.9}),
        ("section_rows", {"Line 2-P-205 / 1": 0.3 / 0.22, "Line 6-P-101 / 1": 7.1 / 0.12}),
        ("age_today", {"A": 3 / 1.9}),
        ("code999", {"A": 1.5 / 0.28}),
    ],
)
def test_hand_lives(file, lives):
    found = hand(read_readings(FILES / f"{file}.csv"))["remaining_life"]
    assert found[list(lives)].to_dict() == pytest.approx(lives, rel=2e-3)


@pytest.mark.parametrize(
    ("file", "expected", "point"),
    [
        ("top_bottom.csv", [B, [7.2, 6.6, 6.1]], "Bottom (mm)"),
        ("four_readings.csv", [B, [7.2, 6.6, 6.1]], "Thickness 3 (mm)"),
        ("merged_quadrants.xlsx", [B, [7.2, 6.6, 6.1]], "Thickness (mm) S"),
        ("merged_year_pairs.xlsx", [A, B], ""),
        ("transposed.csv", [A, B], ""),
        ("calc.ods", [A, B], ""),
        ("year_sheets_inst.xlsx", [A, B], ""),
        ("percent_padded.xlsx", [[5, 12]], ""),
        ("percent_literal.xlsx", [[5, 12]], ""),
    ],
)
def test_values(file, expected, point):
    readings = read_readings(FILES / file)
    assert list(values(readings).values()) == expected
    assert set(readings.table["point"]) == {point}


def test_a_row_s_unit_holds_for_its_nominal_thickness():
    assert read_readings(FILES / "unit_column_nominal.csv").series["nominal"].tolist() == pytest.approx([12, 9.525])


@pytest.mark.parametrize(
    ("file", "says"),
    [
        ("formula_tmin_nocache.xlsx", "row 2, column 't-min.*never calculated"),
        ("inch_rows.csv", "row 3.*inches among mm"),
        ("date_zero.csv", "row 2, column 'Date'.*missing"),
    ],
)
def test_messages(file, says):
    with pytest.raises(InputError, match=says):
        read_readings(FILES / file)


def long(header, row):
    """``row`` is filled with the name n, the date d, the wall t, a thicker one u and a thicker still v."""
    rows = [
        row.format(n=name, d=day, t=wall, u=round(wall + 0.4, 1), v=round(wall + 0.9, 1), age=int(day[:4]) - 2000)
        for name, walls in (("A", A), ("B", B))
        for day, wall in zip(DATES, walls, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


def across(header, row):
    return "\n".join([header, row.format("A", *A, d=DATES), row.format("B", *B, d=DATES)]) + "\n"


def down(header, row):
    return "\n".join([header, *(row.format(*each) for each in zip(DATES, A, B, strict=True))]) + "\n"


PAIRS = "{0},{d[0]},{1},{d[1]},{2},{d[2]},{3}"
LAYOUTS = {
    "wall and measured": long("CML,Date,WT (mm),Measured (mm)", "{n},{d},12.7,{t}"),
    "wall and UT reading": long("CML,Date,Thickness (mm),UT Reading (mm)", "{n},{d},12.7,{t}"),
    "wall and current": long("CML,Date,Wall (mm),Current (mm)", "{n},{d},12.7,{t}"),
    "wall and min reading": long("CML,Date,Wall thickness (mm),Min Reading (mm)", "{n},{d},12.7,{t}"),
    "wall and remaining wall": long("CML,Date,Wall thickness (mm),Remaining wall (mm)", "{n},{d},12.7,{t}"),
    "wall and quadrants": long("CML,Date,WT (mm),N,E,S,W", "{n},{d},12.7,{u},{v},{t},{u}"),
    "quadrants": long("CML,Date,North (mm),East (mm),South (mm),West (mm)", "{n},{d},{u},{v},{t},{u}"),
    "Q1 to Q4": long("CML,Date,Q1 (mm),Q2 (mm),Q3 (mm),Q4 (mm)", "{n},{d},{u},{v},{t},{u}"),
    "T1 to T3": long("CML,Date,T1 (mm),T2 (mm),T3 (mm),Temp (C)", "{n},{d},{u},{v},{t},12"),
    "clock": long("Thickness (mm)\nCML,Date,12:00,3:00,6:00,9:00", "{n},{d},{u},{v},{t},{u}"),
    "o'clock": long("CML,Date,12 o'clock (mm),3 o'clock (mm),6 o'clock (mm)", "{n},{d},{u},{v},{t}"),
    "degrees": long("CML,Date,0° (mm),90° (mm),180° (mm),270° (mm)", "{n},{d},{u},{v},{t},{u}"),
    "readings and their least": long("CML,Date,Reading 1 (mm),Reading 2 (mm),Min Reading (mm)", "{n},{d},{u},{t},{t}"),
    "mean and least": long("CML,Date,Avg thickness (mm),Min thickness (mm)", "{n},{d},{u},{t}"),
    "thickness and least": long("CML,Date,Thickness (mm),Min Reading (mm)", "{n},{d},{u},{t}"),
    "thickness and min": long("CML,Date,Thickness (mm),Min (mm),Max (mm)", "{n},{d},{u},{t},{v}"),
    "one header twice": long("CML,Date,Thickness (mm),Thickness (mm)", "{n},{d},{u},{t}"),
    "two header rows": long("CML,Date,Thickness (mm),,\n,,1,2,3", "{n},{d},{u},{t},{v}"),
    "a span above": long(",,Thickness (mm),,\nCML,Date,Top,Side,Bottom,Temp (C)", "{n},{d},{u},{v},{t},11"),
    "a row for each quadrant": long("CML,Date,Quadrant,WT (mm)", "{n},{d},N,{u}\n{n},{d},S,{t}"),
    "a row for each position": long("CML,Position,Date,WT (mm)", "{n},12:00,{d},{u}\n{n},6:00,{d},{t}"),
    "name and date typed once": long("CML,Date,Point,WT (mm)", "{n},{d},1,{u}\n,,2,{t}\n,,3,{v}"),
    "rows that say nothing": long("CML,Date,WT (mm)", "{n},{d},{u}\n{n},{d},{t}"),
    "age today": long("CML,Age (years),Date,WT (mm)", "{n},25,{d},{t}"),
    "age then": long("CML,Age (years),Date,WT (mm)", "{n},{age},{d},{t}"),
    "design data": long(
        "CML,Date,WT (mm),NPS,OD (mm),CA (mm),Pressure (bar),E,S,Remaining life (y),Next inspection,Report date",
        "{n},{d},{t},8,219,3,10,1,138,9,2030-01-01,2025-12-01",
    ),
    "codes": long("CML,Date,WT (mm)", "{n},{d},{t}")
    + "A,2022-01-01,-999\nB,2022-01-01,99.9\nB,2017-01-01,0\nA,2018-01-01,116\n",
    "numbered pairs": across("CML,Date 1,WT 1 (mm),Date 2,WT 2 (mm),Date 3,WT 3 (mm)", PAIRS),
    "repeated pairs": across("CML" + ",Date,Thickness (mm)" * 3, PAIRS),
    "pairs as pandas names them": across("CML,Date,WT (mm),Date.1,WT (mm).1,Date.2,WT (mm).2", PAIRS),
    "readings before dates": across("CML" + ",WT (mm),Date" * 3, "{0},{1},{d[0]},{2},{d[1]},{3},{d[2]}"),
    "first, previous, last": across("CML,First date,First (mm),Prev. date,Prev. (mm),Last date,Last (mm)", PAIRS),
    "initial, last, current": across(
        "CML,Initial date,Initial thickness (mm),Last inspection,Last WT (mm),Inspection date,Current WT (mm)", PAIRS
    ),
    "spanned pairs": across("CML,Baseline,,Previous,,Current,\n" + ",Date,WT (mm)" * 3, PAIRS),
    "years over quadrants": across("WT (mm)\nCML,2015,,2020,,2025,\n,N,S,N,S,N,S", "{0},12,{1},{2},12,12,{3}"),
    "years beside the wall": across("CML,Wall (mm),WT 2015 (mm),WT 2020 (mm),WT 2025 (mm)", "{0},12.7,{1},{2},{3}"),
    "years and a current one": across("CML,WT 2015 (mm),WT 2020 (mm),Date,WT (mm)", "{0},{1},{2},{d[2]},{3}"),
    "years and a copy": across("CML,2015 (mm),2020 (mm),2025 (mm),Latest (mm)", "{0},{1},{2},{3},{3}"),
    "a history with previous columns": "CML,Previous date,Previous WT (mm),Date,WT (mm)\n"
    + across("", "{0},{d[0]},{1},{d[1]},{2}\n{0},{d[1]},{2},{d[2]},{3}"),
    "a history with undated previous": across(
        "CML,Date,WT (mm),Previous (mm)", "{0},{d[0]},{1},\n{0},{d[1]},{2},{1}\n{0},{d[2]},{3},{2}"
    ),
    "pipe wall and as found": long("CML,Date,Pipe wall (mm),As found (mm)", "{n},{d},12.7,{t}"),
    "plate and measured": long("CML,Date,Plate thickness (mm),Measured thickness (mm)", "{n},{d},12.7,{t}"),
    "degrees under a title": long("Printed:,2026-01-15\nCML,Date,0° (mm),90° (mm)", "{n},{d},{u},{t}"),
    "dead centres": long("CML,Date,TDC (mm),BDC (mm)", "{n},{d},{u},{t}"),
    "harmless words": long(
        "CML,Date,WT (mm),Service,Result,Paint condition,Uploaded,Years in service",
        "{n},{d},{t},Oil,Pass,Bad,{d},{age}",
    ),
    "harmless numbers": long(
        "CML,Date,WT (mm),t-min (mm),Structural t-min (mm),Alert thickness (mm),Bay,% remaining,Years to t-min",
        "{n},{d},{t},7,2.5,8,5,{age},{age}",
    ),
    "a probe for each visit": long("CML,Date,WT (mm),Probe", "{n},{d},{t},D{age}"),
    "pairs by any word": across("CML,Start date,Start WT (mm),Near date,Near WT (mm),End date,End WT (mm)", PAIRS),
    "pairs by number": across("CML,Date1,T1 (mm),Date2,T2 (mm),Date3,T3 (mm)", PAIRS),
    "years and their total loss": across("CML,2015 (mm),2020 (mm),2025 (mm),Loss (mm)", "{0},{1},{2},{3},1.1"),
    "transposed with other rows": down("Date,A (mm),B (mm)\nComponent,Elbow,Tee\nRate,0.1,0.1", "{},{},{}"),
    "transposed": down("Date,A (mm),B (mm)", "{},{},{}"),
    "transposed with more": down("Date,Inspector,A thickness (mm),B thickness (mm),Temp (C)", "{},Lee,{},{},9"),
    "transposed under CML": down("Wall thickness (mm)\nCML,A,B\nt-min,7,5", "{},{},{}"),
    "dates as headings": down("CML,WT (mm)", "Inspection {},\nA,{}\nB,{}"),
    "years as headings": down("CML,Date,WT (mm)", "Turnaround {0:.4},,\nA,{0},{1}\nB,{0},{2}"),
    "locations as headings": across("Date,WT (mm)", "{0},\n{d[0]},{1}\n{d[1]},{2}\n{d[2]},{3}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_long_table(write, layout):
    readings = read_readings(write(LAYOUTS[layout]))
    assert (readings.quantity, values(readings)) == ("thickness", {"A": A, "B": B})
    assert hand(readings)["short_term_rate"].tolist() == pytest.approx([0.1, 0.1], rel=0.1)


LINES = ["1,2015-06-14,11.2\n1,2025-06-14,10.1\n", "1,2016-06-14,5.5\n1,2024-06-14,3.3\n"]


@pytest.mark.parametrize(
    "text",
    [
        "CML,Date,WT (mm)\n6-P-101\n{}2-P-205\n{}",
        "CML,Date,WT (mm)\n101\n{}205\n{}",
        "CML,Date,WT (mm)\nLine: 6-P-101 overhead to drum\n{}Line: 2-P-205 drum to pump\n{}",
        "CML,Date,WT (mm)\nLine:,P-101\n{}Line:,P-205\n{}",
        "CML,Date,WT (mm)\n,Overhead,\n{}\n,Bottoms,\n{}",
        "Overhead\nCML,Date,WT (mm)\n{}\nBottoms\nCML,Date,WT (mm)\n{}",
        "CML,Date,WT (mm)\nUnit 4\nLine A\n{}Line B\n{}",
        "CML,Date,WT (mm)\n{}Line 2-P-205\n{}",
    ],
)
def test_headings_part_locations_of_one_name(write, text):
    assert sorted(values(read_readings(write(text.format(*LINES)))).values()) == [[5.5, 3.3], [11.2, 10.1]]


@pytest.mark.parametrize("names", ["A-1,A-2", "T1,T2", "E-101,E-102", "N1,N2"])
def test_short_names_across_the_top_are_locations(write, names):
    assert list(values(read_readings(write(down(f"Thickness (mm)\nDate,{names}", "{},{},{}")))).values()) == [A, B]


def test_a_heading_may_have_a_row_number_beside_it(write):
    lines = "CML,Date,WT (mm)\nLine A,,\n{}Line B,,\n{}".format(*LINES).splitlines()
    text = "".join(f"{line},{number or 'Row'}\n" for number, line in enumerate(lines))
    assert values(read_readings(write(text))) == {"Line A / 1": [11.2, 10.1], "Line B / 1": [5.5, 3.3]}


def test_a_note_or_an_unread_location_is_no_heading(write):
    text = "CML,Date,WT (mm)\nA-1\nA-2,2015-01-01,9\nThe scaffold came down after this\nA-3\nA-2,2020-01-01,8\n"
    readings = read_readings(write(text))
    assert values(readings) == {"A-2": [9, 8]}
    assert "A-1, A-3" in check(readings, "unread_locations").message


@pytest.mark.parametrize("header", ["Spool", "ISO", "Benennung"])
def test_another_column_parts_locations_of_one_name(write, header):
    text = f"{header},CML,Date,WT (mm)\nx,1,2015,12\nx,1,2020,11\ny,1,2015,6\ny,1,2020,5\n"
    assert values(read_readings(write(text))) == {"x / 1": [12, 11], "y / 1": [6, 5]}


@pytest.mark.parametrize(
    ("header", "cell", "says"),
    [
        ("Zweitwert (mm)", "{u}", "numbers like the readings"),
        ("Probe 2 (mm)", "{u}", "numbers like the readings"),
        ("Thickness under insulation (mm)", "{u}", "numbers like the readings"),
        ("Thickness less coating (mm)", "{u}", "numbers like the readings"),
        ("Flow line", "{u}", "numbers like the readings"),
        ("Accepted", "no", "does not count"),
        ("QC", "FAIL", "does not count"),
        ("Remarks", "Reading invalid - probe fault", "does not count"),
        ("Finding", "Through wall", "does not count"),
        ("Check", "{u}", "numbers like the readings"),
        ("Alarm (mm)", "3", "required=HEADER"),
        ("Previous thickness (mm)", "1{age}.5", "previous_date=HEADER"),
        ("Swapped", "2018-03-01", "replaced=HEADER"),
        ("Status", "Invalid", "does not count"),
        ("Valid?", "no", "does not count"),
        ("Qualifier", "<", "does not count"),
        ("Repaired", "yes", "--column replaced="),
    ],
)
def test_a_column_that_could_matter_is_refused_until_settled(write, header, cell, says):
    path = write(long(f"CML,Date,WT (mm),{header}", "{n},{d},{t}," + cell))
    with pytest.raises(InputError, match=f"{says}.*--column ignore="):
        read_readings(path)
    assert values(read_readings(path, columns={"ignore": header})) == {"A": A, "B": B}


def test_a_message_lists_every_column_and_the_flag_takes_several(write):
    headers = [f"Wert {letter * 2} (mm)" for letter in "abcdefghijk"]
    path = write(long(f"CML,Date,WT (mm),{','.join(headers)}", "{n},{d},{v}" + ",{u}" * 10 + ",{t}"))
    with pytest.raises(InputError) as error:
        read_readings(path)
    assert all(repr(header) in str(error.value) for header in headers)
    assert values(read_readings(path, columns={"thickness": ["WT", *headers]})) == {"A": A, "B": B}


def test_previous_readings_can_be_named(write):
    path = write("CML,Damals,Alt (mm),Date,WT (mm)\nA,2020-01-01,11,2025-01-01,10\n")
    assert values(read_readings(path, columns={"previous": "Alt", "previous_date": "Damals"})) == {"A": [11, 10]}


def test_one_visit_with_the_wall_beside_the_reading(write):
    readings = read_readings(write("CML,Age (y),Wall thickness (mm),Actual (mm)\nA,9,12,11\nB,9,10,7\n"))
    assert (values(readings), readings.series["nominal"].tolist()) == ({"A": [11], "B": [7]}, [12, 10])


def test_a_minimum_beside_one_visit_is_refused_if_it_could_be_either(write):
    text = "CML,Age (y),Thickness (mm),Min thickness (mm)\nA,9,9,{}\nB,9,7,{}\n"
    assert read_readings(write(text.format(4, 3))).limits().tolist() == [4, 3]
    with pytest.raises(InputError, match="thinnest reading or the least allowed"):
        read_readings(write(text.format(8.6, 6.4)))


def test_the_deepest_of_several_pits_governs(write):
    text = "CML,Date,Pit depth 1 (mm),Pit depth 2 (mm)\nA,2015,0.5,0.9\nA,2020,1.4,1.2\n"
    assert values(read_readings(write(text))) == {"A": [0.9, 1.4]}


def test_repeats_on_one_spot_stay_when_asked_for(write):
    assert len(read_readings(write(LAYOUTS["rows that say nothing"]), destructive=False)) == 12


def test_a_visit_that_missed_the_thinnest_point_does_not_heal_the_wall(write):
    readings = read_readings(write("CML,Year,Top (mm),Bottom (mm)\nA,2015,11,9\nA,2020,10.8,8\nA,2025,10.6,\n"))
    assert values(readings) == {"A": [9, 8]}
    assert "row 4" in check(readings, "partial_visits").message


def test_points_read_on_two_days_are_one_visit(write):
    text = "CML,Date,Side,WT (mm)\nA,2015-06-01,S,9\nA,2015-06-02,N,11\nA,2020-06-01,S,8\nA,2020-06-03,N,7.9\n"
    assert values(read_readings(write(text))) == {"A": [9, 7.9]}


@pytest.mark.parametrize(
    "rows",
    [
        "A,2015,0.44,0.27\nA,2020,10.6,0.27",
        "A,2015,0.44,0.27\nA,2020,0.42,0.27\nB,2015,9.5,7\nB,2020,9.1,7",
        "A,2015,0.44,7\nA,2020,0.42,7",
        "A,2015,0.44,0.27\nA,2020,420,0.27",
    ],
)
def test_rows_in_another_unit_are_refused(write, rows):
    with pytest.raises(InputError, match="with its unit"):
        read_readings(write(f"CML,Year,WT (in),t-min (in)\n{rows}\n"))


def test_a_limit_in_inches_among_mm_is_refused(write):
    with pytest.raises(InputError, match=r"row 3, column 't-min \(mm\)'.*another unit"):
        read_readings(write("CML,Year,WT (mm),t-min (mm)\nA,2015,11,7\nB,2015,9,0.276\n"))


def test_a_wall_that_is_nearly_gone_can_be_confirmed(write):
    assert values(read_readings(write("CML,Year,WT (mm)\nA,2015,10\nA,2020,0.4 mm\n"))) == {"A": [10, 0.4]}


def test_a_cell_s_unit_holds_for_its_row(write):
    readings = read_readings(write("CML,Year,WT,t-min\nA,2015,11 mm,7\nB,2015,0.36 in,0.25\n"))
    assert readings.limits().tolist() == pytest.approx([7, 6.35])


def test_a_replacement_is_seen_in_any_column_of_notes(write):
    readings = read_readings(write("CML,Year,WT (mm),Notes,Status\nA,2015,8,fine,ok\nA,2020,12,,Replaced\n"))
    assert readings.series["retired"].tolist() == [True, False]


def test_descriptions_are_kept_saved_and_merged(write):
    header = "Circuit,Line,CML,Component,Size,Date,Top (mm),Bottom (mm),Rate (mm/y)"
    readings = read_readings(write(long(header, "C,6-P-101,{n},Elbow {n},6,{d},{u},{t},0.1")))
    expected = {"Line": ["6-P-101"] * 2, "Component": ["Elbow A", "Elbow B"], "Size": ["6", "6"]}
    assert readings.details.to_dict("list") == expected
    later = read_readings(write("CML,Date,WT (mm)\nA,2026-01-01,10\n"))
    merged = merge(Readings.from_dict(readings.to_dict()), later)
    assert merged.details.to_dict("list") == expected
    assert merged.table["point"].tolist()[:4] == ["Bottom (mm)"] * 3 + [""]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Year,WT (mm)\n2010,9.5\n2020,1.1\n2022,0.9\n2025,0.6", [9.5, 1.1, 0.9, 0.6]),
        ("Year,WT (mm),Replaced\n2010,1.4,\n2015,1.1,\n2020,0.9,\n2022,12.5,yes", [1.4, 1.1, 0.9, 12.5]),
        ("Year,WT (mm),Replaced\n2015,3,\n2020,0,\n2022,8.5,yes", [3, 0, 8.5]),
        ("Year,WT (mm),Replaced\n2015,3,\n2020,0.4,\n2022,8.5,yes", [3, 0.4, 8.5]),
        ("CML,Year,Thickness (mm),Bottom (mm)\nA,2015,11,2.5\nA,2020,10.8,1.5", [2.5, 1.5]),
        ("CML,Year,Wall thickness (mm),Pit (mm)\nA,2015,12,1\nA,2020,12,3", [1, 3]),
        ("CML,Age (y),Wall thickness (mm),Wall loss (mm)\nA,9,12,1\nB,9,12,3", [1, 3]),
        ("CML,Year,WT (mm),WT (in)\nA,2015,11.2,0.441\nA,2020,10.6,0.417", [11.2, 10.6]),
        ("CML,Previous date,Previous WT (mm),Date,WT (mm)\nA,,0,2025,9\nB,2020,8,2025,7", [9, 8, 7]),
        ("CML,Age (y),Wall (mm),Loss (%)\nA,9,12,20\nB,9,12,31\nC,9,9,12\nD,9,9,40", [20, 31, 12, 40]),
        ("CML,Age (y),Wall (mm),Loss (mm)\nA,9,11,1\nB,9,10.5,1.5", [11, 10.5]),
        ("CML,Wall (mm),WT 2015 (mm),WT 2020 (mm)\nA,8,8.4,8.2\nB,10,10.5,10.3", [8.4, 8.2, 10.5, 10.3]),
        ("Specimen,Thickness (mm),Loss 2015 (mm),Loss 2020 (mm)\nA,3,0.1,0.2\nB,4,0.2,0.3", [0.1, 0.2, 0.2, 0.3]),
        ("CML,Report date,Reported thickness (mm)\nA,2015-06-14,11\nA,2020-06-14,10", [11, 10]),
        ("Date,Suction (mm),Discharge (mm)\n2015,11.2,9.1\n2020,10.6,8.7", [9.1, 8.7, 11.2, 10.6]),
        ("Date,CML-1 (mm)\n2015,11\n2020,10", [11, 10]),
        ("Inspection date:,2025-06-14\nCML,WT (mm)\nA,11\nB,10", [11, 10]),
    ],
)
def test_no_true_reading_is_lost(write, text, expected):
    assert read_readings(write(text)).table["value"].tolist() == expected


@pytest.mark.parametrize(
    ("headers", "cells"), [("Retirement limit,Units", "6.35,mm"), ("Thk unit,t-min,t-min unit", "mm,0.25,in")]
)
def test_a_limit_takes_the_unit_that_is_meant_for_it(write, headers, cells):
    assert read_readings(write(f"CML,Year,Thk,{headers}\nA,2015,11,{cells}\n")).limits() == pytest.approx([6.35])


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("CML,Year,WT (mm),t-min (mm),Pressure t-min (mm)\nA,2015,11,2,5\nA,2020,10,2,5", "Pressure t-min"),
        ("CML,WT 2015 (mm),WT 2020 (mm),Thickness (mm)\nA,11.2,10.6,10.1\nB,9.2,8.6,8.1", "'Thickness"),
        ("CML,Year,WT (mm),RT\nA,2015,11.2,9\nA,2020,10.6,7", "'RT'"),
        ("CML,Age (y),Wall (mm),Loss (mm)\nA,9,12,1\nB,9,12,2\nC,9,9,1\nD,9,7,1", "--column loss="),
    ],
)
def test_a_stricter_limit_or_a_later_reading_is_not_passed_over(write, text, header):
    with pytest.raises(InputError, match=header):
        read_readings(write(text))


def test_the_locations_of_a_transposed_table_can_be_named(write):
    path = write(down("Date,Flow line (mm),Drum (mm)", "{},{},{}"))
    assert values(read_readings(path, columns={"thickness": ["Flow line", "Drum"]})) == {"Flow line": A, "Drum": B}


def test_an_empty_choice_of_columns_is_refused():
    with pytest.raises(InputError, match="0 columns"):
        read_readings(FILES / "top_bottom.csv", columns={"thickness": []})


def test_no_sheet_of_readings_is_left_out(tmp_path):
    def book(sheets):
        with pd.ExcelWriter(path := tmp_path / "book.xlsx") as writer:
            for (title, header), wall in zip(sheets.items(), A, strict=True):
                pd.DataFrame({"CML": ["A"], header: wall}).to_excel(writer, sheet_name=title, index=False)
        return path

    assert values(read_readings(book({"2015": "WT (mm)", "2020": "Reading (mm)", "2025": "As found (mm)"}))) == {"A": A}
    with pytest.raises(InputError, match="not those under 'Current'"):
        read_readings(book(dict.fromkeys(["2015", "2020", "Current"], "WT (mm)")))


@given(
    st.lists(st.lists(st.integers(600, 1200), min_size=3, max_size=3), min_size=2, max_size=5),
    st.permutations(range(6)),
)
def test_the_least_governs_in_any_order_of_columns(walls, order):
    frame = pd.DataFrame(walls, columns=["Top thickness (mm)", "Side thickness (mm)", "Bottom thickness (mm)"]) / 100
    least = frame.min(axis=1).tolist()
    frame = frame.assign(CML="A", Year=range(2000, 2000 + len(walls)), Inspector="Lee").iloc[:, list(order)]
    assert values(read_readings(pd.read_csv(io.StringIO(frame.to_csv(index=False))))) == {"A": least}
