"""Bad or ambiguous input gets one message with the place, the cause and the remedy."""

import contextlib
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion import InputError, read_readings
from bayes_corrosion.tables.options import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES

HEAD = "CML,Date,WT (mm)\n"


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "is empty"),
        (HEAD, "no data"),
        ("a,b\n1,2\n", "no column holds the readings.*'a', 'b'.*--column"),
        ("CML,WT (mm)\nA,2\n", "date or age.*--column"),
        ("Title\n\n" + HEAD + "A,2020-01-01,thin\n", r"row 4, column 'WT \(mm\)': 'thin' is not a number. Correct"),
        (HEAD + "A,2020-01-01,1.2.3\n", "row 2.*not a number"),
        (HEAD + "A,2020-01-01,inf\n", "row 2.*not a number"),
        (HEAD + "A,2020-01-01,-3\n", r"row 2, column 'WT \(mm\)'.*negative"),
        (HEAD + "A,2020-02-30,3\n", "row 2, column 'Date'.*not a date"),
        (HEAD + "A,,3\nA,2020-01-01,3\n", "row 2, column 'Date'.*no date"),
        (HEAD + "A,03/04/2020,3\n", "row 2, column 'Date'.*--date-order"),
        (HEAD + "A,13/04/2020,3\nA,04/13/2021,3\n", "--date-order"),
        (HEAD + "A,2020-01-01,12,5\n", "row 2: 4 cells.*decimal comma"),
        (HEAD + 'A,2020-01-01,"1,250"\n', "row 2.*--decimal"),
        (HEAD + 'A,2020-01-01,3\n"B,2021-01-01,3\nC,2022-01-01,3\n', "row 3.*quotation mark"),
        (HEAD + "A,2020-01-01,3\nA,2021-01-01,3\n,2022-01-01,3\n", "row 4, column 'CML'.*empty"),
        ("Date,WT (mm),Installed\n2020-01-01,3,2021-01-01\n", "row 2, column 'Date'.*before the installation"),
        ("Date,Thickness\n2020-01-01,3\n", "no unit.*--unit"),
        ("Date,Thickness (furlong)\n2020-01-01,3\n", "no unit.*--unit"),
        ("Age,WT (mm)\n5,3\n", "no unit.*--time-unit"),
        ("Age (y),WT (mm)\n-5,3\n", "row 2.*negative"),
        ("Age (y),WT (mm),Wall thickness (mm)\n5,3,4\n", "could each be the thickness.*--column"),
        ("Age (y),WT (mm),Pit depth (mm)\n5,9,1\n6,8,2\n", "--column depth="),
        ("Age (y),WT (mm)\n5,3\n5,9\n", "--column location="),
        ("Age (y),Reading (mm)\n5,3\n", "--quantity"),
        ("Age (y),Mass loss (g)\n5,3\n", "exposed area"),
        ("Age (y),Loss (mm)\n1,-3\n2,-4\n", "positive"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "Save it as plain xlsx"),
        (b"PK\x03\x04broken", "damaged"),
        (bytes(range(256)) * 8, "not text"),
    ],
)
def test_refusal(write, content, says):
    with pytest.raises(InputError, match=f"^readings.csv.*{says}"):
        read_readings(write(content))


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"columns": {"thikness": "WT"}}, "Did you mean 'thickness'"),
        ({"columns": {"thickness": "UT"}}, "Choose from: CML, Date"),
        ({"unit": "kg/m3"}, "--unit"),
        ({"date_order": "dym"}, "dmy, mdy"),
        ({"installed": "soon"}, "--installed"),
        ({"density": "7.85 kg/m3"}, "not that of a metal"),
        ({"sheet": "One"}, "no sheets"),
        ({"encoding": "utf-9"}, "--encoding"),
    ],
)
def test_bad_options(write, options, says):
    with pytest.raises(InputError, match=says):
        read_readings(write(HEAD + "A,2020-01-01,3\n"), **options)


def test_the_named_flag_settles_an_ambiguity(write):
    path = write(HEAD + 'A,03/04/2020,"1,250"\n')
    for order, decimal, days, value in (("dmy", "comma", 93, 1.25), ("mdy", "point", 63, 1250)):
        table = read_readings(path, date_order=order, decimal=decimal, installed="2020-01-01").table
        assert (table["time"][0] * 365.25, table["value"][0]) == pytest.approx((days, value))


def test_limits(write, tmp_path):
    with (large := tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(packed := tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b"0")
        archive.getinfo("sheet.xml").file_size = MAX_UNPACKED_BYTES + 1
    for path in (large, packed, write(HEAD + "A,1,1\n" * MAX_ROWS)):
        with pytest.raises(InputError, match="limit of"):
            read_readings(path)


PIECES = st.sampled_from(
    [*'",;\t\n <>.-/0123456789', "mm", "2020", "WT", "CML", "Date", "yes", "(", "é", "\x00", "e5", "%"]
)


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 6), PIECES), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(write, edits):
    text = "CML,Date,WT (mm),Replaced\nA,2010-01-01,12.5,\nA,2020-01-01,11.5,no\nB,2020-01-01,<9,yes\n"
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    with contextlib.suppress(InputError):
        table = read_readings(write(text)).table
        assert (table[["time", "value"]] >= 0).all(axis=None)
