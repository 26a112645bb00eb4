import datetime

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.pipeline import match_runs, read_runs
from bayes_corrosion.pipeline.match.features import Boxes, clusters
from bayes_corrosion.pipeline.simulate import synthetic_line
from benchmarks import matching

ROWS = pd.DataFrame(
    {
        "Joint": [10, None, None, 20, None, 30],
        "Distance (m)": [0, 3.0, 7.5, 12, 15, 24],
        "Event": ["Girth weld", "Metal loss", "Metal loss", "Girth weld", "Metal loss", "Girth weld"],
        "Depth (%)": [None, 20, 30, None, 45, None],
        "Length (mm)": [None, 25.4, 50.8, None, 25.4, None],
        "O'clock": [None, "4:30", "12:30", None, "9:00", None],
        "WT (mm)": 8.0,
    }
)


def features(table, **options):
    return read_runs(table, **options)[0].features[["distance", "depth", "length", "clock"]].to_numpy()


def without(header, **new):
    return ROWS.drop(columns=header).assign(**new)


@pytest.mark.parametrize(
    "table",
    [
        without("O'clock", Clock=[None, datetime.time(4, 30), datetime.time(0, 30), None, datetime.time(9), None]),
        without("O'clock", **{"Orientation (deg)": [None, 135, 15, None, 270, None]}),
        without("O'clock", Clock=[None, 4.5, 12.5, None, 9, None]),
        without("O'clock", Clock=[None, 4.5 / 24, 12.5 / 24, None, 9 / 24, None]),
        without("O'clock", Clock=[None, "04:30 AM", "15°", None, "9 o'clock", None]),
        without("Depth (%)", **{"Metal loss depth\n[mm]": ROWS["Depth (%)"] * 0.08}),
        without("Distance (m)", **{"Odometer [ft]": ROWS["Distance (m)"] / 0.3048}),
        without("Length (mm)", length_in=ROWS["Length (mm)"] / 25.4),
        ROWS.iloc[::-1],
    ],
)
def test_vendors_forms_read_alike(table):
    assert features(table) == pytest.approx(
        np.array([[3000, 20, 25.4, 135], [7500, 30, 50.8, 15], [15_000, 45, 25.4, 270]])
    )


def test_runs_come_from_files_or_a_column_and_are_put_in_order():
    stacked = pd.concat([ROWS.assign(Run="B", Date="2020-03-04"), ROWS.assign(Run="A", Date="2011-01-02")])
    apart = read_runs(
        {"B": ROWS, "A": without("Depth (%)", **{"Peak (%)": 12})},
        dates=["2020-03-04", "2011-01-02"],
        columns={"depth": "Peak (%)"},
    )
    for runs in (read_runs(stacked), apart):
        assert [(run.name, run.date) for run in runs] == [("A", "2011-01-02"), ("B", "2020-03-04")]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (ROWS.replace(30.0, 130.0), {}, "row 3, column 'Depth"),
        (ROWS.replace("9:00", "left"), {}, "no clock position"),
        (without("Depth (%)", Depth=ROWS["Depth (%)"]), {}, "no unit"),
        (without("WT (mm)"), {}, "--column wall="),
        (ROWS[ROWS["Event"] != "Girth weld"], {}, "no girth welds"),
        ([ROWS, ROWS], {}, "has no date"),
        ([ROWS, ROWS], {"dates": [2020]}, "one for each"),
        ([ROWS, ROWS], {"dates": [2020, 2020]}, "same date"),
        (ROWS, {"columns": {"depth": "Nothing"}}, "No listing has the column"),
    ],
)
def test_what_is_refused(tables, options, message):
    with pytest.raises(bc.InputError, match=message):
        read_runs(tables, **options)


def test_isolated_features_are_matched_and_every_row_is_accounted_for():
    rows, found = matching.links(5, 150, 700)
    right, links, linked, in_both = matching.counts(rows, found["ours"], False)
    assert min(right / links, linked / in_both) > 0.95
    made = synthetic_line(100, 400, seed=2)
    table = match_runs(read_runs(made.without_truth())).rows()
    for name, listing in made.listings.items():
        assert set(table["row"][table["run"] == name]) == set(range(1, len(listing) + 1))


@pytest.mark.parametrize("start", [0, 60])
def test_another_line_is_refused_where_it_parts(start):
    one, other = (synthetic_line(200, 50, (2015, 2020), seed=seed).without_truth() for seed in (0, 1))
    own, theirs = one["2015"], other["2015"]
    cut = own["Log distance (m)"][own["Joint"] >= 10 * (start + 1)].iloc[0]
    theirs["Log distance (m)"] += cut - theirs["Log distance (m)"].iloc[0]
    joined = pd.concat([own[own["Log distance (m)"] < cut], theirs.assign(Joint=theirs["Joint"] + 10 * start)])
    with pytest.raises(bc.InputError, match="part at joint") as refused:
        match_runs(read_runs({"2015": joined, "2020": one["2020"]}))
    assert abs(int(str(refused.value).split("joint ")[1].split()[0]) / 10 - start) < 40


@pytest.mark.parametrize("shorter", ["2015", "2020"])
def test_a_run_may_cover_only_part_of_the_line(shorter):
    listings = synthetic_line(300, 900, (2015, 2020), seed=3).without_truth()
    part = listings[shorter][listings[shorter]["Log distance (m)"].between(1200, 2800)].copy()
    part["Log distance (m)"] -= 1200
    line = match_runs(read_runs(listings | {shorter: part}))
    assert (line.features["status"] == "matched").sum() > 0.45 * (part["Event"] == "Metal loss").sum()


def test_a_cut_out_piece_is_replaced_and_a_missed_weld_is_not():
    old = synthetic_line(80, 0, (2015,), seed=4).without_truth()["2015"]
    new = old.copy()
    losses = old.iloc[[20, 21, 50]].assign(Event="Metal loss", Joint=None, **{"Depth (%)": 40, "Length (mm)": 30})
    losses["Log distance (m)"] += 0.5
    new.loc[21, "Log distance (m)"] -= 1.5
    line = match_runs(read_runs({"2015": pd.concat([old, losses]), "2020": new.drop(index=50)}))
    assert line.features["status"].tolist() == ["replaced", "replaced", "missing"]


@pytest.mark.parametrize(("reach", "is_joined"), [(6 * 7.1, True), (3 * 7.1, False), (25.4, False)])
def test_clusters_join_across_twelve_oclock(reach, is_joined):
    boxes = Boxes(*np.array([[0, 50, 60], [358, 3, 180], [20, 20, 20], [2, 2, 2], [0, 0, 0.0]]))
    found = clusters(boxes, np.full(3, reach), np.full(3, 4.0))
    assert (found[0] == found[1]) == is_joined
    assert found[2] not in found[:2]


def test_only_the_run_columns_header_makes_its_numbers_years(tmp_path):
    runs = synthetic_line(40, 60, years=(2018, 2024)).without_truth().values()
    table = pd.concat([each.assign(Run=number) for number, each in enumerate(runs, 1)])
    table[["Run", *table.columns[:-1]]].to_csv(path := tmp_path / "six_years.csv", index=False)
    with pytest.raises(InputError, match="numbered, but have no dates"):
        bc.pipeline.read_runs(path)
    table.rename(columns={"Run": "Inspection year"}).to_csv(path, index=False)
    assert [run.time for run in bc.pipeline.read_runs(path)] == [1, 2]


@pytest.mark.parametrize(
    ("numbers", "names"),
    [
        ([2, 20, 30], ["2", "20", "30"]),
        ([2, None, None], ["2", "2+1", "2+2"]),
        ([None, 1, 2], ["start+1", "1", "2"]),
        ([None, None, None], ["1", "2", "3"]),
    ],
)
def test_joints_have_their_own_numbers_and_no_others(numbers, names, tmp_path):
    ROWS.assign(Joint=pd.Series(numbers, [0, 3, 5], float)).to_csv(tmp_path / "run.csv", index=False)
    assert read_runs(tmp_path / "run.csv")[0].welds["joint"].tolist() == names
