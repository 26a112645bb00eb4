import numpy as np
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.chloride import read_cores

CLEAN = (
    "Core,Age (years),Depth (mm),Chloride (% binder)\nA,20,5,2.1\nA,20,15,1.2\nA,20,25,0.4\nB,20,5,1.5\nB,20,15,0.1\n"
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN.replace(",", ";").replace(".", ",").replace("% binder", "% by mass of cement"), {}),
        ("Core,Depth (mm),Cl\nA,0-10,2.1\n,10-20,1.2\n,20-30,0.4\nB,0-10,1.5\n,10-20,<0.2\n", {"unit": "% binder"}),
        ("Core,From (cm),To (cm),Chloride (% binder)\nA,0,1,2.1\nA,2,3,0.4\nA,1,2,1.2\nB,0,1,1.5\nB,1,2,0.1\n", {}),
        (
            "Core,Depth (mm),To (mm),Cl by cement "
            "(ppm)\nA,0,10,21000\nA,10,20,12000\nA,20,30,4000\nB,0,10,15000\nB,10,20,1000\n",
            {},
        ),
        ("Depth (mm),Core A (% binder),Core B (% binder)\n5,2.1,1.5\n15,1.2,0.1\n25,0.4,\n", {}),
    ],
)
def test_forms(write, text, options):
    cores = read_cores(write(text), age="240 months", **options)
    expected = [[20, 5, 2.1], [20, 15, 1.2], [20, 25, 0.4], [20, 5, 1.5], [20, 15, 0.1]]
    np.testing.assert_allclose(cores.table[["age", "depth", "chloride"]], expected)
    assert (cores.table["core"].str[-1].tolist(), cores.units["chloride"].kind) == (list("AAABB"), "% binder")


def test_one_name_at_two_ages_is_two_cores(write):
    assert read_cores(write(CLEAN.replace("B,20", "A,30"))).table["core"].unique().tolist() == ["A (20 y)", "A (30 y)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(" (% binder)", ""), "--unit"),
        (CLEAN.replace("0.4", "0.06 % concrete"), "concrete"),
        (CLEAN.replace("0.4", "-0.4"), "row 4.*negative"),
        (CLEAN.replace("B,20", "B,0"), "must be above 0"),
        ("Depth (mm),Chloride (kg/m3)\n5,9\n15,4\n25,1\n", "--age"),
        ("Years,Depth (mm),Chloride (%),Basis\n9,5,2,cement\n9,15,1,cement\n9,25,0.1,concrete\n", "one basis"),
        ("Years,Depth (mm),Chloride (% binder),Basis\n9,5,2,binder\n9,15,1,binder\n9,25,0.1,sample\n", "one basis"),
        ("Years,Depth (mm),Chloride (%),Basis\n9,5,2,binder\n9,15,1,binder\n9,25,0.1,paste\n", "known basis"),
        ("Years,Depth (mm),Core 1 (% binder),Core 2 (kg/m3)\n9,5,2,7\n9,15,1,3\n9,25,0.1,1\n", "one basis"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_cores(write(text))


def test_a_flag_does_not_hide_a_column_of_mixed_units(write):
    with pytest.raises(InputError, match="one basis"):
        read_cores(
            write("Depth (mm),Cl,Unit\n5,2,% binder\n15,1,% binder\n25,0.1,% concrete\n"), age=9, unit="% binder"
        )
