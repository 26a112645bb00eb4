"""From a saved result and a new inspection to a work list."""

import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.growth.runner.plan import terms_of
from bayes_corrosion.growth.study import PlanStudy
from tests.app.helpers import run, warnings
from tests.helpers import draws

COSTS = ["--inspection-cost", 500, "--repair-cost", 8000, "--failure-cost", 150_000]
FORMULA = "=HYPERLINK(<b>$x$)"
MODEL = bc.growth.Linear(gauge="0.1 mm", priors={"rate": "lognormal(0.12 mm/y, 1)"})
SAMPLING = {"seed": 3, "draws": 300, "chains": 2}


@pytest.fixture(scope="module")
def whole():
    frame = pd.read_csv(bc.example_path("synthetic_piping")).query("Circuit != 'Bottoms'").replace("O-02", FORMULA)
    frame.loc[frame["CML"] == "O-03", "t-min (mm)"] = 9.0
    frame.loc[frame["CML"] == "O-04", "t-min (mm)"] = np.nan
    return frame[frame["CML"].isin(frame["CML"][frame["Date"] < "2025"])]


@pytest.fixture(scope="module")
def folder(whole, tmp_path_factory):
    folder, is_new = tmp_path_factory.mktemp("plan"), whole["Date"] > "2025"
    bc.fit(MODEL, whole[~is_new], **SAMPLING).save(folder / "earlier.nc")
    whole[is_new][["CML", "Date", "Thickness (mm)"]].to_csv(folder / "new.csv", index=False, sep=";", decimal=",")
    more = [
        "--technique",
        "rough=cost 100, error 0.4 mm, detection 80%",
        "--budget",
        1200,
        "--max-interval",
        "15 years",
    ]
    run(folder / "out", "plan", folder / "new.csv", "--update", folder / "earlier.nc", *COSTS, *more)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return json.loads((folder / "out" / "results.json").read_text())


def test_adding_an_inspection_gives_the_draws_of_a_fresh_fit(folder, whole):
    updated, fresh = bc.load(folder / "out" / "posterior.nc").best, bc.fit(MODEL, whole, **SAMPLING)
    assert (updated.sampling, updated.priors) == (fresh.sampling, fresh.priors)
    np.testing.assert_allclose(draws(updated, "rate"), draws(fresh, "rate"))


def test_the_report_shows_what_moved(folder, results):
    earlier, now = bc.load(folder / "earlier.nc").rate(), bc.load(folder / "out" / "posterior.nc").rate()
    moved = pd.DataFrame(results["changes"]).set_index("name")
    np.testing.assert_allclose(moved["rate_median_before"], earlier["median"][moved.index])
    np.testing.assert_allclose(moved["rate_median_after"], now["median"][moved.index])
    assert moved["next_date_after"]["R-04"] > moved["next_date_before"]["R-04"]
    for name in ("report.html", "assessment.html"):
        report = (folder / "out" / name).read_text(encoding="utf-8")
        assert "What moved" in report
        assert "<b>$x" not in report


def test_what_is_past_its_limit_comes_first_and_what_has_none_is_not_called_safe(results):
    first, *others = results["locations"]
    assert (first["name"], first["due_now"], first["next_inspection"]) == ("O-03", True, 0)
    assert [each["next_date"] for each in others] == sorted(each["next_date"] for each in others)
    assert all(0 < each["next_inspection"] <= each["latest_inspection"] <= 15 for each in others)
    assert all(each["latest_inspection"] < (each["remaining_life"]["low"] or 50) for each in others)
    assert "O-04" not in {each["name"] for each in others}
    assert "O-04" in results["verdict"]
    assert {"unplanned", "due_now"} <= warnings(results)
    assert results["expected_cost"] == pytest.approx(sum(each["expected_cost"] for each in results["locations"]))
    assert results["value_of_information"] > 0
    assert 0 < sum(each["cost"] for each in results["campaign"]["locations"]) <= 1200


def test_the_work_lists_agree_and_keep_text_as_text(folder, results):
    names = [each["name"] for each in results["locations"]]
    listed = pd.read_csv(folder / "out" / "work_list.csv")
    assert listed["location"].tolist() == [f"'{name}" if name == FORMULA else name for name in names]
    header, *rows = openpyxl.load_workbook(folder / "out" / "work_list.xlsx")["Work list"].iter_rows()
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s") for name in names]
    assert rows[0][1].value == listed["status"][0] == "due now"
    column = [cell.value for cell in header].index("next_date")
    assert [row[column].value for row in rows] == [datetime.fromisoformat(day) for day in listed["next_date"]]


def test_a_saved_result_is_planned_in_its_own_folder_without_costs(folder, tmp_path):
    saved = tmp_path / "posterior.nc"
    saved.write_bytes(before := (folder / "out" / "posterior.nc").read_bytes())
    terms = "--limit", "4 mm", "--target-pf", "1%", "--as-of", "2040-01-01", "--max-interval", "none"
    found = run(tmp_path, "plan", saved, *terms)
    assert saved.read_bytes() == before
    assert found["max_interval"] is None
    assert (found["expected_cost"], found["value_of_information"]) == (None, None)
    assert {each["due_now"] for each in found["locations"]} == {True, False}
    for each in found["locations"]:
        assert each["next_inspection"] == each["latest_inspection"]
        assert each["due_now"] == ((each["next_date"] or "never") <= "2040-01-01")


@pytest.mark.parametrize(("line", "cap"), [("", 10), ('max_interval = "none"', np.inf), ("max_interval = 4", 4)])
def test_a_study_has_the_same_cap(write, line, cap):
    assert terms_of(load_study(str(write(f'kind = "plan"\n{line}', "study.toml")))).max_interval == cap


def test_a_limit_that_was_given_is_not_forgotten_in_silence(folder, tmp_path):
    assert "limit_given" not in warnings(run(tmp_path, "assess", folder / "earlier.nc", "--limit", "6 mm"))
    assert "limit_given" in warnings(run(tmp_path, "assess", tmp_path / "posterior.nc"))


def test_a_limit_state_of_ones_own_agrees_with_the_limit_that_it_implies(folder):
    fit, costs = bc.load(folder / "earlier.nc"), bc.decisions.Costs(inspection=1, repair=20, failure=300)
    plain, own = (fit.plan(limit, costs=costs).locations for limit in ("4 mm", lambda wall: 30 * wall - 120))
    for column in ("latest_inspection", "expected_cost"):
        np.testing.assert_allclose(own[column][plain.index], plain[column], rtol=0.01)
    loaded = fit.plan(lambda wall, load: 30 * wall - load, variables={"load": bc.lognormal(mean=120, cov=0.1)})
    sooner = plain["latest_inspection"] - loaded.locations["latest_inspection"][plain.index]
    assert sooner.sum() > 1
    assert (sooner > -0.15 * plain["latest_inspection"]).all()  # a date rests on the worst 20 paths or so
    for wrong in (lambda wall: wall > 4, lambda wall: np.log(wall - 4), lambda wall, load: wall):
        with pytest.raises(bc.InputError, match="limit state"):
            fit.plan(wrong)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"inspection_cost": 1, "repair_cost": 2}, "also needs --failure-cost"),
        ({"inspection_cost": 1, "repair_cost": "-2", "failure_cost": 3}, "--repair-cost is -2"),
        ({"file": bc.example_path("taylors_beach")}, "needs a limit"),
        ({"file": bc.example_path("synthetic_piping"), "budget": 5}, "needs the costs"),
        ({"technique": {"a": "cost 1, error 3 kg"}}, "error of a"),
        ({"detection": 1.5}, "detection"),
        ({"as_of": "2001-01-01"}, "before the latest reading"),
    ],
)
def test_bad_terms_are_refused_before_the_fit(settings, words, monkeypatch):
    monkeypatch.setattr("bayes_corrosion.growth.runner.evidence.compare", None)
    with pytest.raises(bc.InputError, match=words):
        run_study(PlanStudy.from_settings(settings))


def test_a_saved_result_is_neither_overwritten_nor_given_other_priors(folder):
    saved = folder / "out" / "posterior.nc"
    with pytest.raises(bc.InputError, match="overwrite"):
        run_study(PlanStudy(file=folder / "new.csv", update=saved), saved.parent)
    with pytest.raises(bc.InputError, match="--gauge-error has no use"):
        run_study(PlanStudy(file=saved, gauge_error="1 mm"))
