"""Forms that several kinds of table share: negative numbers, rows of units, and columns set out with spaces."""

import numpy as np
import pytest

from bayes_corrosion import InputError, read_readings
from bayes_corrosion.chloride.read import read_cores
from bayes_corrosion.gate.read.strains import read_strains
from bayes_corrosion.gate.read.stress_files import Convention, read_case
from bayes_corrosion.imaging.read.labels import read_image_labels
from bayes_corrosion.initiation.read.reader import read_initiation
from bayes_corrosion.pitting.read import read_loads
from bayes_corrosion.survey.read.reader import read_survey
from tests.helpers import check

STRAINS = "gauge;x (m);y (m);z (m);direction;upstream (m);downstream (m);{}\nQ1;1;2;3;x;13;4;{}\nQ1;1;2;3;x;13;7;40\n"
GRID = "{},0,25,50\n0,10.1,10.4,8.7\n50,9.5,9.9,10.2\n"


@pytest.mark.parametrize("typed", ["(212.5)", "( 212,5 )", "212.5-", "212,5 −"])
def test_a_negative_strain_as_a_ledger_has_it(write, typed):
    strains = read_strains(write(STRAINS.format("strain (microstrain)", typed)))
    assert strains.table["strain"].tolist() == [-212.5, 40]
    assert check(strains, "negatives").status == "warning"


@pytest.mark.parametrize("typed", ["(60)", "60-", "(60 MPa)", "(60) MPa", "(60000 kPa)"])
def test_a_negative_stress_as_a_ledger_has_it(write, typed):
    loads, _ = read_loads(write(f"Time (days),Stress (MPa)\n0,20\n9,{typed}\n"), {"columns": None}, None, None)
    assert loads["normal_stress"].tolist() == pytest.approx([20, -60])
    nodes = write(f"node,x (m),y (m),Sxx (MPa),Syy (MPa),Sxy (MPa)\n1,0,0,{typed},5,0\n")
    assert read_case(nodes, Convention(None, None, None, None, True, {}, {})).stress[0, :2] == pytest.approx([-60, 5])


def test_brackets_that_may_not_mean_a_minus_are_refused(write):
    with pytest.raises(InputError, match="Write every negative number one way"):
        read_loads(write("Time (days),Stress (MPa)\n0,-20\n9,(60)\n"), {"columns": None}, None, None)
    with pytest.raises(InputError, match=r"'\(0.4\)' is not a number"):
        read_readings(write("CML,Age (years),Loss (mm)\nA,1,0.1\nA,2,0.2\nA,3,(0.4)\n"))


@pytest.mark.parametrize("row", [",-,-,-,-", "-,-,-,-,-", "--,--,--,--,--", ",px,px,px,px"])
def test_dashes_or_pixels_under_the_header_of_boxes(write, row):
    write(b"", "a.png")
    labels = read_image_labels(write(f"image,left,top,right,bottom\n{row}\na.png,1,2,3,4\n"), {})
    assert labels.boxes[0].tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize("unit", ["µε", "microstrain"])
def test_microstrain_in_a_row_of_units(write, unit):
    assert read_strains(write(STRAINS.format(f"strain\n;m;m;m;;m;m;{unit}", -9))).table["strain"].tolist() == [-9, 40]


@pytest.mark.parametrize(("header", "below"), [("Chloride (% binder)", "%"), ("Chloride (%)", "% binder")])
def test_a_row_of_units_keeps_the_basis_of_a_content(write, header, below):
    cores = read_cores(write(f"Depth,{header}\nmm,{below}\n5,2\n15,1\n25,0.3\n"), age=10)
    assert cores.units["chloride"].kind == "% binder"


def test_a_row_of_units_may_not_contradict_the_header(write):
    table = "CML,Age,{}\n,years,mm\nA,1,12\nA,9,11\n"
    assert read_readings(write(table.format("Thickness in"))).table["value"].tolist() == [12, 11]
    with pytest.raises(InputError, match=r"row 2, column 'Thickness \(in\)': this row of units says mm"):
        read_readings(write(table.format("Thickness (in)")))


def test_the_corner_of_a_grid_may_name_what_it_holds(write):
    survey = read_survey(write(GRID.format("Thickness (in)")))
    assert (survey.units["thickness"].label, survey.units["length"].label) == ("in", "")
    with pytest.raises(InputError, match="needs the remaining thickness"):
        read_survey(write(GRID.format("Wall loss (mm)")), unit="mm")


def test_a_gap_between_spaces_does_not_shift_the_row(write):
    rows = [("Tube", "Last seen sound (y)", "First seen damaged (y)"), ("A", 2, 4), ("B", "", 3), ("C", 9, "")]
    for layout in ("{:6}{:>21}{:>24}\n", "{:6}{:<21}{:<24}\n"):
        times = read_initiation(write("".join(layout.format(*row) for row in rows))).table
        assert times[["lower", "upper"]].to_numpy().tolist() == [[0, 3], [2, 4], [9, np.inf]]
    with pytest.raises(InputError, match="row 3: 2 cells, but the header has 3, and spaces do not show"):
        read_initiation(write("".join("{}   {}   {}\n".format(*row) for row in rows[:3])))
