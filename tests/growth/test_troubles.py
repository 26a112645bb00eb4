"""What goes wrong at plants, on synthetic readings whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.decisions.deadline import deadline
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth.assessment.walls import walls as planned_walls
from bayes_corrosion.growth.fit.sampling import settings_for
from bayes_corrosion.growth.model import troubles
from bayes_corrosion.growth.model.batches import exposures
from bayes_corrosion.growth.report.wording import chance
from bayes_corrosion.growth.study import AssessStudy
from benchmarks.troubled_plants import troubled_plant
from tests.helpers import assert_pymc_agrees, check, walls

FAILING = Path(__file__).parents[1] / "failing"
QUICK = {"draws": 250, "tune": 200}


def test_a_circuit_whose_rate_trebled():
    answers = bc.compare(None, bc.read_readings(FAILING / "rate_trebles.csv"), gauge="0.1 mm", **QUICK).assess()
    lives, truth = answers.locations.sort_index(), [11.0, 7.7, 5.3, 3.5, 2.1]
    assert ((lives["life_low"] < truth) & (lives["life_high"] > truth)).all()


def test_one_location_that_speeds_up():
    fit = bc.compare(None, bc.read_readings(FAILING / "speeds_up.csv"), **QUICK)
    hot = fit.assess().locations.loc["HOT"]
    assert (hot["rate_median"], hot["life_median"]) == pytest.approx((0.5, 2), rel=0.2)
    assert hot["rate_change"] > 0.95
    assert "At HOT, between 201" in check(fit, "rate_change").message


def test_a_fast_tank_with_one_reading():
    fit = bc.fit("linear", bc.read_readings(FAILING / "tanks_one_reading_each.csv"), **QUICK)
    life = fit.remaining_life("2.5 mm").loc["T00"]
    assert life["low"] < 14 < life["high"]
    assert life["median"] == pytest.approx(14, rel=0.3)


def test_growth_that_accelerates():
    hidden = pd.read_csv(FAILING / "accelerating_growth_hidden.csv").set_axis(["location", "time", "depth"], axis=1)
    fit = bc.compare(None, bc.read_readings(FAILING / "accelerating_growth.csv"), **QUICK)
    found = fit.forecast(hidden["time"].unique()).merge(hidden)
    assert found["depth"].between(found["low"], found["high"]).sum() >= 30  # of 40, whose misses come in fours


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """Circuit 0 trebles in 2018, L20 is renewed unmarked, L30 has a slip, and the last campaign reads 0.35 mm high."""
    folder, rng, ages = tmp_path_factory.mktemp("plant"), np.random.default_rng(1), np.array([4, 9, 14, 19, 24])
    rates = rng.gamma(8, 0.01, 40)
    rates[20] = 0.2
    frame = walls(rates, ages, circuit=np.arange(40) // 10, tmin=6)
    age, number = frame.pop("Age (years)"), np.repeat(np.arange(40), 5)
    frame["Thickness (mm)"] += 0.35 * (age == 24) - (number < 10) * 2 * rates[number] * np.maximum(age - 18, 0)
    frame["Thickness (mm)"] += 0.2 * 12 * ((number == 20) & (age > 12)) - 3.0 * ((number == 30) & (age == 14))
    frame.assign(Date=[f"{2000 + int(each)}-05-01" for each in age]).to_csv(folder / "synthetic.csv", index=False)
    run_study(AssessStudy(file=folder / "synthetic.csv", horizon=200, draws=250)).write(folder)
    loss = rates * np.where(np.arange(40) < 10, 36, np.where(np.arange(40) == 20, 12, 24))
    lives = (6 - loss) / (rates * np.where(np.arange(40) < 10, 3, 1))
    return folder, json.loads((folder / "results.json").read_text()), {f"L{at}": each for at, each in enumerate(lives)}


def test_each_trouble_is_found_and_the_lives_hold(plant):
    _, results, truth = plant
    found = {each["name"]: each for each in results["locations"]}
    *others, last = results["campaigns"]
    assert (last["date"], last["bias"]["median"]) == ("2024-05-01", pytest.approx(0.35, abs=0.15))
    assert max(abs(each["bias"]["median"]) for each in others) < last["bias"]["median"] / 2
    assert {name for name, each in found.items() if each["rate_change"] > 0.5} == {f"L{at}" for at in range(10)}
    assert {name for name, each in found.items() if each["replaced"] > 0.5} == {"L20"}
    assert ("L30", "2014-05-01") in [(each["location"], each["when"]) for each in results["repeats"]]
    assert sum(truth[name] < each["remaining_life"]["low"] for name, each in found.items()) <= 4
    ratios = [found[f"L{at}"]["remaining_life"]["median"] / truth[f"L{at}"] for at in (*range(10), 20)]
    assert 0.7 < np.median(ratios) < 1.2


def test_the_report_says_it_in_words(plant):
    report = (plant[0] / "report.html").read_text(encoding="utf-8")
    for words in ("circuit 0", "seems to have been replaced", "campaign of 2024-05-01 read about 0.", "assumed tail"):
        assert words in report


def test_no_chance_is_zero(plant):
    for name in ("failure_probability", "forecast"):
        assert (pd.read_csv(plant[0] / f"{name}.csv")[["pf", "annual_pf"]] > 0).all(axis=None)
    assert min(each["pf"] for circuit in plant[1]["circuits"] for each in circuit["probability"]) > 0
    assert [chance(each) for each in (0, 2.34e-6, 0.0025, 1)] == ["< 0.0001%", "0.00023%", "0.25%", "> 99%"]


def test_pymc_has_the_same_troubles(plant):
    assert_pymc_agrees(bc.load(plant[0] / "posterior.nc").best, most=5)


def test_small_chances_against_a_closed_form():
    """With a lognormal rate that the one reading does not tell, the life is lognormal."""
    priors = {"rate": "lognormal(0.1, 0.3)", "relative_scatter": 0, "absolute_scatter": 0, "tail": 1e6}
    model = bc.growth.Linear(priors=priors, gauge="50 mm", troubles=False)
    fit = bc.fit(model, pd.DataFrame({"Age (years)": [1.0], "Loss (mm)": [0.1]}), draws=1000, tune=100)
    exact = np.array([1e-2, 1e-4, 1e-6])
    found = fit.forecast(stats.lognorm.ppf(exact, 0.3, scale=50), "5 mm")["pf"]
    assert (found > exact / 2).all()
    assert (found < exact * [2, 15, 100]).all()


def test_a_second_reading_refutes_a_bad_one_and_a_new_part_starts_from_the_old_rate():
    histories = {
        "alone": {0: 12, 4: 11.8, 8: 11.6, 12: 11.4, 16: 10.0},
        "refuted": {0: 12, 4: 11.8, 8: 11.6, 12: 11.4, 16: 10.0, 16.1: 11.2},
        "fast": {0: 12, 4: 10.4, 8: 8.8, 12: 7.2, 16: 12},
    }
    rows = [(name, age, value) for name, own in histories.items() for age, value in own.items()]
    frame = walls([0.05] * 12, noise=0.05)
    frame = pd.concat([frame, pd.DataFrame(rows, columns=frame.columns)], ignore_index=True)
    frame["Replaced"] = np.where((frame["CML"] == "fast") & (frame["Age (years)"] == 16), "yes", "")
    found = bc.fit("linear", frame, **QUICK).assess("7 mm").locations
    assert found.loc["alone", "life_low"] < 3 / 0.35 < 20 < found.loc["refuted", "life_low"]
    assert ["latest_reading" in found.loc[name, "flags"] for name in ("alone", "refuted")] == [True, False]
    assert found.loc["fast", "rate_median"] == pytest.approx(0.4, rel=0.2)


def test_a_release_that_believed_a_reading_by_rule_still_does():
    """Format 1 kept such a reading out of its draws."""
    saved = bc.load(Path(__file__).parents[1] / "saved" / "synthetic_alarm_format_1.nc")
    assert "change_kind" not in saved.idata["posterior"]
    assert saved.remaining_life("7 mm").loc["L0", "low"] < 2 / 0.6


def test_a_new_part_in_a_changed_circuit_has_the_new_rate(plant):
    fit, places = bc.load(plant[0] / "posterior.nc"), pd.DataFrame({"site": ["0", "1"], "nominal": 12}, ["a", "b"])
    changed, steady = 12 - fit.forecast_unread(places, at=20)["median"]
    assert changed > 2 * steady


def test_a_wall_with_only_bounds_starts_near_them():
    frame = walls([0.2] * 5).astype({"Thickness (mm)": object})
    frame.loc[frame["CML"] == "L0", "Thickness (mm)"] = ">8"
    life = bc.fit("linear", frame, draws=100, tune=100).remaining_life("7.5 mm").loc["L0"]
    assert life["low"] < 15


def test_the_prior_and_the_draws_follow_what_was_meant():
    frame = walls([0.1] * 4, ages=(2, 6), nominal=12)
    as_loss = frame.assign(**{"Loss (mm)": 12.5 - frame["Thickness (mm)"]}).drop(columns="Thickness (mm)")
    thin, lost = (bc.growth.PowerLaw().priors_for(bc.read_readings(each)) for each in (frame, as_loss))
    assert thin["exponent"] == lost["exponent"]
    assert "bias_spread" in thin  # a back-test may leave too few campaigns, and must still take the prior
    coupons = bc.read_readings(as_loss, destructive=True)
    assert [settings_for(coupons, [], {"draws": draws}).draws for draws in (None, 500)] == [300, 500]


@pytest.mark.parametrize("event", [troubles.CHANGE, troubles.CIRCUIT_CHANGE], ids=lambda each: each.name)
def test_the_chance_of_a_future_change_is_that_of_its_draws(event):
    ahead = troubles.Ahead.of(event.shares, 0.01)
    wait, added = ahead.draw(np.random.default_rng(0), 2_000_000)
    years, spare = np.array([1.0, 2, 3]), np.array([0.0, 4, 12])
    counted = (added[:, None] * (years - wait[:, None]) > spare).sum(axis=0)
    expected = len(wait) * ahead.chance(years, spare)
    assert (np.abs(counted - expected) < 4 * np.sqrt(counted) + 0.03 * expected).all()


def test_hazards_are_learnt_as_by_quadrature_but_never_argued_away():
    prior, hazards = troubles.Ahead(0.003, 0.0006), np.linspace(0, 0.1, 100_001)
    weights = stats.expon.pdf(hazards, scale=prior.faster) * stats.poisson.pmf(12, hazards * 2000)
    assert prior.given(troubles.Ahead(12, 0), 2000).faster == pytest.approx(np.average(hazards, weights=weights))
    assert prior.given(troubles.Ahead(0, 0), 1e7) == pytest.approx((0.0006, 0.00012))


def test_a_quiet_record_lowers_the_default_hazard_of_changes_to_come_but_not_a_users(tmp_path):
    readings = bc.read_readings(troubled_plant("steady", 0)[0])
    fit = bc.fit(bc.growth.Linear(priors={"circuit_change_hazard": 0.01}), readings, chains=1, **QUICK)
    fit.save(tmp_path / "fit.nc")
    learnt, given = fit.outlook.heaviest.hazards
    assert given == pytest.approx((0.0085, 0))
    assert learnt.faster < 0.7 * 0.003
    assert learnt.sudden < 0.7 * 0.0006
    assert bc.load(tmp_path / "fit.nc").outlook.heaviest.hazards[0] == pytest.approx(learnt)


def test_a_strict_target_sees_a_sudden_attack_that_no_path_holds(plant):
    few, many = (bc.load(plant[0] / "posterior.nc").outlook for _ in range(2))
    few.size, many.size, series = 200, 1_000_000, few.readings.series["name"].tolist().index("L15")
    date = deadline(planned_walls(few, None, None, Terms.parse()).subjects[series].paths(20), 1e-5)
    allowed = 1e-5 * many.size * max(date, 1)
    assert 0 < (many.wall(series, many.last_time[[series]] + date) < 6).sum() < allowed + 4 * np.sqrt(allowed)


def test_a_part_renewed_for_its_fast_attack_keeps_that_rate():
    ages = np.array([0, 3, 6, 9, 12, 15])
    frame = walls([0.06] * 12, ages, noise=0.05, nominal=12)
    frame.loc[frame["CML"] == "L0", "Thickness (mm)"] = [12, 11.8, 11.6, 10.4, 9.2, 10.8]  # renewed just after 12
    found = bc.fit("linear", frame, **QUICK).assess("7 mm").locations.loc["L0"]
    assert min(found["replaced"], found["rate_change"]) > 0.5
    assert found["life_low"] < 3.8 / 0.4 < found["life_high"]


def test_specimens_share_a_batch_only_if_they_were_put_out_together():
    ages = {"a": [1, 2, 4, 8], "b": [1, 2, 4, 8], "lost one": [1, 2, 4], "c": [1, 2], "d": [1, 2]}
    frame = pd.DataFrame([(name, age) for name, own in ages.items() for age in own], columns=["Location", "Age (y)"])
    frame = frame.assign(**{"Site": "pier", "Loss (mm)": 0.1 * frame["Age (y)"]})

    def together(table):
        readings = bc.read_readings(table, destructive=True)
        return sorted(sorted(names) for _, names in readings.series["name"].groupby(exposures(readings)))

    assert together(frame) == [["a", "b", "lost one"], ["c", "d"]]
    begun = np.where(frame["Location"] == "a", 2004, 2000)
    years = {"Installed": begun, "Date": begun + frame.pop("Age (y)")}
    dated = frame.assign(**{name: [f"{year}-03-01" for year in each] for name, each in years.items()})
    assert together(dated) == [["a"], ["b", "c", "d", "lost one"]]
