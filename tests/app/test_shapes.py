"""From a campaign's study file, through ``train-surrogate``, to ``forecast-pit``."""

import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.pitting.runner.campaign import campaign_of
from tests.app.helpers import run, warnings, within

STUDY = """kind = "campaign"
runs = 16
frames = 11
duration = "1 year"
initial_radius = "0.1 mm"
cell_size = "0.025 mm"
"""
VARY = '[vary]\nnormal_stress = ["0 ksi", "5 ksi"]\nspeed = ["2 mpy", "6 mpy"]\n'


def test_the_three_steps(tmp_path, write):
    campaign = run(tmp_path / "a", "run", write(STUDY + VARY, "study.toml"))
    assert (campaign["statuses"], campaign["cracked"]) == ({"ok": 16}, 0)
    assert campaign["vary"]["speed"] == pytest.approx([0.0508, 0.1524])
    assert "resolution" in {check["name"] for check in campaign["checks"]} - warnings(campaign)
    assert pd.read_csv(tmp_path / "a" / "runs.csv")["final_depth"][0] == pytest.approx(0.1508, rel=0.01)
    assert run(tmp_path / "b", "run", tmp_path / "study.toml", "--store", campaign["store"]) == campaign
    trained = run(tmp_path / "c", "train-surrogate", campaign["store"])
    assert trained["validation"]["depth_error"] < 0.003
    assert warnings(trained) == {"held_out_cracks"}
    assert b"<svg" in (tmp_path / "c" / "loss.svg").read_bytes()
    flags = "--speed", "0.1 mm/y", "--normal-stress", 0
    forecast = run(tmp_path / "d", "forecast-pit", tmp_path / "c" / "surrogate.npz", *flags)
    assert forecast["depth"][-1]["median"] == pytest.approx(0.2, rel=0.01)
    assert (forecast["crack_time"]["low"], forecast["crack_place"], forecast["crack_probability"][-1]) == (
        None,
        None,
        0,
    )


def test_the_example_forecast(tmp_path):
    results = run(tmp_path, "forecast-pit")
    cracks = pd.read_csv(tmp_path / "cracks.csv")
    assert (len(cracks), results["crack_probability"][-1], "example" in warnings(results)) == (1000, 1, False)
    assert within(results["crack_time"], cracks["time"].median())
    assert results["crack_place"]["y"]["median"] > 0.1


def test_a_forecast_far_from_training_says_so_first(tmp_path):
    results = run(tmp_path, "forecast-pit", "--speed", "2 mm/y", "--input", "normal_stress=9 MPa", "--shear-stress", 0)
    assert results["verdict"].startswith("Do not rely on this: inputs lie outside")
    assert (results["depth"][-1]["median"], results["wall"][0]["median"]) == (None, None)
    assert {"example", "extrapolation"} <= warnings(results)


def test_a_history_takes_the_model_that_can_follow_it(tmp_path, write):
    history = write("Time (days);Stress (MPa)\n0;40\n400;140,5\n")
    results = run(tmp_path / "out", "forecast-pit", "--speed", "0.15 mm/y", "--history", history)
    assert (results["model"], results["crack_probability"][20], results["crack_probability"][-1]) == ("size_narx", 0, 1)


def test_a_campaigns_histories_are_found_beside_its_study(write):
    for name, stress in ("calm", 10), ("rough", 90):
        write(f"time (years),stress (MPa)\n0,0\n2,{stress}\n", f"{name}.csv")
    text = STUDY.replace('duration = "1 year"', 'history = ["calm.csv", "rough.csv"]') + VARY
    campaign, _ = campaign_of(load_study(str(write(text, "study.toml"))))
    assert (campaign.pit.duration, [each.normal_stress[-1] for each in campaign.histories]) == (2, [10, 90])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (STUDY, "vary is missing"),
        (STUDY + 'speed = "1 mm/y"\n' + VARY, "speed is both set and under"),
        (STUDY + "[vary]\nspeed = [1, 2]", "unit"),
        (STUDY + '[vary]\nstress_gain = ["1 MPa", 2]', "no unit"),
        (STUDY + VARY + "solves = 4", "Unknown input 'solves'"),
    ],
)
def test_bad_campaigns(write, tmp_path, text, says):
    with pytest.raises(bc.InputError, match=says):
        run_study(load_study(str(write(text, "study.toml"))), tmp_path / "out")
    assert not (tmp_path / "out").exists()
