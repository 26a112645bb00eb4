import re

import openpyxl
import pandas as pd
import pytest

import bayes_corrosion as bc
from tests.app.helpers import run

EXPORT = bc.example_path("synthetic_inspection_export")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed") / "out"
    flags = [
        "--code",
        "b31.3",
        "--turnaround",
        "2029-10-01",
        "--turnaround-every",
        "3 years",
        "--gauge-error",
        "0.1 mm",
    ]
    return folder, run(folder, "plan", EXPORT, *flags, "--draws", 200, "--prepared-by", "=<b>A</b>")


def test_an_export_becomes_a_dated_work_list(planned):
    results = planned[1]
    work = pd.DataFrame(results["locations"]).set_index("name")
    assert len(work) == 40
    assert work.loc["CML-011", "limit"] == pytest.approx(9 * 219.1 / 2 / (138 + 3.6))
    assert work.loc[["CML-011", "CML-040"], "limit_set_by"].tolist() == ["pressure", "structural minimum"]
    assert work.loc[["CML-001", "CML-002", "CML-040"], "cap"].tolist() == [5, 3, 10]
    assert (work["next_inspection"] <= work["half_life_interval"] + 1e-6).drop("CML-014").all()
    assert work["action"]["CML-014"] == "measure again"
    assert "repair" not in set(work["action"])
    assert set(work["next_date"][work["window"] == "turnaround"]) <= set(results["turnarounds"])
    assert set(results["cannot_wait"]) == set(work.index[work["next_date"] < "2029-10-01"]) >= {"CML-007"}
    assert (work["burst_pf_next"] < work["pf_next"]).all()
    assert results["units"]["pressure"] == "bar"
    sound = work.loc["CML-011"]
    by_hand = 10 * 2 * 138 * sound["latest"] / (219.1 - 0.8 * sound["latest"])
    assert sound["allowed_pressure_next"] < sound["allowed_pressure_now"] == pytest.approx(by_hand, rel=0.04)
    assert [(row["location"], row["reason"]) for row in results["excluded"]] == [("CML-023", "Read on the weld cap")]


def test_the_report_and_the_workbook_say_the_same(planned):
    folder, results = planned
    page, book = (folder / "report.html").read_text(encoding="utf-8"), openpyxl.load_workbook(folder / "work_list.xlsx")
    titles = re.findall(r"<h2[^>]*>(.*?)</h2>", page)
    assert titles[0] == "Before the turnaround of 2029-10-01"
    assert {"Circuit Feed", "Assumptions", "The basis of the limits", "Excluded readings", "Signatures"} <= set(titles)
    opening = page[page.index(titles[0] + "</h2>") : page.index(titles[1])]
    listed = [row[0] for row in book["Cannot wait"].iter_rows(min_row=2, values_only=True)]
    assert set(re.findall(r"CML-\d+", opening)) == set(listed) == set(results["cannot_wait"])
    assert "6-OH-102" in opening
    assert "<b>A" not in page
    assert (book["Signatures"]["B2"].value, book["Signatures"]["B2"].data_type) == ("=<b>A</b>", "s")
    assert dict(book["Assumptions"].iter_rows(min_row=2, values_only=True)) == results["assumptions"]


def test_a_saved_result_keeps_its_design_data_and_takes_costs(planned, tmp_path):
    costs = ["--inspection-cost", 300, "--repair-cost", 9000, "--failure-cost", 4e5, "--access-cost", 5000]
    flags = ["--code", "b31.3", "--risk-based", "--circuit-target", "Feed=0.002", *costs]
    work = pd.DataFrame(run(tmp_path, "plan", planned[0] / "posterior.nc", *flags)["locations"]).set_index("name")
    assert work["limit"].to_dict() == {each["name"]: each["limit"] for each in planned[1]["locations"]}
    assert work.groupby(["site", "next_date"])["shared_cost"].sum().mean() == pytest.approx(5000, rel=0.2)
    assert work.groupby("site")["next_date"].nunique().max() <= 4
