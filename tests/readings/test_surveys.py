import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion import InputError
from bayes_corrosion.survey import read_survey, read_surveys
from tests.helpers import check

EXPECTED = [[0, 0, 10.1], [0, 50, 9.5], [25, 0, 10.4], [25, 50, 9.9], [50, 0, 8.7], [50, 50, 10.2]]
CLEAN = "x (mm),y (mm),Thickness (mm)\n" + "".join(f"{x},{y},{value}\n" for x, y, value in EXPECTED)
GRID = "0,10.1,10.4,8.7\n50,9.5,9.9,10.2\n"
MM = {"unit": "mm", "length_unit": "mm"}


def spots(survey):
    return survey.table[["x", "y", "thickness"]].to_numpy()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN, {}),
        ("Hull plate 7\n\n" + CLEAN.replace(",", ";").replace(".", ",") + "75;0;n/a\n", {}),
        (CLEAN.replace("x (mm),y (mm),Thickness (mm)", "Axial position,Transverse,WT\nmm,mm,mm"), {}),
        (CLEAN.replace("x (mm),y (mm),Thickness (mm)", "a,b,c"), {"columns": {"x": "a", "y": "b", "z": "c"}, **MM}),
        (",0,25,50\n" + GRID, MM),
        ("Wall thickness (mm)\ny/x (mm),0,25,50\n" + GRID, {}),
        (",,0,25,50\n,0,10.1,10.4,8.7\n,50,9.5,9.9,10.2\n", MM),
        (",50,25,0\n50,10.2,9.9,9.5\n0,8.7,10.4,10.1\n", MM),
        (",0,25,50,75\n0,10.1,10.4,8.7,ND\n50,9.5,9.9,10.2,0\n", MM),
        ("10.1,10.4,8.7\n9.5,9.9,10.2\n", {"unit": "mm", "spacing": ["25 mm", "5 cm"]}),
        (",A,B,C\nTop,10.1,10.4,8.7\nBottom,9.5,9.9,10.2\n", {**MM, "spacing": [25, 50]}),
    ],
)
def test_forms_of_one_survey(write, text, options):
    np.testing.assert_allclose(spots(read_survey(write(text), **options)), EXPECTED)


@given(st.integers(0, 10_000), st.integers(3, 8), st.integers(2, 8), st.sampled_from([",.", ";,", "\t."]))
def test_a_grid_and_its_points_are_one_survey(tmp_path_factory, seed, columns, rows, marks):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("grid") / "scan.csv"
    grid = pd.DataFrame(rng.uniform(5, 12, (rows, columns)).round(2), np.arange(rows) * 2.5, np.arange(columns) * 4)
    points = grid.stack().rename_axis(["y", "x"]).rename("WT").reset_index().sample(frac=1, random_state=rng)
    grid.to_csv(path, sep=marks[0], decimal=marks[1])
    for source in (path, grid):
        np.testing.assert_allclose(spots(read_survey(source, **MM)), spots(read_survey(points, **MM)))


def test_the_gas_pipe_as_it_is(shared):
    survey = read_survey(shared / "thickness" / "gas_pipe_grid.xlsx", unit="in", length_unit="in")
    raw = pd.read_excel(shared / "thickness" / "gas_pipe_grid.xlsx", index_col=0).iloc[:, :50].to_numpy()
    assert np.sort(survey.table["thickness"] / 25.4) == pytest.approx(np.sort(raw[raw > 0]))
    assert survey.periods == pytest.approx([50 * 25.4, 0])
    assert "last 8 columns" in check(survey, "overlap").message


def test_blanks_drop_outs_and_repeats_are_reported(write):
    survey = read_survey(write(CLEAN + "0,0,9.9\n75,0,0\n75,50,\n"))
    assert survey.table.iloc[0].tolist() == pytest.approx([0, 0, 10, 9.9, 2])
    assert "(75, 0)" in check(survey, "drop_outs").message
    assert "(0, 0)" in check(survey, "repeated_points").message
    assert (len(survey.table), check(survey, "dropped_rows").status) == (6, "warning")


def test_a_level_wall_is_no_overlap():
    assert read_survey(pd.DataFrame(np.full((9, 9), 10.0)), unit="mm").periods == [0, 0]


@pytest.mark.parametrize(("header", "turn"), [("Angle (deg)", 360), ("Clock", 12), ("Circumferential (mm)", 800)])
def test_a_full_turn_comes_back_to_the_start(write, header, turn):
    survey = read_survey(
        write(f"Axial (mm),{header},WT (mm)\n5,0,10\n5,{turn / 4},9\n5,{turn},8\n"), circumference="0.8 m"
    )
    np.testing.assert_allclose(spots(survey), [[5, 0, 9], [5, 200, 9]])
    assert survey.periods == [0, 800]


def test_inspections_are_kept_apart(write):
    path = write("Date,x,y,WT (mm)\n2015-03-01,0,0,12\n2015-03-02,1,0,11\n2025-03-01,0,0,10\n")
    assert [round(each.age) for each in read_surveys(path, installed="2005-03-01")] == [10, 20]
    assert (spots(read_survey(path)).tolist(), check(read_survey(path), "inspections").status) == (
        [[0, 0, 10]],
        "warning",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty|no "),
        (CLEAN.replace("Thickness (mm)", "Thickness"), "--unit"),
        (CLEAN.replace("Thickness", "Loss"), "remaining thickness"),
        (CLEAN.replace("y (mm)", "y"), "only one of x and y"),
        (CLEAN.replace("y (mm)", "Angle"), "--circumference"),
        (CLEAN + "0,9,-1\n", "row 8.*negative"),
        ("Plate,x,y,WT (mm)\nA,0,0,9\nB,0,0,8\n", "one surface"),
        ("10.1,10.4,8.7\n9.5,9.9,10.2\n", "--spacing"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_survey(write(text))
