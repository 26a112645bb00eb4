"""Scans as instruments save them. All are synthetic but the boiler's."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.spatial import Variogram
from bayes_corrosion.survey import Survey, Wall, read_survey
from bayes_corrosion.survey.study import SurveyStudy
from tests.helpers import check

FINE = Variogram(model="exponential", sill=0.01, nugget=0.0004, range=20)
MM = {"unit": "mm", "length_unit": "mm"}


def plate():
    rng = np.random.default_rng(0)
    return (10 + ndimage.gaussian_filter(rng.normal(size=(70, 70)), 4) + rng.normal(0, 0.02, (70, 70))).round(2)


def scanned(values, pitch=1):
    frame = pd.DataFrame(values, pitch * np.arange(len(values)), pitch * np.arange(values.shape[1]))
    return Wall(read_survey(frame, **MM), FINE, patches=True)


def tubes():
    rng, position = np.random.default_rng(1), np.arange(300)
    walls = {f"tube_{at + 1}_mm": wall + 0.1 * np.sin(position / 30) for at, wall in enumerate((6.0, 4.0, 5.0))}
    frame = (pd.DataFrame(walls, pd.Index(position, name="position_mm")) + rng.normal(0, 0.02, (300, 3))).round(2)
    frame.iloc[:, 2] -= (2 * np.exp(-((position - 120) ** 2) / 18)).round(2)
    frame.iloc[200:, 1], frame.iloc[50:53, 0], frame.iloc[220, 0] = np.nan, 0, 0.6
    return frame


@pytest.mark.parametrize("width", [0.8, 2])
def test_a_lone_false_echo_is_told_from_a_pit(width):
    values = plate() - 3 * np.exp(-(np.hypot(*(np.indices((70, 70)).T - [20, 50]).T) ** 2) / (2 * width**2))
    least, values[40, 10], values[5, 5] = values.min(), 1.0, 20.0
    wall = scanned(values)
    assert wall.lowest_reading == pytest.approx(least)
    assert wall.minimum.median == pytest.approx(least, abs=0.05)
    assert (wall.minimum_place["x"], wall.minimum_place["y"]) == (50, 20)
    assert "2 lone readings" in check(wall.survey, "false_echoes").message
    assert "down to 1 mm, at (10, 40)" in check(wall.survey, "false_echoes").message


def test_a_groove_one_reading_wide_is_real_and_so_is_a_lone_reading_of_a_coarse_grid():
    grooved, pitted = plate(), plate()
    grooved[30, 10:40], pitted[40, 10] = 7.0, 7.0
    assert scanned(grooved).lowest_reading == scanned(pitted, pitch=25).lowest_reading == 7


def test_a_slanting_groove_and_a_pit_with_lost_flanks_are_real():
    slanting, flanked = plate(), plate()
    slanting[np.arange(10, 60), np.arange(10, 60)], flanked[30:37, 30:37], flanked[33:35, 33:35] = 3.0, 0, 3.0
    assert scanned(slanting).lowest_reading == scanned(flanked).lowest_reading == 3


def test_a_coarse_map_of_a_scan_keeps_its_mean():
    wall = Wall(read_survey(pd.DataFrame(plate()), **MM), FINE, resolution=14)
    assert wall.mean == pytest.approx(plate().mean(), abs=0.002)


@pytest.mark.parametrize("names", ["WT 2015,WT 2020", "T1,T2", "Tube 1 OD,Tube 2 OD"])
def test_other_numbered_columns_are_no_parts(write, names):
    with pytest.raises(bc.InputError, match="neither a table"):
        read_survey(write(f"Position,{names}\n0,9.1,9.0\n10,9.4,8.8\n25,9.2,8.9\n"), **MM)


def test_a_plugged_tube_is_named_and_left_out():
    survey = read_survey(tubes().assign(tube_2_mm=999).reset_index())
    assert survey.parts == ["tube_1", "tube_3"]
    assert "tube_2" in check(survey, "unread_parts").message


def test_a_second_sheet_never_replaces_the_scan(tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        pd.DataFrame(plate()[:6, :6]).to_excel(book, sheet_name="Shell")
        tubes().head(5).to_excel(book, sheet_name="Tubes")
    with pytest.raises(bc.InputError, match="--sheet"):
        read_survey(tmp_path / "both.xlsx", **MM)


def test_a_lost_echo_widens_the_minimum_more_than_a_blank():
    whole, lost, blank = plate(), plate(), plate()
    lost[30:32, 30:32], blank[30:32, 30:32] = 0, np.nan
    whole, lost, blank = map(scanned, (whole, lost, blank))
    assert lost.minimum.low < blank.minimum.low - 0.1
    assert blank.minimum.low == pytest.approx(whole.minimum.low, abs=0.02)
    assert lost.readings_to_settle == 4
    assert whole.mean == pytest.approx(plate().mean(), abs=1e-4)
    assert whole.standard_error == pytest.approx(0.02 / 70, rel=0.1)


def test_a_scan_saved_as_points_is_the_same_scan():
    values = plate()
    values[40, 10] = 1.0
    points = pd.DataFrame(values).stack().rename_axis(["y", "x"]).rename("WT").reset_index()
    pd.testing.assert_frame_equal(Wall(read_survey(points, **MM), FINE, patches=True).table, scanned(values).table)


@pytest.mark.parametrize("options", [{}, {"spacing": 1, "unit": "mm"}])
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_each_tube_has_its_own_answer(tmp_path, options, marks):
    tubes().to_csv(tmp_path / "tubes.csv", sep=marks[0], decimal=marks[1])
    survey = read_survey(tmp_path / "tubes.csv", **options)
    wall, clean = Wall(survey, FINE, patches=True, limit="3.5 mm"), tubes().where(tubes() > 1)
    assert wall.parts.index.tolist() == ["tube_1", "tube_2", "tube_3"]
    np.testing.assert_allclose(wall.parts["mean_median"], clean.mean(), atol=0.005)
    np.testing.assert_allclose(wall.parts["minimum_median"], clean.min(), atol=0.06)
    assert wall.parts[["lost_echoes", "pf"]].round().to_numpy().tolist() == [[4, 0], [0, 0], [0, 1]]
    assert wall.mean == pytest.approx(clean.stack().mean(), abs=0.01)
    assert wall.map["thickness"].sel(x=2, y=slice(200, None)).isnull().all()
    assert "blanks" not in [each.name for each in survey.checks]
    assert Survey.from_dict(survey.to_dict()).parts == survey.parts
    with pytest.raises(bc.InputError, match="Leave out --area"):
        Wall(survey, FINE, area=(1, 2, 0, 10))


def test_a_thin_tube_with_few_readings_does_not_borrow_from_its_neighbours():
    wall = Wall(read_survey(tubes().iloc[:200:40].reset_index()), FINE, patches=True)
    np.testing.assert_allclose(wall.parts["mean_median"], tubes().iloc[:200:40].mean(), atol=0.15)


def test_the_command_on_tubes(tmp_path):
    tubes().to_csv(tmp_path / "tubes.csv")
    study = SurveyStudy(file=tmp_path / "tubes.csv", diameter="50 mm", pressure="1000 psi", draws=200)
    outcome = run_study(study)
    outcome.write(tmp_path / "out")
    results = outcome.results
    assert results["parts"][2]["minimum"]["median"] == pytest.approx(2.92, abs=0.08)
    assert (results["minimum_place"]["x"], results["thin_areas"][0]["part"]) == (3, "tube_3")
    assert results["thin_areas"][0]["allowed_pressure"] == pytest.approx(1000 * 2.92 / 6 / 0.9, rel=0.1)  # endless
    assert {"parts.csv", "thin_areas.csv", "profiles.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}
    assert bc.load(tmp_path / "out" / "posterior.nc").readings.parts == ["tube_1", "tube_2", "tube_3"]


def test_the_boiler_as_it_is(shared):
    path = shared / "thickness" / "boiler_tubes.csv"
    survey, raw = read_survey(path), pd.read_csv(path, index_col=0)
    lowest = survey.table.groupby("x")["lowest"].min().to_numpy()
    filtered = np.array([ndimage.median_filter(each[each > 0], 5).min() for _, each in raw.items()])
    assert (len(survey.parts), survey.pitch) == (80, [1, 1])
    assert (lowest <= filtered + 1e-9).all()
    assert np.median(lowest / filtered) > 0.95  # the filter also takes off the gauge's scatter


def test_tubes_beside_remarks_under_a_row_of_units_and_before_their_position(write):
    survey = read_survey(write("Tube 1,Tube 2,Remarks,Position\nin,in,,in\n0.25,0.2,checked,0\n0.24,0.21,,2\n"))
    assert survey.parts == ["Tube 1", "Tube 2"]
    np.testing.assert_allclose(survey.table[["y", "thickness"]] / 25.4, [[0, 0.25], [2, 0.24], [0, 0.2], [2, 0.21]])
    with pytest.raises(bc.InputError, match="'Spare' holds numbers"):
        read_survey(write("Position,Tube 1,Tube 2,Spare\n0,5,5,3\n1,5,5,3\n"), **MM)
