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


@pytest.mark.parametrize("top", [",A,B,C,D\n", "Axial,N,E,S,W\n", ""])
@pytest.mark.parametrize("order", [1, -1])
def test_a_row_of_rising_readings_is_never_the_axis(write, top, order):
    rows = [*["9.6,4.1,9.5,9.7", "9.0,9.1,9.2,9.3"][::order], "9.4,9.2,9.5,9.1"]
    text = top + "".join(f"{number},{row}\n" for number, row in enumerate(rows, 1))
    thickness = read_survey(write(text), unit="mm", spacing="50 mm").table["thickness"]
    assert (len(thickness), thickness.min()) == (12, 4.1)


@pytest.mark.parametrize("top", ["mm / deg,0,90,180", "Axial,0°,90°,180°", "Clock,0,3,6"])
def test_a_grid_of_angles(write, top):
    path = write(f"{top}\n0,10,9,8\n500,9,9,10\n")
    assert read_survey(path, circumference=1200, **MM).table["x"].unique().tolist() == [0, 300, 600]
    if "°" in top:  # only then is it clear which way the angles run
        assert "--circumference" in check(read_survey(path, **MM), "circumference").message
    else:
        with pytest.raises(InputError, match="--circumference"):
            read_survey(path, **MM)


def test_a_field_sheet(write):
    text = (
        "Time,x (mm),Clock,WT (mm),Min thickness "
        "(mm),Gain\n09:15,0,3:00,10,4.9,50\n09:20,0,4:30,9,,52\n,0,6:00,LOS,,50\n"
    )
    survey = read_survey(write(text), circumference=1200)
    assert survey.table[["y", "thickness", "lowest"]].to_numpy().tolist() == [[300, 10, 4.9], [450, 9, 9]]
    assert "'Gain'" in check(survey, "unused_columns").message


def test_a_constant_minimum_is_a_requirement_and_z_yields_to_a_reading(write):
    survey = read_survey(write("x,y,z,Gauged (mm),Min thickness (mm)\n0,0,500,10,7\n1,0,600,9,7\n"))
    assert survey.table["lowest"].tolist() == [10, 9]


def test_codes_are_left_out_and_doubled_echoes_noticed(write):
    survey = read_survey(write(CLEAN + "75,0,999\n75,50,20.2\n"))
    assert survey.table["thickness"].max() == 20.2
    assert "(75, 0)" in check(survey, "drop_outs").message
    assert "(75, 50)" in check(survey, "thick_readings").message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Wall loss (mm)\n,0,25,50\n" + GRID, "remaining thickness"),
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
