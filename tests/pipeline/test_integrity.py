import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.physics import burst
from bayes_corrosion.pipeline import assess, read_runs
from bayes_corrosion.pipeline.fit import trend
from bayes_corrosion.pipeline.fit.digs import by_risk
from bayes_corrosion.pipeline.fit.explanation import Explanation
from bayes_corrosion.pipeline.fit.futures import Futures, Shifts
from bayes_corrosion.pipeline.model import growth
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.simulate import synthetic_line
from benchmarks.pipeline import hidden_run
from tests.app.helpers import run
from tests.helpers import check
from tests.pipeline.test_listings import ROWS

PIPE = {"diameter": "508 mm", "yield_stress": "359 MPa", "pressure": "7 MPa"}


def test_true_depths_and_rates_lie_in_their_intervals():
    made = synthetic_line(300, 1200, rate=0.15, seed=7)
    found = assess(read_runs(made.without_truth()), **PIPE)
    latest = found.line.features.query("run == 2")
    truth, own = (
        made.truth.loc[made.listings["2024"]["Truth"].to_numpy()[latest["row"] - 1]],
        found.features.iloc[latest.index],
    )
    for name in ("depth", "rate"):
        assert (truth[name].to_numpy() > own[f"{name}_high"]).mean() < 0.07
        assert (truth[name].to_numpy() < own[f"{name}_low"]).mean() < 0.15
    assert stats.spearmanr(truth["rate"], own["rate_median"]).statistic > 0.6
    assert found.rates["depth"].quantile(0.02) < 0.08 * truth["rate"].mean() < found.rates["depth"].quantile(0.98)
    assert (found.features["hand_rate"] < 0).any()
    assert (found.forecast.groupby("joint")[["leak_pf", "burst_pf"]].diff().dropna() > -1e-9).all(axis=None)


def test_uneven_growth_is_not_taken_for_the_later_tools_scatter():
    made = synthetic_line(200, 800, rate=0.2, seed=100, biases=[0, 0, 0])
    found = assess(read_runs(made.without_truth())[:2])
    deep = found.line.features.query("run == 1 and depth > 45")
    truth = made.truth.loc[made.listings["2018"]["Truth"].to_numpy()[deep["row"] - 1]].eval("depth - 6 * rate")
    assert len(deep) > 50
    assert (truth.to_numpy() > found.features["depth_high"].iloc[deep.index]).mean() < 0.1


def test_what_a_blunter_tool_missed_is_not_taken_for_growth():
    listings, rng = synthetic_line(200, 1000, (2018, 2024), rate=0.03, seed=1).listings, np.random.default_rng(0)
    blunt = {name: each[(each["Truth"] < 0) | (rng.uniform(size=len(each)) < 0.5)] for name, each in listings.items()}
    whole, thinned = (
        assess(read_runs({name: each.drop(columns="Truth") for name, each in own.items()}))
        for own in (listings, listings | {"2018": blunt["2018"]})
    )
    assert (thinned.features["status"] == "new").mean() > 0.4
    assert thinned.rate["median"] == pytest.approx(whole.rate["median"], rel=0.2)


def test_a_stretch_that_the_latest_run_did_not_see_is_said_to_and_still_grows():
    made = synthetic_line(200, 1000, (2018, 2024), rate=0.1, seed=3)
    whole = assess(read_runs(made.without_truth()))
    later = made.listings["2024"]
    made.listings["2024"] = later[(later["Truth"] < 0) | (later["Log distance (m)"] > 600)]
    found = assess(read_runs(made.without_truth()))
    assert "blind_stretch" not in [each.name for each in whole.checks]
    assert "'2024' reports nothing from joint" in check(found, "blind_stretch").message
    unseen = found.line.features.query("distance < 550_000")
    truth = made.truth["depth"][made.listings["2018"]["Truth"].to_numpy()[unseen["row"] - 1]].to_numpy()
    assert (truth > found.features["depth_high"].iloc[unseen.index]).mean() < 0.15


def test_one_fast_feature_on_a_quiet_line_is_not_taken_for_scatter():
    made = synthetic_line(200, 800, (2018, 2024), rate=0.02, seed=2)
    earlier, later = made.listings.values()
    lone = made.truth.query("not is_dense and length < 50").index
    chosen = lone[lone.isin(earlier["Truth"]) & lone.isin(later["Truth"])][[10, 40]]
    for listing, depth in ((earlier, 20), (later, 65)):
        listing.loc[listing["Truth"].isin(chosen), "Depth (%)"] = depth
    later["Comment"] = np.where(later["Truth"] == chosen[1], "Recoat", "")
    found = assess(read_runs(made.without_truth()), criteria="none", **PIPE)
    fast, repaired = (found.features.query(f"depth == 65 and repair {sign} ''").iloc[0] for sign in ("==", "!="))
    assert fast["depth_low"] < 65 < fast["depth_high"]
    assert found.rate["high"] < fast["rate_low"] < 45 / 6 < fast["rate_high"]
    assert fast["joint"] in found.digs.index
    assert repaired["joint"] not in found.digs.index


def test_a_hidden_run_of_a_real_line_is_forecast_better_than_by_hand(shared):
    found = hidden_run(read_runs(shared / "pipeline" / "three_runs.xlsx"), seed=0)
    assert found["error"] < min(found["hand_errors"].values())
    assert found["inside"] > 0.8


def test_the_trend_against_importance_sampling():
    rng, levels, times, errors = np.random.default_rng(0), np.array([-9.0, -2, 1]), np.array([-12.0, -5, 0]), np.ones(3)
    found = trend.part(levels, errors, times, np.zeros(3), np.array([4.0, 4, 2]), (1.0, 0.8), rng)
    rates, biases = rng.lognormal(0, 0.8, 1_000_000), rng.normal(0, [4, 4, 2], (1_000_000, 3))
    weights = np.exp(-3 * (levels - biases - rates[:, None] * times).var(axis=1) / 2)
    assert found.rate.mean() == pytest.approx(np.average(rates, weights=weights), rel=0.02)
    mean = np.average(biases, axis=0, weights=weights)
    assert found.biases.mean(axis=0) == pytest.approx(mean, abs=0.5)
    assert found.biases.std(axis=0) == pytest.approx(np.sqrt(np.average((biases - mean) ** 2, 0, weights)), rel=0.12)


@pytest.mark.parametrize("length", [30.0, 90.0, 300.0])
def test_the_competing_modes_against_following_each_sample(length):
    assumed, times, rng, count = Assumptions.parse(**PIPE), np.arange(11.0), np.random.default_rng(0), 200_000
    cell = np.argmin(np.abs(growth.DEPTH - 41) + np.abs(growth.RATE - 5))
    found = Explanation(
        [growth.Tool(0, 1, 20, 5, 0.5, 5, 0, 10, False)] * 100, growth.Population(20, 0.5, 1, 0.4, 0.6, 20)
    )
    futures = Futures(found, Shifts(np.zeros(400), np.zeros(400)), 5.0, 0.0, assumed, times)
    feature = pd.DataFrame(
        {"repair": [""], "assessed_length": length, "diameter": 508, "wall": 8, "yield_stress": 359, "pressure": 7}
    )
    modes = futures.of(np.eye(len(growth.DEPTH), dtype=np.float32)[[cell]], feature)[2][0, -1]
    now, long = rng.normal(growth.DEPTH[cell], 26**0.5, count), 1.015 * length + rng.normal(0, 7.8, count)
    then, error = (
        now + 10 * growth.RATE[cell] * rng.normal(1, 0.15, count),
        rng.lognormal(np.log(assumed.model_error[0]), assumed.model_error[1], count),
    )
    least = (error / assumed.model_error[0]) ** (0.1 / assumed.model_error[1]) * 2 * 8 * (359 + 68.95) / 508
    held, burst_by_then = (
        np.maximum(error * burst.modified_b31g(share, long.clip(1), 508, 8, 359), least * (1 - share))
        for share in (now.clip(0, 100) / 100, then.clip(0, 100) / 100)
    )
    is_burst, runs = burst_by_then < 7, burst.slot(long, 508, 8, 359) * rng.lognormal(0, 0.1, count) < 7
    truth = np.array([(then >= 100) & ~is_burst, is_burst & ~runs, is_burst & runs])[:, held >= 7].mean(axis=1)
    assert modes == pytest.approx(truth, rel=0.1, abs=3e-3)


def test_many_shallow_features_on_sound_pipe_are_no_dig():
    listings = synthetic_line(40, 1500, (2018, 2024), rate=0.005, seed=4).without_truth()
    for listing in listings.values():
        listing["Depth (%)"] = listing["Depth (%)"].clip(upper=18)
    found = assess(read_runs(listings), rate="lognormal(0.02 mm/y, 0.5)", depth_tolerance="5%", **PIPE)
    assert found.digs.empty


def test_digs_in_the_field_move_the_depths():
    made = synthetic_line(150, 600, (2024,), seed=8)
    listing = made.listings["2024"]
    listing["Depth (%)"] = (listing["Depth (%)"] - 9).where(lambda depth: depth >= 5)
    listing = listing[listing["Depth (%)"].notna() | (listing["Truth"] < 0)]
    chosen = listing.query("Truth >= 0").iloc[::12]
    dug = listing.assign(
        **{"Field depth (%)": pd.Series(made.truth["depth"][chosen["Truth"]].to_numpy(), chosen.index)}
    )
    before, after = (assess(read_runs(each.drop(columns="Truth"))) for each in (listing, dug))
    assert before.runs["bias_median"].item() == pytest.approx(0, abs=1)
    assert after.runs["bias_low"].item() < -6 < after.runs["bias_high"].item() + 1 < -2
    assert (after.features["depth_median"] - before.features["depth_median"]).mean() > 4
    assert check(before, "one_run").status == "warning"


def test_a_repaired_feature_is_no_dig():
    deep = ROWS.replace({"Depth (%)": {20.0: 85.0, 45.0: 85.0}}).assign(**{"ID/OD": "External"})
    assert assess(read_runs(deep), **PIPE).digs["due"].to_dict() == {"10": 0, "20": 0}
    spans = pd.DataFrame({"Distance (m)": [14.5, 15.5], "WT (mm)": 8.0})
    for kind, surface, digs in (
        ("Sleeve", "Internal", ["10"]),
        ("Recoat", "External", ["10"]),
        ("Recoat", "Internal", ["10", "20"]),
    ):
        table = pd.concat([deep.assign(**{"ID/OD": surface}), spans.assign(Event=[f"Start {kind}", f"End {kind}"])])
        assert sorted(assess(read_runs(table), **PIPE).digs.index) == digs
    doubted = deep.assign(Comment=[None, None, None, None, "Recoat?", None])
    assert len(assess(read_runs(doubted), **PIPE).digs) == 2


def test_own_criteria_and_a_profile():
    own = pd.DataFrame({"criterion": ["Ours"], "days": 30, "depth_over": 25})
    table = ROWS.assign(Profile=[None, "0 20 0", None, None, None, None])
    found = assess(read_runs(table, dates=["2020-01-01"]), criteria=own, **PIPE)
    assert found.digs[["date", "reason"]].to_numpy().tolist() == [["2020-01-31", "Ours"]] * 2
    assert found.features["effective_area"][1] == pytest.approx(burst.modified_b31g(0.1 / 0.85, 25.4, 508, 8, 359))


def test_the_worst_joints_are_dug_until_their_kilometre_is_within_the_target():
    yearly = np.array([[4, 9], [3, 3], [5, 5], [9, 11.0]])[..., None]
    due, _ = by_risk(yearly, np.array([0, 0, 0, 1]), np.array([10]), np.full(4, np.inf))
    assert due.tolist() == [1, np.inf, 0, 1]


def test_a_joint_far_over_the_target_does_not_wait_a_year():
    def dig(depth):
        table = ROWS.replace({"Depth (%)": {45.0: depth}})
        return assess(read_runs(table), criteria="none", leak_target=1e-3, burst_target=0.5, **PIPE).digs.loc["20"]

    mild, deep, through = map(dig, (70.0, 80.0, 99.0))
    assert through["due"] < deep["due"] < mild["due"]
    assert through["due"] < 0.02
    for each in (mild, deep, through):
        assert each["leak_pf"] * each["due"] <= 1e-3
        assert "leak" in each["reason"]


def test_the_packaged_example(tmp_path):
    results = run(tmp_path, "pipeline", "--at", 3, "--pressure", "1000 psi")
    assert [(each["name"], each["date"]) for each in results["runs"]] == [
        ("2012", "2012-06-19"),
        ("2018", "2018-04-03"),
        ("2024", "2024-05-14"),
    ]
    assert results["rate"]["low"] < 100 * 0.077 / 8 < results["rate"]["high"]
    sheet = openpyxl.load_workbook(bc.example_path("synthetic_pipeline"))["2024"]
    depth = [cell.value for cell in sheet[1]].index("Depth (%)")
    seen = [each for each in results["features"] if "2024" in each["rows"]]
    assert all(sheet[each["rows"]["2024"][0]][depth].value == each["depth"] for each in seen)
    assert {tuple(row["time"] for row in joint["forecast"]) for joint in results["joints"]} == {(3,)}
    listed = [
        row[0] for row in openpyxl.load_workbook(tmp_path / "digs.xlsx")["Digs"].iter_rows(min_row=2, values_only=True)
    ]
    assert listed == [dig["joint"] for dig in results["digs"]]
    assert [dig["date"] for dig in results["digs"]] == sorted(dig["date"] for dig in results["digs"])


def test_the_vendors_own_pressures(shared):
    path = shared / "pipeline" / "three_runs.xlsx"
    found, vendor = assess(read_runs(path, sheets=["2022"])), pd.read_excel(path, "2022")["Mod B31G Pburst [PSI]"]
    theirs = vendor[found.line.features["row"] - 2].to_numpy()
    assert np.isfinite(theirs).sum() > 1000
    assert np.nanmax(np.abs(found.features["modified_b31g"] / theirs - 1)) < 0.01


def test_bias_that_hides_the_growth_is_said_to(shared):
    table = pd.read_csv(shared / "pipeline" / "four_runs.csv").query("girth_weld < 150")
    found = assess(read_runs(table))
    assert check(found, "bias_or_growth").status == "warning"
    assert found.rates["depth"].median() > 0.02


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("later", "digs"),
    [
        (ROWS.assign(Comment="sleeve"), 0),
        (ROWS[ROWS["Event"] == "Girth weld"], 0),
        (ROWS.drop(columns="O'clock"), 0),
        (
            ROWS.astype({"Depth (%)": object})
            .replace({"Depth (%)": {45.0: ">80"}})
            .replace("Metal loss", "Corrosion in dent"),
            1,
        ),
    ],
)
def test_small_and_odd_lines(later, digs, tmp_path):
    for year, table in ((2015, ROWS), (2020, later)):
        table.to_csv(tmp_path / f"{year}.csv", index=False)
    results = run(tmp_path / "out", "pipeline", tmp_path / "2015.csv", tmp_path / "2020.csv")
    assert sum(dig["due"] == 0 for dig in results["digs"]) == digs
    assert len(results["features"]) == 3
    assert any(each["name"] == "damage" for each in results["checks"]) == bool(digs)
