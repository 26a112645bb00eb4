"""Workbooks: cells as they are shown, and sheets that belong together."""

import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt

from bayes_corrosion import InputError, read_readings
from bayes_corrosion.tables.number_formats import shown
from bayes_corrosion.tables.options import MAX_ROWS
from tests.growth.test_plant_files import FILES, values


@pytest.fixture
def workbook(tmp_path):
    def workbook(sheets, change=lambda sheet: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            change(sheet)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def rewritten(source, target, member, old, new):
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(target, "w") as after:
        for name in before.namelist():
            content = before.read(name)
            assert name != member or old in content
            after.writestr(name, content.replace(old, new) if name == member else content)
    return target


@pytest.mark.parametrize(
    ("number_format", "value", "expected"),
    [
        ("0.0%", 0.05, (5, "%")),
        ("0.0%_);[Red](0.0%)", 0.05, (5, "%")),
        ("[Blue]0.00 %", 0.05, (5, "%")),
        ('0.0"%"', 5, (5, "%")),
        ('0.000" in"', 0.441, (0.441, "in")),
        ('0.000\\"', 0.441, (0.441, '"')),
        ('General" mm"', 1.234, (1.234, "mm")),
    ],
)
def test_units_in_number_formats(number_format, value, expected):
    number, unit = shown(value, number_format).split()
    assert (float(number), unit) == expected


def test_other_number_formats():
    assert [shown(7, each) for each in ("000", '"CML-"00', "0.00", "#,##0", "0.0,")] == ["007", "CML-07", 7, 7, 0.007]
    assert shown(0.5, '"<"0.0').startswith("<5.0")


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Losses")
    for column, header in enumerate(["CML", "Date", "Loss (%)"]):
        sheet.write(0, column, header)
    sheet.write_merge(1, 2, 0, 0, "A")
    for row, (year, loss) in enumerate([(2015, 0.05), (2020, 0.12)], start=1):
        sheet.write(row, 1, datetime(year, 1, 1), xlwt.easyxf(num_format_str="DD/MM/YY"))
        sheet.write(row, 2, loss, xlwt.easyxf(num_format_str="0.0%"))
    book.save(tmp_path / "old.xls")
    readings = read_readings(tmp_path / "old.xls")
    assert values(readings) == {"A": [5, 12]}
    assert readings.table["time"][1] == pytest.approx(5, abs=0.01)


def test_a_percentage_in_ods(tmp_path):
    path = rewritten(FILES / "calc.ods", tmp_path / "a.ods", "content.xml", b'"float"', b'"percentage"')
    assert values(read_readings(path))["A"] == [1120, 1060, 1010]


def test_a_limit_merged_over_several_locations_holds_for_each(workbook):
    rows = [["CML", "Year", "WT (mm)", "t-min (mm)"], ["A", 2020, 9, 7], ["B", 2020, 8], ["C", 2020, 8, 5]]
    assert read_readings(workbook({"S": rows}, lambda sheet: sheet.merge_cells("D2:D3"))).limits().tolist() == [7, 7, 5]


def test_formulas(workbook, tmp_path):
    rows = [["CML", "Year", "WT (mm)", "t-min (mm)", "Rate (mm/y)"], ["A", 2020, 9, "=12-5", "=1/10"]]
    source, sheet = workbook({"S": rows}), "xl/worksheets/sheet1.xml"
    empty = next(each for each in (b"<v></v>", b"<v/>", b"<v />") if each in zipfile.ZipFile(source).read(sheet))
    saved = rewritten(source, tmp_path / "7.xlsx", sheet, b"12-5</f>" + empty, b"12-5</f><v>7</v>")
    assert read_readings(saved).limits().tolist() == [7]
    with pytest.raises(InputError, match="never calculated"):
        read_readings(rewritten(source, tmp_path / "0.xlsx", sheet, empty, b"<v>0</v>"))


def test_empty_rows_do_not_count_towards_the_limit(write):
    assert len(read_readings(write("CML,Year,WT (mm)\nA,2020,9\n" + ",,\n" * MAX_ROWS))) == 1


HEAD = ["CML", "Year", "WT (mm)"]


@pytest.mark.parametrize(
    "sheets",
    [
        {"2015": [["CML", "WT (mm)"], ["A", 12.7]], "Insp 2020": [["CML", "WT (mm)"], ["A", 10.16]]},
        {
            "One": [["Date:", "2015-01-01"], ["CML", "WT (mm)"], ["A", 12.7]],
            "Two": [["Date:", "2020-01-01"], ["CML", "WT (mm)"], ["A", 10.16]],
        },
        {
            "Sheet1": [HEAD, ["A", 2015, 12.7]],
            "Sheet2": [["Thickness (in)", "Notes", "CML", "Year"], [0.4, "ok", "A", 2020]],
        },
        {"Before": [HEAD, ["A", 2015, 12.7]], "All": [HEAD, ["A", 2015, 12.7], ["A", 2020, 10.16]]},
        {"Sheet1": [["CML", "WT 2015 (mm)"], ["A", 12.7]], "Sheet2": [["CML", "WT 2020 (mm)"], ["A", 10.16]]},
        {
            "Register": [["CML", "Circuit", "Material"], ["A", "x", "CS"]],
            "Readings": [HEAD, ["A", 2015, 12.7], ["A", 2020, 10.16]],
            "Template": [HEAD],
        },
    ],
)
def test_sheets_of_one_place(workbook, sheets):
    readings = read_readings(workbook(sheets))
    assert values(readings) == {"A": [12.7, 10.16]}
    assert readings.table["time"][1] == pytest.approx(5, abs=0.01)


def test_sheets_of_different_places(workbook):
    def sheets(first, second):
        return workbook({first: [HEAD, [1, 2015, 12]], second: [HEAD, [1, 2020, 6]]})

    assert read_readings(sheets("Line 2001", "Line 2002")).locations == ["Line 2001 / 1", "Line 2002 / 1"]
    with pytest.raises(InputError, match=r"--column site=Sheet.*--column ignore=Sheet"):
        read_readings(path := sheets("Red", "Blue"))
    assert values(read_readings(path, columns={"site": "Sheet"})) == {"Blue / 1": [6], "Red / 1": [12]}
    assert values(read_readings(path, columns={"ignore": "Sheet"})) == {"1": [12, 6]}


def test_an_error_names_its_sheet(workbook):
    with pytest.raises(InputError, match=r"row 2 of sheet '2020'.*not a number"):
        read_readings(workbook({"2015": [HEAD, ["A", 2015, 12]], "2020": [HEAD, ["A", 2020, "thin"], ["B", 2020, 9]]}))


def test_sheets_of_different_quantities_are_refused(workbook):
    with pytest.raises(InputError, match=r"'UT', 'Pits'.*--sheet"):
        read_readings(workbook({"UT": [HEAD, ["A", 2015, 12]], "Pits": [[*HEAD[:2], "Depth (mm)"], ["A", 2015, 1]]}))


def test_a_web_page_named_xls_is_explained(write):
    with pytest.raises(InputError, match=r"web page.*save it as xlsx"):
        read_readings(write("<html><table><tr><td>CML</td></tr></table></html>", "export.xls"))
