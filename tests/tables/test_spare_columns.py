"""In tables with one column for each role, a column that could change the answer is used or refused."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.chloride.read import read_cores
from bayes_corrosion.extremes.read import read_deep_pits
from bayes_corrosion.gate.read.levels import read_levels
from bayes_corrosion.gate.read.strains import read_strains
from bayes_corrosion.gate.read.stress_files import Convention, read_case
from bayes_corrosion.growth.read.pairs import read_pairs
from bayes_corrosion.imaging.read.inspections import read_inspection_rows
from bayes_corrosion.initiation.read.reader import read_initiation
from bayes_corrosion.pitting.read import read_loads, read_pit_depths
from bayes_corrosion.survey.read.reader import read_survey, read_surveys
from bayes_corrosion.tables.options import TableOptions
from tests.helpers import check

FAILING = Path(__file__).parents[1] / "failing"
WAVE = (5 + np.sin(np.arange(36))).round(2)
STEPS = np.arange(36)
DAYS = pd.date_range("2020-01-01", periods=36)
GAUGE = {"gauge": "G", "x (m)": 1, "y (m)": 0, "z (m)": 2, "direction": "x", "upstream (m)": 9, "downstream (m)": 2}
#: Each reader, and a table whose last column holds the readings.
READERS = {
    "survey": (lambda *a, **k: read_survey(*a, **k).table, {"x": STEPS, "y": 0, "Thickness (mm)": WAVE}),
    "initiation": (lambda *a, **k: read_initiation(*a, **k).table, {"Time (years)": WAVE}),
    "deepest": (lambda *a, **k: read_deep_pits(*a, **k).table, {"Depth (mm)": WAVE}),
    "cores": (lambda *a, **k: read_cores(*a, age=9, **k).table, {"Depth (mm)": STEPS, "Cl (kg/m3)": WAVE}),
    "depths": (lambda *a, **k: read_pit_depths(*a, **k).table, {"Time (days)": STEPS, "Depth (mm)": WAVE}),
    "loads": (lambda path, **k: read_loads(path, k, None, None)[0], {"Time (days)": STEPS, "Stress (MPa)": WAVE}),
    "strains": (lambda *a, **k: read_strains(*a, **k).table, GAUGE | {"microstrain": WAVE}),
    "levels": (lambda *a, **k: read_levels(*a, **k).table, {"Date": DAYS, "Level (m)": WAVE}),
    "pits": (
        lambda path, **k: read_inspection_rows(path, None, None, None, **k).table,
        {"Age (years)": 2, "Diameter (mm)": WAVE},
    ),
    "pairs": (
        lambda path, **k: pd.DataFrame(read_pairs(path, None, TableOptions(**k)).field),
        {"True (mm)": WAVE, "Field (mm)": WAVE},
    ),
}
each_reader = pytest.mark.parametrize("name", READERS)


def workbook(path, **sheets):
    with pd.ExcelWriter(path := path / "book.xlsx") as book:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=title, index=False)
    return path


@each_reader
@pytest.mark.parametrize(
    "spare",
    [
        {"Before": WAVE[::-1]},
        {"Visit": ["2015-03-01", "2020-03-01"] * 18},
        {"Remark": ["", "rejected"] * 18},
        {"Valid": [1, 0] * 18},
    ],
    ids=lambda spare: next(iter(spare)),
)
def test_a_refusal_names_the_flag_that_settles_it(name, spare):
    (read, columns), (header,) = READERS[name], spare
    if (name, header) == ("pairs", "Visit"):
        return  # a calibration has no time
    with pytest.raises(InputError, match=re.escape(f'--column ignore="{header}"')):
        read(pd.DataFrame(columns | spare))
    assert read(pd.DataFrame(columns | spare), columns={"ignore": [header]}).equals(read(pd.DataFrame(columns)))


@each_reader
def test_harmless_columns_are_passed_over(name):
    read, columns = READERS[name]
    harmless = {
        "#": STEPS + 1,
        "Temp (°C)": WAVE[::-1],
        "Inspector": ["F", "C"] * 18,
        "Work order": 40_000 + 7 * STEPS,
        "Nominal": 6,
        "Paint": ["good", "bad"] * 18,
        "Calibration due": ["2021-01-01", "2022-01-01"] * 18,
        "Material": ["A36", "A516"] * 18,
    }
    assert read(pd.DataFrame(harmless | columns)).equals(read(pd.DataFrame(columns)))


@pytest.mark.parametrize("name", sorted(READERS.keys() - {"initiation", "pits"}))
@pytest.mark.parametrize("code", [999, -9999])
def test_a_code_is_no_reading(name, code):
    read, columns = READERS[name]
    coded, blank = (pd.DataFrame(columns | {[*columns][-1]: [value, *WAVE[1:]]}) for value in (code, np.nan))
    assert read(coded).equals(read(blank))


@pytest.mark.parametrize(
    ("read", "text"),
    [(read_initiation, "Time (h)\n20\n35\n9999\n"), (read_deep_pits, "Depth (µm)\n90\n120\n210\n999\n")],
)
def test_a_code_that_could_be_the_worst_reading_is_refused(write, read, text):
    with pytest.raises(InputError, match="looks like a code"):
        read(write(text))


@pytest.mark.parametrize("name", ["survey", "deepest", "depths", "pits"])
def test_rows_in_another_unit(name):
    read, columns = READERS[name]
    *others, header = columns
    mixed = np.where(STEPS < 5, WAVE / 25.4, WAVE)
    with pytest.raises(InputError, match="another unit"):
        read(pd.DataFrame(columns | {header: mixed}))
    told = {each: columns[each] for each in others} | {header[:-5]: mixed, "Unit": np.where(STEPS < 5, "in", "mm")}
    found, expected = (read(pd.DataFrame(each)).select_dtypes("number") for each in (told, columns))
    shared = found.columns.difference(["x", "y"])
    np.testing.assert_allclose(np.sort(found[shared], axis=0), np.sort(expected[shared], axis=0))
    with pytest.raises(InputError, match="unit in one place"):
        read(pd.DataFrame(columns | {"Unit": "in"}))


@pytest.mark.parametrize(
    "headers",
    [
        "T1,T2",
        "Reading 1,Reading 2",
        "Top,Bottom",
        "N,S",
        "Thickness A,Thickness B",
        "UT top,UT bottom",
        "Top thickness,Bottom",
        "0°,180°",
        "Intrados,Extrados",
    ],
)
def test_the_least_wall_governs(write, headers):
    survey = read_survey(write(f"x,y,{headers}\n0,0,10,9\n1,0,8,9.5\n2,0,0,9.1\n3,0,9.9,ND\n"), unit="mm")
    assert survey.table["thickness"].tolist() == [9, 8, 9.1, 9.9]
    assert f"'{headers.split(',')[1]}' in 2 rows" in check(survey, "several_readings").message


def test_water_levels_are_no_pit_depths():
    with pytest.raises(InputError, match="no depth column"):
        read_pit_depths(pd.DataFrame({"Date": DAYS, "Upstream (m)": WAVE, "Downstream (m)": WAVE}))


def test_the_deepest_pit_governs(write):
    pits = read_deep_pits(write("Patch,Pit 1 (mm),Pit 2 (mm)\nA,1,2\nB,3,1\nC,,4\n"))
    assert pits.table["depth"].tolist() == [2, 3, 4]


@pytest.mark.parametrize("headers", ["Wall (mm),Actual (mm)", "Thickness (mm),WT (mm)", "Nominal (mm),Actual (mm)"])
def test_a_wall_that_never_changes_is_nominal(write, headers):
    assert read_survey(write(f"x,y,{headers}\n0,0,10,9\n1,0,10,7\n")).table["thickness"].tolist() == [9, 7]


@pytest.mark.parametrize("header", ["Loss (mm)", "Pit depth (mm)"])
def test_metal_that_has_gone_is_not_passed_over(write, header):
    with pytest.raises(InputError, match="come off"):
        read_survey(write(f"x,y,Wall (mm),{header}\n0,0,10,0.2\n1,0,10,0.7\n2,0,10,0.4\n"))


@pytest.mark.parametrize("name", ["survey", "deepest", "pits"])
def test_an_age_that_stands_still_beside_dates(name):
    read, columns = READERS[name]
    columns = columns | {"Age (years)": 20}
    with pytest.raises(InputError, match="--column date="):
        read(pd.DataFrame(columns | {"Date": ["2015-03-01", "2020-03-01"] * 18}))
    assert read(pd.DataFrame(columns | {"Date": DAYS})).equals(read(pd.DataFrame(columns)))


def test_two_stations_are_not_averaged():
    both = pd.DataFrame({"Date": DAYS.repeat(2), "Station": ["A", "B"] * 36, "Level (m)": WAVE.repeat(2)})
    with pytest.raises(InputError, match=r"'Station'.*Split the file"):
        read_levels(both)


def test_empty_rows_do_not_count_towards_a_limit(write):
    text = "Patch,Depth (mm)\nA,1\nB,2\nC,3\n" + "".join(f"{number},\n" for number in range(20_001))
    assert len(read_deep_pits(write(text)).table) == 3


def test_a_status_under_another_header():
    table = read_initiation(FAILING / "initiation_status_column_ignored.csv").table
    assert (table["count"].sum(), table["count"][np.isfinite(table["upper"])].sum()) == (628, 13)


@pytest.mark.parametrize(
    ("damaged", "sound", "role"),
    [
        ("F", "S", None),
        ("failed", "ok", None),
        ("Leak", "In service", None),
        ("1", "0", "status"),
        ("0", "1", "censored"),
        ("yes", "no", "status"),
        ("", "x", "refused"),
        ("1", "2", "refused"),
        ("pit at weld", "still running", "refused"),
    ],
)
def test_a_status_is_known_by_its_values(write, damaged, sound, role):
    path = write(f"Time (y),Kind\n2,{damaged}\n4,{sound}\n5,{sound}\n")
    if role:
        with pytest.raises(InputError, match='--column status="Kind"'):
            read_initiation(path)
    if role != "refused":
        assert read_initiation(path, columns={role: "Kind"} if role else {}).table["upper"].tolist() == [
            2,
            *[np.inf] * 2,
        ]


@pytest.mark.parametrize(
    ("header", "cells"), [("Failure mode", "pit,none,SCC,wear"), ("Kind", "F,S,W,R"), ("Depth (mm)", "0.4,0,0.2,0.3")]
)
def test_a_column_that_only_hints_at_a_status(header, cells):
    with pytest.raises(InputError, match="still sound"):
        read_initiation(pd.DataFrame({"Time (y)": [2, 3, 4, 5], header: cells.split(",")}))


def test_a_status_is_not_taken_for_sites(write):
    with pytest.raises(InputError, match='--column status="Group"'):
        read_initiation(write("Time (y),Group\n2,F\n4,C\n"))


def test_counts_under_another_header(write):
    with pytest.raises(InputError, match='--column count="Anzahl"'):
        read_initiation(write("Time (y),Anzahl,Status\n2,1,failed\n3,2,failed\n4,300,sound\n"))


def test_a_second_face_in_a_table_of_stresses(write):
    path = write("node,x,y,Sxx,Syy,Sxy,S Mises,U1,Sxx bottom\n1,0,0,10,5,1,9,2,90\n2,1,0,20,6,2,18,3,180\n")
    with pytest.raises(InputError, match="stresses 'Sxx bottom' would not be used"):
        read_case(path, Convention("m", "MPa", None, None, True, None, {}))
    case = read_case(path, Convention("m", "MPa", None, None, True, {"ignore": "Sxx bottom"}, {}))
    assert case.stress[:, 0].tolist() == [10, 20]


def test_sheets_are_used_or_refused(tmp_path):
    def two(name, first, second):
        columns = READERS[name][1]
        return workbook(tmp_path, **{first: columns, second: columns | {[*columns][-1]: WAVE - 1}})

    assert read_cores(two("cores", "A", "B"), age=9).table["core"].unique().tolist() == ["A", "B"]
    assert set(read_initiation(two("initiation", "E-1", "E-2")).table["site"]) == {"E-1", "E-2"}
    surveys = read_surveys(two("survey", "Survey 2020", "Survey 2010"), installed=2000)
    assert [(each.age, each.table["thickness"][0]) for each in surveys] == [(10, 4), (20, 5)]
    assert set(read_deep_pits(two("deepest", "5 years", "9 years")).table["time"]) == {5, 9}
    for name in ("survey", "deepest", "levels", "loads", "pairs"):
        with pytest.raises(InputError, match="--sheet"):
            READERS[name][0](two(name, "Port", "Starboard"))
    assert len(read_deep_pits(two("deepest", "A", "B"), columns={"ignore": "Sheet"}).table) == 72


def test_a_history_runs_on_over_sheets_of_years(tmp_path):
    sheets = {str(2020 + n): {"Date": DAYS + pd.DateOffset(years=n), "Level (m)": WAVE} for n in range(2)}
    assert len(read_levels(workbook(tmp_path, **sheets)).table) == 72


def test_heading_rows_name_cores(write):
    text = "Depth (mm),Chloride (% binder)\nCore A\n5,2\n15,1\n25,0.4\nCore B\n5,1.5\n15,0.7\n25,0.1\n"
    assert read_cores(write(text), age=9).table["core"].unique().tolist() == ["Core A", "Core B"]


def test_cells_formatted_as_percentages_keep_the_headers_basis():
    cores = read_cores(FAILING / "pct_concrete.xlsx")
    assert (cores.table["chloride"][0], cores.units["chloride"].kind) == (pytest.approx(0.21), "% concrete")


def test_two_digit_years_follow_the_order_of_the_rows():
    typed = pd.read_csv(FAILING / "levels_two_digit_years.csv")
    resaved = typed.assign(date=pd.to_datetime(typed["date"], format="%m/%d/%y"))
    for source in (FAILING / "levels_two_digit_years.csv", typed[::-1], resaved):
        assert read_levels(source).table["time"].iloc[[0, -1]].astype(int).tolist() == [1926, 1975]
    with pytest.raises(InputError, match="century"):
        read_levels(typed.sample(frac=1, random_state=0))
