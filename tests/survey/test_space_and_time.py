"""Several surveys fitted together, on synthetic walls."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayes_corrosion as bc
from bayes_corrosion.survey import AgeingWall, read_history
from bayes_corrosion.survey.fit import rate_kriging
from bayes_corrosion.survey.model.attacks import Attacks, Evidence
from benchmarks import walls as benchmark
from tests.app.helpers import run, within
from tests.helpers import check, round_trip

VALUES = {
    **{"rate": 0.12, "rate_spread": 0.036, "fine_share": 0.1, "range_growth": 2.5, "exposure": 7.0, "rate_drift": 0.2},
    **{"pattern_drift": 0.5, "bias_spread": 0.06, "roughness": 0.15, "noise": 0.08, "range": 60.0},
}
AGES = np.array([6.0, 10, 15])
MODEL = bc.survey.Exponential(anisotropic=False)


def surveys(spots, seed=0, rate=0.12):
    """``spots`` has each survey's (x, y)."""
    rng, ages = np.random.default_rng(seed), np.repeat(AGES, [len(each) for each in spots])
    x, y = np.vstack(spots).T
    walls = 12 - rate * ages * (1 + 0.3 * np.sin(x / 20) * np.cos(y / 30)) + rng.normal(0, 0.08, len(x))
    return pd.DataFrame({"Age (years)": ages, "x (mm)": x, "y (mm)": y, "Thickness (mm)": walls})


def square(side):
    return (np.indices((side, side)).reshape(2, -1).T + 0.5) * 100 / side


def wall_with(frame, values=VALUES, at=(), **options):
    problem = MODEL.bind(read_history(frame))
    draws = {name: np.full(10, value) for name, value in values.items()}
    options = {"area": (0, 100, 0, 100), "resolution": 100 / 12, "patches": True, "limit": "7 mm"} | options
    return AgeingWall(problem, draws, [problem.variogram(values)], None, at, **options)


def covariance(rows, values=VALUES):
    """Of the true wall at rows of (age, x, y), by summing each random walk's steps. The mean rate's walks both ways."""
    steps = np.arange(0.005, 25, 0.01)

    def walked(years):
        sums = np.maximum(years[:, None] - steps, 0)
        return sums @ sums.T * 0.01 / 10

    years, lags = rows[:, 0] - AGES[0], np.linalg.norm(rows[:, None, 1:] - rows[:, 1:], axis=2) / values["range"]
    rates = (1 - values["fine_share"]) * np.exp(-3 * lags) + values["fine_share"] * (lags == 0)
    own = np.outer(*[years + values["exposure"]] * 2) + values["pattern_drift"] ** 2 * walked(years)
    past, future = walked(AGES[-1] - rows[:, 0]), walked(rows[:, 0] - AGES[-1])
    common = values["rate"] ** 2 * (values["rate_drift"] ** 2 * (past + future) + 0.2**2 * future)
    rough = values["roughness"] ** 2 * np.exp(-3 * lags * values["range_growth"])
    return 1e4 + rough + values["rate_spread"] ** 2 * rates * own + common


def gauge(rows, values=VALUES):
    return values["noise"] ** 2 * np.eye(len(rows)) + values["bias_spread"] ** 2 * (rows[:, :1] == rows[:, 0])


def test_the_likelihood_of_a_few_readings_is_the_exact_one():
    frame, rng = surveys([square(2), square(3)[:5], square(2)]), np.random.default_rng(0)
    problem, rows, gaps = MODEL.bind(read_history(frame)), frame.to_numpy()[:, :3], []
    problem.rounding = 0
    for _ in range(5):
        values = {name: value * rng.uniform(0.5, 2) for name, value in VALUES.items()}
        exact = stats.multivariate_normal(
            12 - values["rate"] * rows[:, 0], covariance(rows, values) + gauge(rows, values)
        )
        gaps.append(problem.log_marginal(np, values) - exact.logpdf(frame["Thickness (mm)"]))
    assert np.ptp(gaps) < 1e-3  # but for the flat level's constant


@pytest.mark.parametrize("most_exact", [1500, 0])
def test_the_maps_and_the_mean_are_those_of_the_exact_gaussian_posterior(most_exact, monkeypatch):
    monkeypatch.setattr(rate_kriging, "_MOST_EXACT", most_exact)
    frame = surveys([square(4), np.random.default_rng(0).uniform(0, 100, (12, 2)), square(4)[:11]])
    wall, read, cells = wall_with(frame, patches=False), frame.to_numpy()[:, :3], square(12)[:, ::-1]
    count = len(read)
    for time in (15, 25):
        rows = np.vstack([read, np.column_stack([np.full(144, time), cells])])
        rows = rows.round(6)
        joint, trend = covariance(rows), 12 - 0.12 * rows[:, 0]
        gain = np.linalg.solve(joint[:count, :count] + gauge(read), joint[:count, count:]).T
        mean = trend[count:] + gain @ (frame["Thickness (mm)"] - trend[:count])
        left = joint[count:, count:] - gain @ joint[:count, count:]
        deviation, found = np.sqrt(left.diagonal() + 0.08**2), wall.map_at(time)
        assert (np.abs(found["thickness"].to_numpy().ravel() - mean) / deviation).max() < 5 / np.sqrt(1000)
        np.testing.assert_allclose(found["standard_deviation"].to_numpy().ravel(), deviation, rtol=5 / np.sqrt(2000))
        forecast, error = wall.forecast.loc[time], np.sqrt(left.mean())
        assert forecast["mean_median"] == pytest.approx(mean.mean(), abs=0.2 * error)
        assert forecast["mean_high"] - forecast["mean_low"] == pytest.approx(3.29 * error, rel=0.12)


def test_an_attacks_rate_against_quadrature():
    years, precision = np.array([0.0, 4, 9]), np.linalg.inv(0.01 * np.eye(3) + 0.04)
    misses, none = np.array([0.1, 0, -1.2]), np.zeros((1, 3))
    attacks = Attacks(Evidence((precision @ misses)[None], precision[None], none, none), years, 6, 0.1, 0.1)
    drawn = attacks.sample(20_000, np.random.default_rng(0))
    duration = stats.mode(drawn.duration).mode
    losses, rates = np.maximum(duration - (9 - years), 0), drawn.rate[drawn.duration == duration]

    def moment(power):
        def density(rate):
            return rate**power * np.exp(-rate / 0.25 - (left := misses + rate * losses) @ precision @ left / 2)

        return integrate.quad(density, 0, 3, points=[rates.mean()])[0]

    assert rates.mean() == pytest.approx(moment(1) / moment(0), abs=4 * rates.std() / np.sqrt(len(rates)))
    assert rates.var() == pytest.approx(moment(2) / moment(0) - (moment(1) / moment(0)) ** 2, rel=0.1)


@pytest.mark.parametrize("side", [4, 36])
def test_a_spot_that_starts_to_thin_is_forecast_to_go_on(side):
    frame = surveys([square(side)] * 3)
    at = frame.index[2 * side**2 + side + 1]
    frame.loc[at, "Thickness (mm)"] -= 1.6  # 0.4 mm a year for four years
    life = (frame.loc[at, "Thickness (mm)"] - 7) / 0.52
    wall, gaussian = (wall_with(frame, patches=patches) for patches in (True, False))
    assert wall.smooth_life.low < life < wall.smooth_life.high
    assert gaussian.smooth_life.low > life
    place = frame.loc[at, ["x (mm)", "y (mm)"]].tolist()
    assert wall.watch_points().loc[0, ["x", "y"]].tolist() == pytest.approx(place)
    assert check(wall, "local_attack").status == "warning"
    assert (wall.spots["attacked"] > 0.5).sum() == 1


def test_an_old_pit_that_no_longer_deepens_is_no_attack():
    frame = surveys([square(6)] * 3)
    frame.loc[[7, 43, 79], "Thickness (mm)"] -= 2
    spots = wall_with(frame).spots.set_index("last_reading").sort_index()
    assert spots["attacked"].iloc[0] < 0.05
    assert spots["rate"].iloc[0] == pytest.approx(
        -np.polyfit(AGES, frame.loc[[7, 43, 79], "Thickness (mm)"], 1)[0], abs=0.04
    )


def test_a_thin_spot_that_the_latest_survey_skipped_still_governs():
    frame = surveys([square(4), square(4), square(4)[1:]])
    frame.loc[[0, 16], "Thickness (mm)"] = 9.0, 7.3
    wall = wall_with(frame)
    assert (wall.minimum.high < 7, wall.pf, wall.remaining_life.high, wall.next_survey["years_ahead"]) == (
        True,
        1,
        0,
        0,
    )
    assert wall.map["chance_below"].sel(x=12.5, y=12.5, method="nearest") == 1


def test_a_reading_at_the_limit_has_reached_it():
    frame = surveys([square(4)] * 3)
    frame.loc[40, "Thickness (mm)"] = 9.3
    wall = wall_with(frame, limit="9.3 mm")
    assert (wall.pf, wall.minimum.high <= wall.lowest_reading) == (1, True)


def test_a_biased_survey_is_found_and_does_not_set_the_rate():
    frame = surveys([square(5)] * 3)
    frame.loc[frame["Age (years)"] == 10, "Thickness (mm)"] += 0.4
    wall = wall_with(frame, VALUES | {"bias_spread": 0.2, "rate_drift": 0.1})
    assert wall.surveys["bias_median"].iloc[1] - wall.surveys["bias_median"].iloc[[0, 2]].mean() == pytest.approx(
        0.4, abs=0.08
    )
    assert "10 years read about" in check(wall, "survey_bias").message
    assert wall.readings_needed("0.02 mm") is None


def test_the_forecast_agrees_with_today_and_with_the_life():
    wall = wall_with(surveys([square(5)] * 3), at=["27.5 years"])
    forecast = wall.forecast
    assert (forecast.index[0], forecast["minimum_low"].iloc[0], forecast["pf"].iloc[0]) == (
        15,
        wall.minimum.low,
        wall.pf,
    )
    assert (forecast.filter(regex="mean|minimum").diff().iloc[1:] <= 0).all(axis=None)
    np.testing.assert_allclose(forecast["pf"], (wall.lives[:, None] <= wall.ahead).mean(axis=0))
    assert wall.remaining_life.low < wall.smooth_life.low
    assert wall.mapped_times == [27.5]
    assert wall.surveys[["sill", "range"]].diff().iloc[1:].gt(0).all(axis=None)
    with pytest.raises(bc.InputError, match=r"no time 16\.5"):
        wall.map_at(16.5)
    with pytest.raises(bc.InputError, match="from the latest survey's 15"):
        wall_with(surveys([square(5)] * 3), at=[5])


def test_inches_give_the_same_life():
    frame = surveys([square(4)] * 3)
    inches = (frame / [1, 25.4, 25.4, 25.4]).rename(columns=lambda name: name.replace("mm", "in"))
    metric = wall_with(frame, resolution=10)
    found = wall_with(inches, area=(0, "100 mm", 0, "100 mm"), resolution="10 mm")
    assert found.remaining_life == pytest.approx(metric.remaining_life, rel=0.15)
    assert np.multiply(found.rate, 25.4) == pytest.approx(metric.rate, rel=0.05)
    assert found.minimum.median * 25.4 == pytest.approx(metric.minimum.median, abs=0.03)


def test_each_tube_has_its_own_rate_and_life(tmp_path):
    rng, rates = np.random.default_rng(0), np.array([0.05, 0.25, 0.1])
    with pd.ExcelWriter(tmp_path / "tubes.xlsx") as book:
        for age in AGES:
            tubes = pd.DataFrame(
                12 - age * rates + rng.normal(0, 0.08, (30, 3)), columns=["tube_1", "tube_2", "tube_3"]
            )
            tubes.set_axis(pd.Index(10 * tubes.index, name="Position (mm)")).round(2).to_excel(
                book, sheet_name=f"{age:g} years"
            )
    problem, values = (
        MODEL.bind(read_history(tmp_path / "tubes.xlsx", unit="mm")),
        VALUES | {"part_share": 0.95, "rate_spread": 0.085},
    )
    draws = {name: np.full(10, value) for name, value in values.items()}
    parts = AgeingWall(problem, draws, [problem.variogram(values)], "200 years", (), limit="7 mm").parts
    np.testing.assert_allclose(parts["rate"], rates, atol=0.02)
    assert (parts["remaining_life_low"] < (5 - 15 * rates) / rates).all()
    assert parts["remaining_life_high"].iloc[1] < parts["remaining_life_low"].iloc[2]


def test_the_packaged_tank(tmp_path):
    """Its truth is in ``data/README.md``."""
    results = run(tmp_path, "survey", bc.example_path("synthetic_tank_surveys"), "--limit", "7 mm", "--draws", 200)
    assert within(results["remaining_life"], 5.3)
    assert within(results["rate"], 0.109)
    then = next(each for each in results["forecast"] if each["years_ahead"] == 10)
    assert (within(then["mean"], 11.0), then["date"][:4], round(then["time"])) == (True, "2035", 28)
    assert max(results["surveys"], key=lambda each: each["bias"]["median"])["date"] == "2022-05-09"
    assert np.hypot(results["watch_points"][0]["x"] - 1487, results["watch_points"][0]["y"] - 337) < 175
    assert pd.read_csv(tmp_path / "forecast_map.csv")["chance_below"].between(0, 1).all()
    fit = round_trip(bc.load(tmp_path / "posterior.nc"), tmp_path)
    assert fit.wall(limit="7 mm").remaining_life._asdict() == pytest.approx(results["remaining_life"])


@pytest.mark.long
def test_walls_with_growing_patches_outlast_the_low_end():
    trials = list(benchmark.trials("patches", "other_spots", 1, 6))
    walls = benchmark.fitted_walls([frame for _, frame in trials], 1)
    scores = pd.DataFrame([benchmark.scores(*trial, wall) for trial, wall in zip(trials, walls, strict=True)])
    assert scores["under_low"].sum() <= 1
    assert scores["error_ours"].mean() < 0.8 * scores["error_long_term"].mean()
