from dataclasses import replace
from xml.etree import ElementTree

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_corrosion as bc
from bayes_corrosion.physics.phase_field import Status, planning
from bayes_corrosion.pitting import Pit, crack_sweep, simulate
from bayes_corrosion.pitting.run import earliest, with_earlier
from bayes_corrosion.pitting.sweep import sweep_checks

PIT = Pit(speed=0.15, duration=1.0, initial_radius=0.1, normal_stress=120.0)


def check(run, name):
    return next(each for each in run.checks if each.name == name)


@pytest.fixture(scope="module")
def run():
    return simulate(PIT, frames=21, rows=24)


def test_a_crack_is_checked_on_finer_cells_and_the_earlier_is_kept(run):
    assert 0.3 < run.crack_time <= run.solution.stress_rule.time < 0.8
    assert "times as fine" in check(run, "resolution").message
    assert run.cracks.loc["stress_rule", "peak"] >= run.table["stress_rule"].max()
    assert run.cracks.loc["rate_rule", "time"] == np.inf
    assert check(run, "yield").status == "warning"
    assert run.verdict.startswith("A crack starts after")


def test_fields_survive_netcdf(run, tmp_path):
    run.to_netcdf(tmp_path / "pit.nc")
    with xr.open_dataset(tmp_path / "pit.nc") as fields:
        np.testing.assert_allclose(fields["depth"], run.table["depth"])
        lost = float((1 - fields["phase"][0]).sum()) * fields.attrs["cell_size"] ** 2
        assert lost == pytest.approx(np.pi * 0.1**2 / 2, rel=0.03)
        assert fields["stress_xx"][0, -1, 0] == pytest.approx(120, rel=0.1)
        assert fields["stress_xx"].sel(x=0, y=0, method="nearest").max() == 0
        assert fields["stress_xx"].attrs["units"] == "MPa"


def test_fields_survive_vtk(run, tmp_path):
    run.to_vtk(tmp_path / "a & b.pvd")
    entries = ElementTree.parse(tmp_path / "a & b.pvd").findall(".//DataSet")
    assert [float(entries[at].get("timestep")) for at in (0, -1)] == [0, 1]
    mesh = meshio.read(tmp_path / entries[0].get("file"))
    radius = np.linalg.norm(mesh.points[mesh.cells[0].data].mean(axis=1), axis=1)
    np.testing.assert_array_equal(mesh.cell_data["phase"][0] < 0.5, radius < 0.1)
    run.to_vtk(tmp_path / "last.vtk")
    assert meshio.read(tmp_path / "last.vtk").cell_data["phase"][0].sum() < mesh.cell_data["phase"][0].sum()
    with pytest.raises(bc.InputError, match=r"\.pvd"):
        run.to_vtk(tmp_path / "pit.csv")


def test_a_pit_that_outruns_the_guess_gets_a_new_grid(monkeypatch):
    monkeypatch.setattr(planning, "expected_depth", lambda pit: 0.2)
    fast = simulate(replace(PIT, speed=0.3, normal_stress=0.0), frames=21, rows=20, verify=False)
    assert fast.status == Status.OK
    assert fast.table["depth"].iloc[-1] == pytest.approx(0.4, rel=0.005)


def test_a_run_that_ends_early_does_not_claim_that_no_crack_starts():
    short = simulate(replace(PIT, normal_stress=0.0, speed=0.3), frames=21, rows=20, domain_depth=0.3, verify=False)
    assert short.status == Status.REACHED_BOUNDARY
    assert np.isnan(short.crack_time)
    assert check(short, "solve").status == "failure"
    assert "larger domain" in check(short, "solve").message
    assert "too early to say" in short.verdict


@pytest.mark.parametrize(
    ("first", "second", "expected"), [(np.inf, 0.5, 0.5), (0.4, 0.5, 0.4), (np.nan, 0.5, 0.5), (np.nan, np.inf, np.nan)]
)
def test_two_runs_give_the_worse_answer(first, second, expected):
    tables = [pd.DataFrame({"time": [time, np.inf], "peak": [1.0, 0.2]}) for time in (first, second)]
    np.testing.assert_equal(earliest(with_earlier(*tables)["time"]), expected)


def test_a_sweep_agrees_with_one_run(run):
    sweep = crack_sweep(PIT, [140, -140, 120, 60], rows=24)
    assert sweep["normal_stress"].tolist() == [-140, 60, 120, 140]
    assert sweep["crack_time"].tolist() == pytest.approx([np.inf, np.inf, run.crack_time, 0], rel=0.1)
    assert sweep_checks(sweep)[0].status == "ok"
    assert "3 runs, of which 1 met neither rule" in {each.name: each.message for each in sweep.attrs["checks"]}["yield"]
    assert sweep_checks(sweep.assign(crack_time=np.nan))[0].status == "failure"
    assert [text.get_text() for text in bc.plots.crack_times(sweep).texts][:2] == ["none", "none"]
