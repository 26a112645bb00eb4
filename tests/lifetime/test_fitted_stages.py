"""Saved fits, the solver and its surrogate as stages, and the command."""

from pathlib import Path

import numpy as np
import pytest

import bayes_corrosion as bc
from bayes_corrosion.lifetime import FittedPit, FittedStart, PowerPit, Section, SurrogatePit, chain
from tests.app.helpers import run

SAVED = Path(__file__).parents[1] / "saved"
WALL, TEN_YEARS = Section("5 mm"), PowerPit("0.5 mm", 1)


def saved(name):
    return bc.load(SAVED / f"synthetic_{name}_format_1.nc")


def test_a_weibull_fit_starts_as_it_forecasts():
    ranking = saved("initiation_comparison")
    fit = ranking["weibull"]
    life = chain(WALL, TEN_YEARS, initiation=FittedStart(fit, site=fit.problem.sites[0]))
    scales = np.exp(fit.draws["log_site_scale"][:, 0])
    assert life.chance(18)[0] == pytest.approx(np.mean(1 - np.exp(-((8 / scales) ** fit.draws["shape"]))), rel=1e-3)
    with pytest.raises(bc.InputError, match="does not say how pits deepen"):
        chain(WALL, ranking)


def test_counted_pits_fail_an_area_as_a_poisson_process():
    fit = saved("initiation_fit")
    life = chain(WALL, TEN_YEARS, initiation=FittedStart(fit, site=fit.problem.sites[0]), sites=0.2)
    pits = (0.4 / np.exp(fit.draws["log_site_scale"][:, 0])) ** fit.draws["shape"]
    assert life.chance(10.4, area=True)[0] == pytest.approx(np.mean(1 - np.exp(-0.2 * pits)), rel=1e-3)
    assert life.importance.to_dict() == {"initiation": 1, "pit": 0, "crack": 0, "section": 0}


def test_chloride_starts_when_its_fit_says():
    fit = saved("chloride_fit")
    start = fit.corrosion_start("45 mm", "0.6 % binder")
    life = chain(
        WALL, TEN_YEARS, initiation=FittedStart(fit, start.table.index[0], cover="45 mm", threshold="0.6 % binder")
    )
    assert life.failure.median == pytest.approx(10 + start.table["median"].iloc[0], rel=1e-3)
    with pytest.raises(bc.InputError, match="needs the cover"):
        chain(WALL, TEN_YEARS, initiation=fit)


def test_a_growth_fit_leaks_when_it_reaches_the_limit():
    fit = saved("two_phase_fit")
    location = fit.readings.locations[0]
    life = chain(Section("0.8 mm"), FittedPit(fit, location, scatter=0), horizon=100)
    expected = fit.remaining_life("0.8 mm", horizon=100).loc[location, "median"] + fit.readings.last_time[0]
    assert life.failure.median == pytest.approx(expected, rel=0.03)
    with pytest.raises(bc.InputError, match="holds thickness"):
        chain(WALL, saved("linear_fit"))


def test_a_surrogate_within_its_range_and_outside_it():
    surrogate = bc.pitting.load_surrogate()
    pit, speed = surrogate.pit, 0.14
    stage, thickness = SurrogatePit(surrogate, f"{speed} mm/y"), f"{pit.thickness} mm"
    section = Section(thickness, "20 MPa", "0.45 MPa m^0.5", geometry=1)
    depths = surrogate.predict({"speed": speed, "normal_stress": 20, "shear_stress": 0})
    expected = np.interp(1000 * (0.45 / 20) ** 2 / np.pi, np.median(depths.depth[0], axis=0), depths.time)
    assert chain(section, stage).failure.median == pytest.approx(expected, rel=0.03)
    for outside, cause in {
        Section(thickness, "400 MPa"): "outside the training range",
        Section(thickness, "20 MPa"): "outside the surrogate's range",
        Section("77 mm", "20 MPa"): "Make them agree",
    }.items():
        with pytest.raises(bc.InputError, match=cause):
            chain(outside, stage)


@pytest.mark.long
def test_the_solvers_unloaded_pit_is_a_semicircle_and_a_fit_gives_its_speed():
    pit = bc.pitting.Pit(speed=0.2, duration=2.0, initial_radius=0.1)
    assert chain(Section("0.4 mm"), pit).failure.median == pytest.approx(1.5, rel=0.03)
    fit = saved("pit")
    radius, speed = (np.median(fit.draws[name]) for name in ("initial_radius", "speed"))
    life = chain(Section("0.6 mm"), fit)
    assert life.failure.median == pytest.approx((0.6 - radius) / speed, rel=0.05)
    assert chain(Section("0.6 mm", "60 MPa"), fit).failure.median < life.failure.median


def test_the_example_and_the_packaged_study(tmp_path):
    results = run(tmp_path / "a", "life")
    assert results["initiation"]["low"] < results["crack"]["low"] < results["failure"]["low"]
    assert np.interp(results["area"]["failure"]["median"], results["time"], results["area"]["pf"]) == pytest.approx(
        0.5, abs=0.01
    )
    assert (np.array(results["pf"]) <= results["area"]["pf"]).all()
    assert run(tmp_path / "b", "run", "pit_life")["growth"]["fracture"] > 0.99


def test_a_saved_fit_and_a_history_from_files(tmp_path, write):
    history = write("Time (hours),Stress (MPa)\n0,-30\n0.01,30\n0.02,-30\n")
    stages = "--initiation", SAVED / "synthetic_initiation_comparison_format_1.nc", "--pit-depth", "0.5 mm"
    wall = "--thickness", "8 mm", "--paris-constant", 1e-11
    counted = run(tmp_path / "a", "life", *stages, *wall, "--history", history)
    stated = run(tmp_path / "b", "life", *stages, *wall, "--stress-range", "60 MPa", "--frequency", 8766 / 0.02)
    assert counted["failure"] == pytest.approx(stated["failure"], rel=1e-3)
