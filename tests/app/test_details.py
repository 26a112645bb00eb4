"""The file's own description of each location, in every output."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth.report.details import Details
from tests.app.helpers import run

SAVED = Path(__file__).parents[1] / "saved" / "synthetic_linear_fit_format_1.nc"
HEADERS = ["Line", "status", "=1+1", "painted_date"]
SHOWN = ["Line", "status (file)", "=1+1", "painted_date"]


def described(name):
    return dict(zip(HEADERS, [f"<i>{name}</i>", "007", "=A1", "long ago"], strict=True))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, fit = tmp_path_factory.mktemp("details"), bc.load(SAVED)
    readings = fit.readings
    names = readings.series["name"][readings.table["series"]].to_numpy()
    is_last = readings.table["time"] == readings.last_time[readings.table["series"]]
    table = readings.table.assign(point=("@" + pd.Series(names)).where(is_last, "earlier"))
    details = pd.DataFrame([described(name) for name in readings.series["name"]])
    replace(fit, readings=replace(readings, table=table, details=details)).save(folder / "saved.nc")
    run(folder, "plan", folder / "saved.nc", "--limit", "4 mm")
    return folder


def test_json_has_them_by_header(folder):
    for each in json.loads((folder / "results.json").read_text())["locations"]:
        assert (each["details"], each["governing_point"]) == (described(each["name"]), f"@{each['name']}")


@pytest.mark.parametrize(("name", "status"), [("locations.csv", "status"), ("work_list.csv", "status (file)")])
def test_in_csv_they_take_no_column_of_ours_and_are_no_formulas(folder, name, status):
    table = pd.read_csv(folder / name, dtype=str)
    assert table["Line"].equals("<i>" + table["location"] + "</i>")
    assert table["governing_point"].equals("'@" + table["location"])
    assert (set(table[status]), set(table["'=1+1"])) == ({"007"}, {"'=A1"})


def test_in_the_workbook_they_are_text(folder):
    header, *rows = openpyxl.load_workbook(folder / "work_list.xlsx")["Work list"].iter_rows()
    assert {cell.data_type for cell in header} == {"s"}
    for row in rows:
        cells = {top.value: (cell.value, cell.data_type) for top, cell in zip(header, row, strict=True)}
        assert [cells[each] for each in SHOWN] == [(text, "s") for text in described(row[0].value).values()]


@pytest.mark.parametrize("name", ["report.html", "assessment.html"])
def test_in_the_reports_they_are_text(folder, name):
    report, first = (folder / name).read_text(encoding="utf-8"), bc.load(SAVED).readings.locations[0]
    assert f"Line: &lt;i&gt;{first}&lt;/i&gt;; status: 007" in report
    assert f">@{first}<" in report
    assert "<i>" not in report


def test_the_point_is_that_of_the_latest_visit():
    walls = {"CML": "A", "Line": "P-1", "Age (y)": [0, 5], "Top (mm)": [9.8, 9.5], "Bottom (mm)": [10, 9]}
    readings = bc.read_readings(pd.DataFrame(walls), columns={"thickness": ["Top (mm)", "Bottom (mm)"]})
    assert Details.of(readings).record("A")["governing_point"] == "Bottom (mm)"


def test_a_file_with_none_has_none():
    readings = bc.read_readings(pd.DataFrame({"CML": "A", "Age (y)": [0, 5], "WT (mm)": [10, 9]}))
    assert Details.of(readings).record("A") == {"details": {}, "governing_point": None}
