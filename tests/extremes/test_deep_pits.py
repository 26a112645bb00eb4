import pytest

from bayes_corrosion import InputError
from bayes_corrosion.extremes import read_deep_pits
from tests.helpers import check


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Maximum pit depth (mm)\n1.27\n2.54\n1.905\n", {}),
        ("Tank 4, floor\n\nDepth (mm)\r\n1,27\r\n2,54\r\n1,905\r\n", {}),
        ("Patch,Depth (mm),Deepest (mm)\nA,1,1.27\nB,1,2.54\nC,1,1.905\nMean,1,1.9\nStd dev,0,0.6\n", {}),
        ("Date,Depth (mm)\n2020-05-01,1.27\n2020-05-02,2.54\n2020-05-09,1.905\n", {}),
        ("Depth\nmil\n50\nn/a\n100\n75\n", {}),
        ("Plate;Inspected;Deepest pit\nA;2020-05-01;0,05\nB;2020-05-01;0,1\nC;2020-05-01;0,075\n", {"unit": "in"}),
    ],
)
def test_forms(write, text, options):
    assert read_deep_pits(write(text), **options).table["depth"].tolist() == pytest.approx([1.27, 1.905, 2.54])


def test_an_inspection_may_take_days(write):
    text = "Date,Depth (mm)\n2010-01-01,1\n2020-01-01,2\n2020-01-09,3\n2020-02-20,4\n"
    assert read_deep_pits(write(text), installed="2000-01-01").table["time"].value_counts().tolist() == [3, 1]


def test_counts_repeat_a_depth(write):
    assert read_deep_pits(write("Depth (mm),Count\n1,2\n2,1\n3,1\n4,0\n")).table["depth"].tolist() == [1, 1, 2, 3]


def test_a_patch_without_a_pit_is_censored(write):
    pits = read_deep_pits(write("Depth (mm)\n1\n2\n3\n0\n"))
    assert pits.table[["depth", "bound"]].iloc[0].tolist() == [1, -1]
    assert check(pits, "no_pit").status == "warning"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Depth\n1\n2\n3\n", "--unit"),
        ("Depth (mm)\n1\n1\n2\n", "three different depths"),
        ("Depth (mm)\n1\n-2\n3\n4\n", "row 3.*negative"),
        ("Date,Depth (mm)\n2010-01-01,1\n2020-01-01,2\n2020-01-01,3\n", "--installed"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_deep_pits(write(text))
