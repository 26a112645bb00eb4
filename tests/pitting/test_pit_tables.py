import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.pitting import read_pit_depths
from bayes_corrosion.pitting.read import read_loads

CLEAN = "Pit,Stress (MPa),Time (years),Depth (mm)\nA,0,0.5,0.254\nA,0,1,0.381\nB,50,0.5,0.3175\nB,50,1,0.508\n"


def statuses(depths):
    return {check.name: check.status for check in depths.checks}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Test 4\n\nPit;σ [N/mm²];Time (months);Max depth (µm)\r\n"
            "B;50;12;508\r\nA;0;6;254\r\nA;0;12;381\r\nB;50;6;317,5\r\n",
            {},
        ),
        ("pit_id,stress_mpa,time_h,depth_mil\nA,0,4383,10\n,,8766,15\nB,50,4383,12.5\n,,8766,20\n", {}),
        (
            "Pit,Applied stress,Time,Depth\n,kPa,days,in\n"
            "A,0,182.625,.01\nA,0,365.25,.015\nB,5e4,182.625,.0125\nB,5e4,365.25,.02\n",
            {},
        ),
        (
            "Pit,Stress (MPa),Time (min),Depth (mm)\n"
            "A,0,262980,.254\nA,0,525960,.381\nB,50,262980,.3175\nB,50,525960,.508\n",
            {},
        ),
        (
            "Pit,S11,Time,Deepest\nA,0,0.5,0.254\nA,0,1,0.381\nB,50,0.5,0.3175\nB,50,1,0.508\n",
            {"columns": {"stress": "S11", "depth": "Deepest"}, "unit": "mm", "time_unit": "y", "stress_unit": "MPa"},
        ),
        (CLEAN + "B,50,1,0.508\nB,50,2,\nC,50,0.5,0\n", {}),
    ],
)
def test_a_file_as_people_save_it_reads_as_a_clean_one(write, text, options):
    found = read_pit_depths(write(text), **options).table
    pd.testing.assert_frame_equal(found, read_pit_depths(write(CLEAN)).table)
    assert found["depth"].tolist() == pytest.approx([0.254, 0.381, 0.3175, 0.508])


def test_shear_and_yield_are_not_taken_for_the_normal_stress(write):
    depths = read_pit_depths(write("Time (y),Depth (mm),Shear stress (ksi),Yield stress (MPa)\n1,0.3,-2,345\n"))
    assert depths.table[["normal_stress", "shear_stress"]].iloc[0].tolist() == pytest.approx([0, -13.7895], abs=1e-3)
    assert statuses(depths)["pit_names"] == "warning"


@pytest.mark.parametrize("header", ["tau_xy", "Sxy", "Stress XY", "Torsional stress", "S12"])
def test_shear_by_its_other_names(write, header):
    depths = read_pit_depths(write(f"Time (y),Depth (mm),S11,{header}\n1,0.3,10,20\n"), stress_unit="MPa")
    assert depths.table[["normal_stress", "shear_stress"]].iloc[0].tolist() == [10, 20]


@pytest.mark.parametrize("header", ["Compressive stress (MPa)", "Stress amplitude (MPa)", "Syy", "Membrane (ksi)"])
def test_an_unclear_load_is_never_dropped_or_guessed(write, header):
    path = write(f"Time (y),Depth (mm),{header}\n1,0.3,100\n")
    with pytest.raises(InputError, match="looks like a load"):
        read_pit_depths(path)
    assert statuses(read_pit_depths(path, columns={"shear_stress": "none"}))["unused_stress"] == "warning"


def test_pits_first_read_on_different_dates_are_flagged(write):
    depths = read_pit_depths(write("Pit,Date,Depth (mm)\nA,2020-01-01,0.1\nA,2021-01-01,0.3\nB,2023-01-01,0.1\n"))
    assert statuses(depths)["start_dates"] == "warning"


def test_a_name_that_recurs_on_another_specimen_is_another_pit(write):
    depths = read_pit_depths(write("Specimen,Pit,Time (y),Depth (mm)\nS1,1,1,0.3\nS2,1,1,0.4\n"))
    assert depths.table["pit"].tolist() == ["S1 1", "S2 1"]
    assert statuses(read_pit_depths(write(CLEAN.replace("B", "A"))))["pit_names"] == "warning"


def test_equal_depths_of_unnamed_pits_are_all_kept(write):
    assert len(read_pit_depths(write("Time (y),Depth (mm)\n1,0.3\n1,0.3\n")).table) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("Stress (MPa)", "Stress"), "no unit is given.*--stress-unit"),
        (CLEAN.replace("Stress (MPa)", "Load (kN)"), "no unit is given.*--stress-unit"),
        (CLEAN.replace("Depth (mm)", "Width (mm)"), "no depth column.*--column depth="),
        (CLEAN.replace("0.381", "-0.381"), "row 3.*cannot be negative"),
        (CLEAN.replace("0.381", "<0.4"), "row 3.*plain number"),
        (CLEAN.replace("B,50", "B,"), "row 4.*stress is missing"),
        (CLEAN + "A,100,0.5,0.3\nB,,0.5,0.3\n", "row 7.*stress is missing"),
        ("Time (y),Depth (mm)\n0,0.1\n", "no depth after time zero"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_pit_depths(write(text))


def test_a_load_history_keeps_its_jumps_whichever_way_it_is_sorted(write):
    rows = ["2024-01-01,0", "2024-07-01,0", "2024-07-01,80", "2025-01-01,80"]
    for ordered in (rows, rows[::-1]):
        loads, _ = read_loads(write("\n".join(["Date,Stress (MPa)", *ordered])), {"columns": {}}, None, None)
        np.testing.assert_allclose(loads, [[0, 0, 0], [0.5, 0, 0], [0.5, 80, 0], [1, 80, 0]], atol=0.005)
