import numpy as np
import pandas as pd
import pytest
from scipy import signal

import bayes_corrosion as bc
from bayes_corrosion.gate.read.levels import Levels
from tests.helpers import check

FILES = "florida_gate_levels.csv", "usgs_03451500_daily.rdb"


def statistics(table):
    """Of levels by day, with plain pandas."""
    found = {}
    for name, level in table.items():
        found |= {f"{name} mean": level.mean(), f"{name} spread": level.std(), f"{name} high": level.quantile(0.99)}
        found |= {f"{name} lag {lag}": level.autocorr(lag) for lag in (1, 7, 30, 90, 365)}
    if "downstream" in table:
        found |= {f"cross {lag}": table["upstream"].corr(table["downstream"].shift(lag)) for lag in (-30, 0, 30)}
    return pd.Series(found)


@pytest.mark.parametrize("name", FILES)
def test_drawn_histories_are_like_the_real_record(shared, name):
    levels = bc.gate.read_levels(shared / "water" / name)
    model = bc.gate.fit_levels(levels)
    days = np.round((levels.table["time"] - model.start) * 365.25).astype(int)
    real = statistics(levels.table[levels.gauges].set_axis(days).reindex(range(days.max() + 1)))
    drawn = model.draw(model.end - model.start, 60, start=model.start)
    found = pd.DataFrame([statistics(drawn.isel(history=each).to_dataframe()) for each in range(60)])
    # The model was fitted to this record, which should therefore be an ordinary one among the draws.
    assert ((found.mean() - real).abs() < found.std()).all()
    for gauge in levels.gauges:
        for power in (1, 2):
            moments = ((drawn[gauge] - real[f"{gauge} mean"]) ** power).mean("time")
            wanted = ((levels.table[gauge] - real[f"{gauge} mean"]) ** power).mean()
            assert abs(moments.mean() - wanted) < 3.5 * moments.std() / np.sqrt(60)


def synthetic(years, per_day, memory_days, seed=0):
    """In metres: a trend of 0.01 a year, a season of 1 that peaks at the new year, and an autoregression of 0.5."""
    time = np.arange(int(years * 365.25 * per_day)) / (365.25 * per_day)
    kept, rng = np.exp(-1 / (memory_days * per_day)), np.random.default_rng(seed)
    residual = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(time)))
    return pd.DataFrame({"time (years)": time, "level (m)": 5 + 0.01 * time + np.cos(2 * np.pi * time) + residual / 2})


def test_a_known_process_is_recovered_through_gaps_and_its_trend_is_not_carried_on():
    table = synthetic(60, 1, 4)
    model = bc.gate.fit_levels(bc.gate.read_levels(table.drop(range(5000, 5400)).sample(frac=0.9, random_state=0)))
    error = 500 * np.sqrt(8 / len(table))  # of the mean, in mm
    assert model.trends["level"] == pytest.approx(10, abs=3.5 * error * np.sqrt(12) / 60)
    assert "for at most 1.10 years" in check(model, "gaps").message
    drawn = model.draw(10, 20, start=200)["level"]
    residual = drawn - 5600 - 1000 * np.cos(2 * np.pi * drawn["time"])
    assert abs(residual.mean()) < 3.5 * 2 * error
    assert residual.std() == pytest.approx(500, rel=0.04)
    assert (residual * residual.shift(time=4)).mean() / residual.var() == pytest.approx(np.exp(-1), abs=0.05)


def test_ten_years_of_quarter_hours():
    table = synthetic(10, 96, 1)
    levels = Levels(pd.DataFrame({"time": table["time (years)"], "level": 1000 * table["level (m)"]}), "x", ())
    model = bc.gate.fit_levels(levels)
    whole, smooth = model.draw(10), model.draw(10, share=0.9)
    assert (model.step * 8766, whole.sizes["time"]) == (pytest.approx(0.25), 350_641)
    assert whole["level"].diff("time").std() == pytest.approx(levels.table["level"].diff().std(), rel=0.1)
    assert smooth.attrs["terms"] < whole.attrs["terms"] / 10
    assert smooth["level"].std() == pytest.approx(whole["level"].std().item(), rel=0.05)


def test_a_change_of_step_a_short_record_and_a_steady_pool():
    table = synthetic(1, 24, 2).rename(columns={"level (m)": "tailwater (m)"}).assign(**{"pool (m)": 9.0})
    model = bc.gate.fit_levels(bc.gate.read_levels(table[(table.index % 6 == 0) | (table.index < 1500)]))
    assert (model.step * 8766, check(model, "season").status) == (pytest.approx(6), "warning")
    assert "1,250 readings were averaged" in check(model, "steps").message
    drawn = model.draw(1, 2, seed=3)
    np.testing.assert_allclose(drawn["upstream"], 9000, atol=0.01)
    assert drawn.isel(history=0).equals(model.draw(1, seed=3).isel(history=0))
    assert not drawn.equals(model.draw(1, 2))
    for options, says in (
        ({"duration": 1e5}, "limit"),
        ({"duration": 0}, "duration"),
        ({"duration": 1, "share": 2}, "share"),
    ):
        with pytest.raises(bc.InputError, match=says):
            model.draw(**options)
