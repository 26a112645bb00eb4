from datetime import time
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.survey.read.reader import read_survey, read_surveys

GRID = Path(__file__).parents[1] / "failing" / "g_clock.csv"
BODY = np.loadtxt(GRID, delimiter=",", skiprows=1).tolist()
HOURS = (12, 2, 4, 6, 9)
PIPE = {"circumference": "1200 mm", "length_unit": "mm"}


def save(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path / "grid.xlsx")
    return path / "grid.xlsx"


def test_a_grid_by_clock_position():
    top = read_survey(GRID, **PIPE).table.query("y == 0")
    assert top[["x", "thickness"]].to_numpy().tolist() == [[0, 10], [200, 10.7], [400, 10.3], [600, 11], [900, 10.6]]
    assert read_survey(GRID, circumference="1200 mm").table.equals(read_survey(GRID, **PIPE).table)
    alone = read_survey(GRID)
    assert alone.table.query("y == 0")["x"].tolist() == pytest.approx([250 * hour / 12 for hour in (0, 2, 4, 6, 9)])
    assert any("--circumference" in check.message for check in alone.checks if check.status == "warning")


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(
    "label", [time, "{}:00".format, "{:02}:00:00".format, "{} o'clock".format, lambda hour: f"{hour * 30}°", int]
)
def test_other_labels(tmp_path, label, is_turned):
    rows = [["Clock" if label is int else None, *map(label, HOURS)], *BODY]
    path = save(tmp_path, scan=list(zip(*rows, strict=True)) if is_turned else rows)
    survey, (around, along) = read_survey(path, unit="mm", **PIPE), "yx" if is_turned else "xy"
    found = survey.table.assign(turn=survey.table[around] % 1200).sort_values(["turn", along])
    np.testing.assert_allclose(
        found[["turn", along, "thickness"]], read_survey(GRID, **PIPE).table.iloc[:, :3], atol=1e-4
    )
    assert survey.periods["xy".index(around)] == 1200


def test_plain_numbers_round_a_pipe(write):
    body = "0,10,9,9.5,9\n100,10.1,8,9,8\n"
    survey = read_survey(write("Axial,12,3,6,9\n" + body), unit="mm", **PIPE)
    assert survey.table["x"].unique().tolist() == [0, 300, 600, 900]
    with pytest.raises(InputError, match="degrees or lengths"):
        read_survey(write("Axial,0,90,180,270\n" + body), unit="mm", **PIPE)


def test_several_grids_are_inspections_or_are_refused(tmp_path):
    old, new = ([[None, 0, 25], [0, wall, 10], [25, 10, 10]] for wall in (9, 7))
    surveys = read_surveys(save(tmp_path, **{"2020": new, "2010": old}), unit="mm", installed=2000)
    assert [(each.age, each.table["thickness"].min()) for each in surveys] == [(10, 9), (20, 7)]
    with pytest.raises(InputError, match=r"'Port', 'Starboard'.*--sheet"):
        read_survey(save(tmp_path, Port=old, Starboard=new), unit="mm")
