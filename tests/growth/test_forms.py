"""A table as people save it gives the same readings as the clean one."""

import io
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion import read_readings
from tests.helpers import check

CLEAN = """CML,Circuit,Date,Thickness (mm),t-min (mm)
A-1,Nord,2005-03-14,12.0,7.0
A-1,Nord,2020-06-01,10.8,7.0
Bögen,Süd,2005-03-14,9.5,5.5
Bögen,Süd,2020-06-01,9.15,5.5
"""
WIDE = "CML,Circuit,t-min (mm),{},{}\nA-1,Nord,7.0,12.0,10.8\nBögen,Süd,5.5,9.5,9.15\n"


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.table.drop(columns="row"), expected.table.drop(columns="row"))
    pd.testing.assert_frame_equal(found.series, expected.series)
    assert (found.quantity, found.unit, found.destructive) == (expected.quantity, expected.unit, expected.destructive)


@pytest.fixture
def clean(write):
    return read_readings(write(CLEAN, "clean.csv"))


def test_the_clean_file(clean):
    assert clean.locations == ["A-1", "Bögen"]
    assert clean.table["value"].tolist() == [12.0, 10.8, 9.5, 9.15]
    assert clean.table["time"][1] == pytest.approx((date(2020, 6, 1) - date(2005, 3, 14)).days / 365.25)
    assert clean.limits().tolist() == [7.0, 5.5]
    assert "'t-min (mm)' as required thickness in mm" in check(clean, "columns").message


def dated(first, second):
    return CLEAN.replace("2005-03-14", first).replace("2020-06-01", second)


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("12.0", '"12,0"').replace("10.8", '"10,8"'),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned columns": CLEAN.replace(",", "    "),
    "single spaces": CLEAN.replace(",", " "),
    "markdown": "".join(
        f"|{line}|\n" for line in CLEAN.replace("\n", "\n---,---,---,---,---\n", 1).replace(",", "|").splitlines()
    ),
    "title rows": "Thickness survey, unit 4\nDate:,2024-01-05\n\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "footer": CLEAN + "Average,,,10.4,\nChecked by the site office\n",
    "repeated header": CLEAN.replace("Bögen", CLEAN.splitlines()[0] + "\nBögen", 1),
    "row pasted twice": CLEAN + CLEAN.splitlines()[2],
    "units row": CLEAN.replace(" (mm)", "").replace("\n", "\n,,,[mm],[mm]\n", 1),
    "units in cells": CLEAN.replace("Thickness (mm)", "Thickness").replace(",7", " mm,7").replace(",5.5", "mm,5.5"),
    "other headers": CLEAN.replace(CLEAN.splitlines()[0], "TML No.,LOOP,InspectionDate,WT_MM,Tmin [mm]"),
    "min thickness": CLEAN.replace("t-min", "Min. thickness"),
    "merged names": CLEAN.replace("A-1,Nord,2020", ",,2020").replace("Bögen,Süd,2020", ",,2020"),
    "letter case": CLEAN.replace("A-1,Nord,2020", "a-1,NORD,2020"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "day first": dated("14/03/2005", "01/06/2020"),
    "month first": dated("3/14/05", "6/1/20"),
    "dots": dated("14.03.2005", "1.6.2020"),
    "month names": dated("14-Mar-05", '"June 1st, 2020"'),
    "German month names": dated("14. März 2005", "1. Juni 2020"),
    "compact dates": dated("20050314", "20200601"),
    "day numbers": dated("38425", "43983"),
    "timestamps": dated("2005-03-14T00:00:00Z", "2020-06-01 02:00+02:00"),
    "wide": WIDE.format("WT 2005-03-14 (mm)", "WT 2020-06-01 (mm)"),
    "wide under a title": "Wall thickness (mm)\n" + WIDE.format("14/03/2005", "01/06/2020"),
    "wide with two header rows": "CML,Circuit,t-min (mm),Thickness (mm),\n,,,2005-03-14,2020-06-01\n"
    + WIDE.split("\n", 1)[1],
    **{encoding: CLEAN.encode(encoding) for encoding in ("cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(form, write, clean):
    assert_same(read_readings(write(FORMS[form])), clean)


@pytest.mark.parametrize(
    ("encoding", "names"), [("gb18030", ["北京试验站", "青岛试验站"]), ("cp1251", ["Отвод северный", "Труба южная"])]
)
def test_names_in_other_scripts(write, encoding, names):
    text = CLEAN.replace("A-1", names[0]).replace("Bögen", names[1]).replace("Süd", "Sud")
    assert read_readings(write(text.encode(encoding))).locations == names


def test_dataframes(clean):
    frame = pd.read_csv(io.StringIO(CLEAN), parse_dates=["Date"])
    assert_same(read_readings(frame), clean)
    assert_same(read_readings(frame.set_index("CML")), clean)
    wide = frame.pivot(index=["CML", "Circuit", "t-min (mm)"], columns="Date", values="Thickness (mm)")
    assert_same(read_readings(wide, unit="mm"), clean)


def test_workbook_sheets(tmp_path, clean):
    book = openpyxl.Workbook()
    book.active.append(["Cover page"])
    for title, scale in (("Survey", 1), ("Doubled", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["Wall thickness (mm)"])
        sheet.append(["CML", "Circuit", "t-min (mm)", datetime(2005, 3, 14), datetime(2020, 6, 1)])
        sheet.append(["A-1", "Nord", 7, 12 * scale, 10.8 * scale])
        sheet.append(["Bögen", "Süd", 5.5, 9.5 * scale, 9.15 * scale])
    book.save(path := tmp_path / "walls.XLSX")
    assert_same(read_readings(path, sheet="Survey"), clean)
    assert read_readings(path).locations == ["Doubled / A-1", "Doubled / Bögen", "Survey / A-1", "Survey / Bögen"]
    assert (
        read_readings(path, sheet="doubled").table["value"][0] == read_readings(path, sheet=3).table["value"][0] == 24
    )


@pytest.mark.parametrize("mark", [";", "|", ";1;"])
@pytest.mark.parametrize("title", ["", "Survey, unit 4\n"])
def test_a_separator_inside_every_name_is_part_of_the_names(write, mark, title):
    rows = [f"P{mark}{number},2020-01-01,1.5\n" for number in range(6)]
    found = read_readings(write(f"{title}CML,Date,WT (mm)\n{''.join(rows)}"), installed=2000).to_pandas()
    assert found["location"].tolist() == [f"P{mark}{number}" for number in range(6)]


NAMES = st.text(
    st.characters(categories=("Lu", "Nd"), max_codepoint=0x24F, include_characters="-=@/ ,;'\""), max_size=6
)
ROWS = st.lists(
    st.tuples(st.integers(0, 3), st.dates(date(1975, 1, 1), date(2024, 1, 1)), st.integers(600, 4000)),
    min_size=1,
    max_size=12,
    unique_by=lambda row: row[:2],
)


@given(
    rows=ROWS,
    suffix=NAMES,
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    spelling=st.sampled_from(
        [("%Y-%m-%d", None), ("%d/%m/%Y", "dmy"), ("%m/%d/%Y", "mdy"), ("%d %b %Y", None), ("%d.%m.%Y", None)]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    order=st.permutations(range(3)),
    title=st.sampled_from(["", "Survey of unit 4\n\n"]),
    unit=st.sampled_from([("mm", 1), ("in", 25.4), ("mil", 0.0254), ("µm", 0.001)]),
)
def test_any_saved_form_gives_back_what_was_written(
    write, rows, suffix, separator, decimal, spelling, encoding, order, title, unit
):
    names = [" ".join(f"P{number}x{suffix}".split()) for number, _, _ in rows]
    frame = pd.DataFrame(
        {
            "cml": names,
            "DATE": [day.strftime(spelling[0]) for _, day, _ in rows],
            f"WT ({unit[0]})": [row[2] / 100 for row in rows],
        }
    )
    text = title + frame.iloc[:, list(order)].to_csv(index=False, sep=separator, decimal=decimal)
    readings = read_readings(write(text.encode(encoding)), date_order=spelling[1], installed="1975-01-01")
    expected = sorted(
        zip(names, [(day - date(1975, 1, 1)).days / 365.25 for _, day, _ in rows], frame.iloc[:, 2], strict=True)
    )
    found = readings.to_pandas()
    assert found["location"].tolist() == [name for name, _, _ in expected]
    assert found["time"].tolist() == pytest.approx([time for _, time, _ in expected], abs=1e-8)
    assert readings.table["value"].tolist() == pytest.approx([value * unit[1] for _, _, value in expected])
