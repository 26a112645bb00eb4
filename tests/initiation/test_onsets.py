import numpy as np
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.initiation import read_initiation
from tests.helpers import check

COUNTS = "Patch,Area (m2),Age (years),Pits\nA,0.5,1,3\nA,0.5,2,8\nB,0.25,2,1\n"


def rows(readings, *more):
    return readings.table[["lower", "upper", "count", *more]].to_numpy()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Last seen sound (years),First seen damaged (years)\n2,2\n4,\n", {}),
        ("last_seen_sound;first_seen_damaged;count\n24;24;1\n48;never;1\n60;;0\n", {"time_unit": "months"}),
        ("Time (years)\n2\n>4\n", {}),
        ("Time to first pit\n\nTime (years)\n2e0\n>4\n", {}),
        ("Hours,Status\n17532,failed\n35064,suspended\n", {}),
        ("Time (y),Censored\n2,0\n4,1\n", {}),
        ("Time (y)\n2\n4+\n", {}),
        ("Time (y),Censored\n2,F\n4,T\n", {}),
        ("Time (y),Not censored\n2,1\n4,0\n", {}),
        ("Time (y),Survived\n2,no\n4,yes\n", {}),
        ("Specimen,Time (y),Result\nA,2,fail\nB,4,pass\n", {}),
        ("Time (y),Event\n2,1\n4,0\n", {}),
        ("Installed,Date,Pitted\n2000-01-01,2002-01-01,yes\n2001-01-01,2005-01-01,no\n", {}),
    ],
)
def test_one_exact_time_and_one_unit_still_sound(write, text, options):
    np.testing.assert_allclose(rows(read_initiation(write(text), **options)), [[2, 2, 1], [4, np.inf, 1]], rtol=2e-3)


@pytest.mark.parametrize(
    "text", ["Time (y),No. of tubes\n<3,5\n", "Last seen sound (y),First seen damaged (y),N\n,3,5\n0,3,0\n"]
)
def test_damage_before_the_first_look(write, text):
    assert rows(read_initiation(write(text))).tolist() == [[0, 3, 5]]


@pytest.mark.parametrize(
    "text",
    [
        COUNTS,
        COUNTS + "B,0.25,2,1\nB,0.25,0,0\nB,0.25,3,\n",
        COUNTS.replace("Pits\n", "Pits\n,-,-,\n"),
        "Panel,Area (cm²),Age (months),New pits\nA,5000,24,5\n,,12,3\nB,2500,24,1\n",
    ],
)
def test_counts_become_new_pits(write, text):
    np.testing.assert_allclose(
        rows(read_initiation(write(text)), "area"), [[0, 1, 3, 0.5], [1, 2, 5, 0.5], [0, 2, 1, 0.25]]
    )


def test_a_log_of_inspections_has_one_interval_for_each_unit(write):
    text = "Tube,Years,Status\nA,1,sound\nA,2,sound\nA,3,pitted\nA,4,pitted\nB,1,pitted\nC,1,sound\nC,4,sound\n"
    assert rows(read_initiation(write(text))).tolist() == [[0, 1, 1], [2, 3, 1], [4, np.inf, 1]]
    assert len(read_initiation(write(text + "A,9,sound\n")).table) == 8


def test_a_total_that_falls_is_reported(write):
    counts = read_initiation(write("Years,Pits\n1,5\n2,3\n3,9\n"))
    assert (counts.table["count"].tolist(), check(counts, "falling_counts").status) == ([5, 0, 4], "warning")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time (y),Inspected,Failed\n1,100,0\n2,100,1\n", "a row each"),
        ("Last seen sound (y),First seen damaged (y),Status\n1,2,damaged\n3,,damaged\n", "row 3.*by when"),
        ("Time\n2\n3\n", "--time-unit"),
        ("Time (y)\n2\n0\n", "time zero"),
        ("Last seen sound (y),First seen damaged (y)\n3,2\n", "row 2.*before"),
        ("Time (y),Count\n2,1.5\n", "whole number"),
        ("Time (y),Status\n2,perhaps\n", "'damaged' or 'sound'"),
        ("Date,Status\n2020-01-05,failed\n", "--installed"),
        (COUNTS + "A,0.5,2,9\n", "another count"),
        (COUNTS + "C,0,2,9\n", "area must be above zero"),
        ("Patch,Age (years),Pits\nA,1,\nA,2,\n", "no pits"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_initiation(write(text))
