import functools

import meshio
import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError, gate
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.core.bundled import study_path
from bayes_corrosion.gate.fit import solved_leaf
from bayes_corrosion.gate.model import deepening
from bayes_corrosion.gate.runner import pits_of
from tests.app.helpers import run, warnings, within
from tests.gate.made_up import POINTS, QUADS, RANGES, formula, strain_table

PITS = """
kind = "miter_gate"
levels = "levels.csv"
sill = "100 m"
histories = 8
verify = false
service_time = "1 year"
start_shape = 2
start_scale = "0.5 years"
initial_radius = "0.15 mm"
wet_speed = "lognormal(median=4 mpy, sigma=0.3)"
dry_speed = 0
yield_stress = "lognormal(median=50 ksi, cov=0.07)"
"""


@pytest.fixture(autouse=True)
def coarse_cells(monkeypatch):
    """The solver's accuracy on the usual cells is tested with the map."""
    monkeypatch.setattr("bayes_corrosion.gate.fit.risk.Deepening", functools.partial(deepening.Deepening, rows=24))


def study(folder, settings, upstream, downstream):
    days, noise = pd.date_range("2020-01-01", periods=400), np.random.default_rng(0).uniform(-0.3, 0.3, (2, 400))
    levels = {"date": days, "upstream (m)": 100 + upstream + noise[0], "downstream (m)": 100 + downstream + noise[1]}
    pd.DataFrame(levels).to_csv(folder / "levels.csv", index=False)
    (folder / "study.toml").write_text(PITS + settings, encoding="utf-8")
    return folder / "study.toml"


def test_a_small_leaf_and_its_restart(tmp_path, monkeypatch):
    leaf = """gap = "0.4 m"\nload_cases = 64\nwet_wastage = "0.1 mm/y"\n[cracks]\nhorizon = 20\nlockages = 1e5
paris_constant = 7e-12\ntoughness = "lognormal(60 MPa m^0.5, 0.2)"
[leaf]\nheight = "6 m"\nwidth = "6 m"\ngirders = 5\nbays = 3
depth = "0.6 m"\nskin_thickness = "17 mm"\nend_plate_thickness = "80 mm"\n"""
    first = run(tmp_path / "out", "run", path := study(tmp_path, leaf, 5, 1.5))
    assert first["hot_spots"][0]["part"] == "skin"
    assert first["low"][-1] < first["pf"][-1] == first["hot_spots"][0]["pf"] < first["high"][-1]
    worst, failure = first["hot_spots"][0], first["failure"]
    assert 0 < worst["stress_rise"] < (17 / 16.8) ** 2 - 1 + 0.002
    assert worst["pf"] > worst["pf_as_new"]
    assert failure["hot_spots"][0]["pf_as_new"] < failure["pf"][-1] <= failure["high"][-1]
    assert first["field_surrogate"]["error"] <= 0.02
    assert len({row["gap"] for row in first["gap_effect"]}) > 5
    assert meshio.read(tmp_path / "out/risk_map.vtu").point_data["pf"].max() == pytest.approx(first["pf"][-1])
    for module, name in ((deepening, "grow"), (solved_leaf, "solve_leaf")):
        monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("solved again"))
    assert run(tmp_path / "out", "run", path)["pf"] == pytest.approx(first["pf"], rel=1e-3)


def test_own_results_and_strain_gauges(tmp_path):
    cases = gate.load_cases(**RANGES, count=40)
    for case, row in cases.iterrows():
        meshio.Mesh(POINTS, [("quad", QUADS)], {"S": formula(*row)}).write(tmp_path / f"{case}.vtu")
    cases.add_suffix(" (mm)").assign(file=[f"{case}.vtu" for case in cases.index]).to_csv(tmp_path / "cases.csv")
    strains = strain_table(1200, np.random.default_rng(0), gain_error=0).replace("G0", "<b>=G0")
    strains[["upstream (mm)", "downstream (mm)"]] += 100_000
    strains.iloc[3, -1] = np.nan
    strains = strains.rename(columns={"gauge": "Prüfstelle", "strain (µε)": "strain (microstrain)"})
    strains.to_csv(tmp_path / "strains.csv", index=False, encoding="cp850")
    settings = """stress_fields = "cases.csv"\nlength_unit = "mm"\nstress_unit = "MPa"\nstrains = "strains.csv"
vertical = "y"\ngap = "uniform(0 m, 3 m)"\n"""
    with pytest.raises(InputError, match=r"--column.*under \[strain_table\]"):
        run_study(load_study(str(study(tmp_path, settings, 10, 3))))
    settings += '[strain_table]\nencoding = "cp850"\ncolumn = {gauge = "Prüfstelle"}\n'
    results = run(tmp_path / "out", "run", study(tmp_path, settings, 10, 3))
    assert any(check["message"].startswith("strains.csv: Dropped 1") for check in results["checks"])
    assert within(results["gap"], 1200)
    assert results["hot_spots"][0]["location"] == "12"
    assert {"sides", "component_order"} <= warnings(results)
    assert "<b>=G0" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_packaged_study_is_labelled_and_valid():
    packaged = load_study(str(study_path("miter_gate")))
    assert "illustrative" in packaged.note
    assert pits_of(packaged).service_time == 2
    assert gate.read_levels(packaged.levels).gauges == ["upstream", "downstream"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('gap = "2"', "has no unit"),
        ("gap = 0\n[cracks]\nlockages = 9", "toughness"),
        ('gap = 0\n[cracks]\ntoughness = "60 MPa"', "not a unit that fits"),
        ('gap = 0\nwet_wastage = "1 mpy"\nstress_fields = "a.csv"\nvertical = "y"', "plate_thickness"),
        ('gap = "9 m"', "past the limit of 40%"),
        ('gap = 0\n[strain_table]\ndecimal = "comma"', "Give strains"),
        ('gap = 0\nstress_unit = "Pa"', "Give stress_fields"),
        ('gap = 0\n[leaf]\nhieght = "9 m"', "height"),
        ("gap = 0\n[leaf]\nheight = 19.35", "has no unit"),
        ('gap = 0\n[leaf]\ngirders = "many"', "plain number"),
        ('gap = 0\nstress_fields = "a.csv"\n[leaf]\ngirders = 9', "one or the other"),
    ],
)
def test_bad_settings_are_refused_before_any_solve(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run_study(load_study(str(study(tmp_path, settings, 13, 4))))
