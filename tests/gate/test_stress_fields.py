import meshio
import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.gate import read_stress_fields
from tests.gate.made_up import POINTS, QUADS, formula
from tests.helpers import check

CASES = np.array([[0, 10_000, 2000], [1500, 9500, 3000]])
STRESS = formula(*CASES.T)
SI = {"vertical": "y", "length_unit": "m", "stress_unit": "Pa"}
NAMES = ["xx", "yy", "zz", "xy", "yz", "xz"]


def write_cases(folder, suffix, write):
    for case, stress in enumerate(STRESS):
        write(folder / f"case{case}{suffix}", stress, case)
    table = pd.DataFrame(CASES / 1e3, columns=["Gap (m)", "Headwater (m)", "Tailwater (m)"])
    table.assign(File=[f"case{case}{suffix}" for case in range(2)]).to_csv(folder / "cases.csv", index=False)
    return folder / "cases.csv"


def as_mesh(arrays):
    return lambda path, stress, _: meshio.Mesh(POINTS / 1e3, [("quad", QUADS)], arrays(1e6 * stress)).write(path)


def table(stress, headers=("S.S11", "S.S22", "S.S33", "S.S12", "S.S23", "S.S13")):
    places = pd.DataFrame(POINTS / 1e3, columns=["X", "Y", "Z"]).assign(**{"Node Label": np.arange(len(POINTS)) + 1})
    return places.join(pd.DataFrame(1e6 * stress, columns=headers))


@pytest.mark.parametrize(
    ("suffix", "arrays", "options"),
    [
        (".vtu", lambda stress: {"Stress": stress}, {}),
        (".vtk", lambda stress: {"sigma": stress[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]}, {}),
        (".vtu", lambda stress: {f"S{name.upper()}": each for name, each in zip(NAMES, stress.T, strict=True)}, {}),
        (".xdmf", lambda stress: {"S": stress[:, [0, 3, 5, 1, 4, 2]]}, {"order": "xx xy xz yy yz zz"}),
        (
            ".vtu",
            lambda stress: {"S": stress[:, [0, 1, 2, 3, 5, 4]]},
            {"order": ["S11", "S22", "S33", "S12", "S13", "S23"]},
        ),
        (".xdmf", lambda stress: {"f_12": stress[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]}, {"array": "f_12"}),
    ],
)
def test_mesh_files(tmp_path, suffix, arrays, options):
    found = read_stress_fields(write_cases(tmp_path, suffix, as_mesh(arrays)), **SI, **options)
    assert found.stress == pytest.approx(STRESS, abs=1e-4)
    assert found.surface.points == pytest.approx(POINTS)
    assert found.cases.to_numpy() == pytest.approx(CASES)


def test_both_faces_of_a_shell(tmp_path):
    path = write_cases(tmp_path, ".vtu", as_mesh(lambda stress: {"S": stress, "S_bottom": -3 * stress}))
    assert "S_bottom" in check(read_stress_fields(path, **SI), "unused_stress").message
    both = read_stress_fields(path, **SI, array=["S", "S_bottom"])
    assert both.stress == pytest.approx(np.hstack([STRESS, -3 * STRESS]), abs=1e-3)
    assert both.locations["part"].iloc[[0, -1]].tolist() == ["S", "S_bottom"]


def test_a_series_of_one_step(tmp_path):
    def write(path, stress, _):
        with meshio.xdmf.TimeSeriesWriter(path, data_format="XML") as series:
            series.write_points_cells(POINTS / 1e3, [("quad", QUADS)])
            series.write_data(0.0, point_data={"sigma": 1e6 * stress[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]})

    assert read_stress_fields(write_cases(tmp_path, ".xdmf", write), **SI).stress == pytest.approx(STRESS, abs=1e-4)


def test_stress_on_cells_is_placed_at_their_centres(tmp_path):
    def write(path, stress, _):
        cells = {"S": [1e6 * stress[:24]], "upstream": [np.arange(24) % 2]}
        meshio.Mesh(POINTS / 1e3, [("quad", QUADS)], cell_data=cells).write(path)

    found = read_stress_fields(write_cases(tmp_path, ".vtu", write), **SI)
    assert found.locations.iloc[1].tolist() == [3000, 1000, 0, "", "upstream"]
    assert found.stress == pytest.approx(STRESS[:, :24], abs=1e-4)


@pytest.mark.parametrize("headers", [None, ["SX", "SY", "SZ", "SXY", "SYZ", "SZX"], [f"stress_{n}" for n in NAMES]])
def test_tables_in_any_order_of_rows(tmp_path, headers):
    def write(path, stress, case):
        rows = table(stress, headers) if headers else table(stress)
        rows[:: -1 if case else 1].to_csv(path, index=False, sep=";", decimal=",")

    assert read_stress_fields(write_cases(tmp_path, ".csv", write), **SI).stress == pytest.approx(STRESS, abs=1e-4)


def test_missing_components_are_zero_only_when_asked(tmp_path):
    def write(path, stress, _):
        table(stress).drop(columns=["S.S33", "S.S23", "S.S13"]).to_csv(path, index=False)

    with pytest.raises(InputError, match=r"lacks the stress components zz, yz, xz.*plane_stress"):
        read_stress_fields(path := write_cases(tmp_path, ".csv", write), **SI)
    found = read_stress_fields(path, **SI, plane_stress=True)
    assert found.stress == pytest.approx(STRESS * [1, 1, 0, 1, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:-1], "has 34 locations, but case0.csv has 35"),
        (lambda rows: rows.assign(**{"Node Label": rows["Node Label"] + 1}), "lacks the nodes 1 of"),
        (lambda rows: rows.assign(X=rows["X"] + 0.05 * (rows.index == 7)), "Location 8 lies 50.0 mm"),
        (lambda rows: rows.assign(**{"Node Label": 1}), "listed twice"),
        (lambda rows: rows.assign(**{"S.S22": rows["S.S22"].mask(rows.index == 2)}), "no stress or no position at 3"),
        (lambda rows: rows.drop(columns="S.S12"), "lacks the stress components xy"),
    ],
)
def test_cases_that_do_not_match(tmp_path, change, message):
    def write(path, stress, case):
        (change(table(stress)) if case else table(stress)).to_csv(path, index=False)

    with pytest.raises(InputError, match=message):
        read_stress_fields(write_cases(tmp_path, ".csv", write), **SI)


@pytest.mark.parametrize(
    ("suffix", "arrays", "options", "message"),
    [
        (".vtu", {"S": 6}, {"stress_unit": None}, "holds no units"),
        (".vtu", {"S": 6}, {"stress_unit": "MPa"}, "Check stress_unit"),
        (".vtu", {"S": 6}, {"length_unit": "mm"}, "Check length_unit"),
        (".vtu", {"S": 6}, {"vertical": "z"}, "and vertical"),
        (".vtu", {"S": 3}, {}, "which is which"),
        (".xdmf", {"S": 6}, {}, "which is which"),
        (".vtu", {"U": 3}, {}, r"no stress among its arrays \('U'\)"),
        (".vtu", {"S": 6, "stress": 6}, {}, "several stresses"),
        (".vtu", {"stress (ksi)": 6}, {}, "is in ksi"),
        (".vtu", {"S": 6, "upstream": 3}, {}, "several values at each place"),
        (".vtu", {"S": 6}, {"order": "xx yy zz xy yx yz"}, "names xy twice"),
    ],
)
def test_what_a_mesh_leaves_unclear_is_refused(tmp_path, suffix, arrays, options, message):
    write = as_mesh(lambda stress: {name: stress[:, :count] for name, count in arrays.items()})
    with pytest.raises(InputError, match=message):
        read_stress_fields(write_cases(tmp_path, suffix, write), **SI | options)


@pytest.mark.parametrize("suffix", [".vtu", ".xdmf"])
def test_a_damaged_file(tmp_path, suffix):
    with pytest.raises(InputError, match="cannot be read as one mesh"):
        read_stress_fields(write_cases(tmp_path, suffix, lambda path, *_: path.write_text("<VTKFile")), **SI)
