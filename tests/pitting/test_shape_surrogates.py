"""Every kind of surrogate, really trained on a small campaign and scored on runs that it has not seen."""

import shutil
import warnings
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.pitting import LoadHistory, fit_surrogate, load_surrogate, open_campaign, run_campaign
from bayes_corrosion.pitting.campaigns.store import Store
from bayes_corrosion.pitting.shapes import autoencoder_narx, size_narx, walls
from bayes_corrosion.pitting.shapes.blsten import regrowth
from bayes_corrosion.surrogates import ExtrapolationWarning, narx, network_training
from tests.helpers import check

TRAINING, TESTING = range(44), range(44, 60)


@pytest.fixture(autouse=True)
def fewer_candidates(monkeypatch):
    monkeypatch.setattr(autoencoder_narx, "LATENT_SIZES", (1, 3))
    monkeypatch.setattr(autoencoder_narx, "LAGS", (1, 2))
    monkeypatch.setattr(size_narx, "LAGS", (1, 2))
    monkeypatch.setattr(narx, "_WINDOWS", 200)


@pytest.fixture(scope="module")
def default(small_runs):
    return fit_surrogate(small_runs, runs=TRAINING)


@pytest.fixture(scope="module")
def mean_image_mse(small_runs):
    images = walls.phase_of(small_runs.to_xarray()["distance"].to_numpy(), small_runs.grid)
    return ((images[TESTING] - images[TRAINING].mean(axis=0)) ** 2).mean()


@pytest.mark.parametrize(
    ("model", "steps", "depth_error", "share_of_baseline"),
    [
        ("reduced_basis", None, 0.001, 0.005),
        ("size_narx", None, 0.003, 0.02),
        pytest.param("autoencoder_narx", 600, 0.03, 0.1, marks=pytest.mark.long),
        pytest.param("blsten_pixel", 1500, 0.03, 0.1, marks=pytest.mark.long),
        pytest.param("blsten_total", 1500, 0.03, 0.1, marks=pytest.mark.long),
    ],
)
def test_each_beats_the_mean_image_knows_its_error_and_is_saved_whole(
    small_runs, mean_image_mse, tmp_path, model, steps, depth_error, share_of_baseline
):
    surrogate = fit_surrogate(small_runs, model, runs=TRAINING, steps=steps)
    scores = surrogate.score(small_runs, TESTING)
    assert scores["mse"] < share_of_baseline * mean_image_mse
    assert scores["depth_error"] < depth_error
    assert scores["coverage"] > 0.9 - 3 * np.sqrt(0.09 / len(TESTING))
    assert scores["cracks"] >= 2
    assert scores["cracks_in_interval"] >= scores["cracks"] - 1
    assert "too few" in check(surrogate, "held_out_cracks").message
    calm = surrogate.predict({"normal_stress": 70, "speed": 0.14})
    assert (calm.depth[..., 0] == np.float32(0.1)).all()
    assert calm.crack_time.min() > 0
    if len(tried := surrogate.candidates):
        assert tried["chosen"].sum() == 1
    if model == "autoencoder_narx":
        assert tried["chosen"][tried["forecast_mse"].idxmin()]
        assert tried["pca_mse"].is_monotonic_decreasing
    surrogate.save(tmp_path / "saved.npz")
    loaded, inputs = load_surrogate(tmp_path / "saved.npz"), small_runs.inputs.iloc[TESTING[:3]]
    assert (loaded.checks, loaded.validation, repr(loaded)) == (surrogate.checks, surrogate.validation, repr(surrogate))
    pd.testing.assert_frame_equal(loaded.losses, surrogate.losses)
    first, second, other = surrogate.predict(inputs), loaded.predict(inputs), loaded.predict(inputs, seed=1)
    np.testing.assert_allclose(second.depth, first.depth, rtol=1e-4)
    np.testing.assert_allclose(second.phase(0.5), first.phase(0.5), atol=1e-3)
    assert not np.array_equal(other.depth, second.depth)


def test_the_scores_are_as_defined(default, small_runs):
    scores, truth = default.score(small_runs, [50]), small_runs.to_xarray().isel(run=50)
    forecast, depth = default.predict(small_runs.inputs.iloc[50]), truth["depth"].to_numpy()[1:]
    phase = 1 / (1 + np.exp(-5.88 * truth["distance"].to_numpy() / small_runs.grid.interface_width))
    low, median, high = np.quantile(forecast.depth[0, :, 1:], [0.05, 0.5, 0.95], axis=0)
    assert scores["mse_over_time"] == pytest.approx(((forecast.phase() - phase) ** 2).mean(axis=(1, 2)), rel=0.01)
    assert scores["depth_error"] == pytest.approx(abs(median / depth - 1).mean(), rel=0.01)
    assert scores["coverage"] == ((low <= depth) & (depth <= high)).mean()


def test_training_that_is_stopped_resumes_to_the_same_weights(small_runs, tmp_path, monkeypatch):
    def train(**options):
        return fit_surrogate(small_runs, "blsten_total", runs=range(24), steps=80, **options)

    unbroken, write, written = train(), network_training.write_together, []

    def stopping(files):
        write(files)
        written.append(files)
        if len(written) == 15:
            raise KeyboardInterrupt

    monkeypatch.setattr(network_training, "write_together", stopping)
    with pytest.raises(KeyboardInterrupt):
        train(checkpoints=tmp_path)
    resumed = train(checkpoints=tmp_path)
    assert len(written) == 40
    pd.testing.assert_frame_equal(resumed.losses, unbroken.losses, check_exact=True)
    inputs = {"normal_stress": 50, "speed": 0.1}
    np.testing.assert_array_equal(resumed.predict(inputs).depth, unbroken.predict(inputs).depth)
    assert check(resumed, "held_out_depth").status == "warning"
    next(tmp_path.iterdir()).write_bytes(b"PK")
    with pytest.raises(InputError, match=r"checkpoint .* is damaged. Delete it"):
        train(checkpoints=tmp_path)


def test_the_total_constraint_forgives_what_the_per_pixel_one_does_not():
    before, moved = jnp.array([[[1.0, 0.0]]]), jnp.array([[[0.0, 1.0]]])
    assert [float(regrowth(before, moved, 0.5, each)) for each in (True, False)] == [2, 0]
    assert [float(regrowth(before, 1 + 0 * before, 0.5, each)) for each in (True, False)] == [2, 1]
    assert [float(regrowth(before, 0 * before, 0.5, each)) for each in (True, False)] == [0, 0]


def altered(runs, folder, records):
    store = Store(shutil.copytree(runs.path, folder / "altered.zarr"), writable=True)
    for run, record in records.items():
        store.write(run, record)
    return open_campaign(store.path)


def test_a_failed_run_is_left_out_and_forecasts_near_it_say_so(small_runs, tmp_path):
    surrogate = fit_surrogate(altered(small_runs, tmp_path, {5: {"status": 4, "cause": "MemoryError"}}), runs=TRAINING)
    assert (surrogate.validation["runs"], check(surrogate, "failed_runs").status) == (43, "warning")
    assert check(surrogate.predict(small_runs.inputs.iloc[5]), "near_failed_runs").status == "warning"
    assert surrogate.predict(small_runs.inputs.iloc[5]).verdict.startswith("Do not rely")
    assert "near_failed_runs" not in repr(surrogate.predict(small_runs.inputs.iloc[0]))


def test_a_run_that_ended_after_its_crack_still_teaches_the_crack(small_runs, tmp_path):
    run = int((small_runs.table["crack_time"][:44] - 0.4).abs().idxmin())
    data = small_runs.to_xarray().isel(run=run)
    cut = {name: data[name].where(data["time"] <= 0.81).to_numpy() for name in ("distance", "depth", "width")}
    surrogate = fit_surrogate(
        altered(small_runs, tmp_path, {run: cut | {"status": 2, "valid_until": 0.81}}), runs=TRAINING
    )
    forecast = surrogate.predict(small_runs.inputs.iloc[run])
    assert (surrogate.validation["runs"], check(surrogate, "continued_runs").status) == (44, "ok")
    assert np.median(forecast.crack_time) == pytest.approx(float(data["crack_time"]), abs=0.05)
    assert np.median(forecast.depth[..., -1]) == pytest.approx(float(data["depth"][-1]), rel=0.01)


def test_runs_that_are_unfinished_or_lost_are_not_trained_on(small_runs, tmp_path):
    runs = altered(small_runs, tmp_path, {50: {"status": -1}})
    with pytest.raises(InputError, match="Runs 50 are not done"):
        fit_surrogate(runs)
    (runs.path / "distance" / "3.0.0.0").unlink()
    with pytest.raises(InputError, match="Runs 3 are not done"):
        fit_surrogate(runs.path, runs=TRAINING)
    for chunk, says in ("peak_stress/0.0", "loads are lost"), ("speed/0", "inputs are lost"):
        (runs.path / chunk).unlink()
        with pytest.raises(InputError, match=says):
            fit_surrogate(runs.path, runs=range(4, 44))


def test_sizes_follow_a_load_of_another_form_than_in_training(small_campaign, tmp_path):
    vary = {
        "normal_stress": (0, 70),
        "normal_swing": (0, 40),
        "period": (0.4, 2),
        "phase": (0, 1),
        "speed": (0.08, 0.15),
    }
    runs = run_campaign(replace(small_campaign, vary=vary, runs=36, frames=31), tmp_path / "sines.zarr", verify=False)
    with pytest.raises(InputError, match="only the size_narx"):
        fit_surrogate(runs)
    surrogate = fit_surrogate(runs, "size_narx")
    ramps = [LoadHistory(time=[0, 0.3, 0.7, 1], normal_stress=[a, a, b, b]) for a, b in ((0, 90), (90, 0))]
    campaign = replace(small_campaign, vary={"speed": 0.12}, histories=ramps, runs=2, frames=31)
    truth = run_campaign(campaign, tmp_path / "ramps.zarr", verify=False).to_xarray()["depth"].to_numpy()
    with warnings.catch_warnings():
        warnings.simplefilter("error", ExtrapolationWarning)
        found = np.median(surrogate.predict({"speed": 0.12}, history=ramps).depth, axis=1)
    assert abs(found - truth).max() < abs(truth[0] - truth[1]).max() / 8
    with pytest.raises(InputError, match="another yield_stress"):
        surrogate.score(altered_specification(runs, tmp_path))


def altered_specification(runs, folder):
    attributes = shutil.copytree(runs.path, folder / "other.zarr") / ".zattrs"
    attributes.write_text(attributes.read_text().replace("270.0", "310.0"))
    return attributes.parent


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"model": "blsten"}, "Did you mean 'blsten_"),
        ({"runs": range(8)}, "8 usable runs.*from 12"),
        ({"runs": [60]}, "from 0 to 59"),
        ({"runs": 40}, r"such as range\(60\)"),
        ({"steps": 10}, "has no network"),
        ({"model": "blsten_total", "steps": 0}, "steps must be"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_trainings(small_runs, options, says):
    with pytest.raises(InputError, match=says):
        fit_surrogate(small_runs, **options)
