import gc
import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from bayes_corrosion.inference import compat
from benchmarks.measure import public_data

# Workers, and the commands that tests start, compile each program once between them.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(Path(__file__).resolve().parents[1] / ".pytest_cache" / "jax"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.2")
gc.set_threshold(100_000)  # graphs are made of many small objects, which the usual threshold keeps rescanning
matplotlib.use("Agg")
compat.arviz()  # before any test file imports PyMC, since the workers start together
settings.register_profile(
    "seeded", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = public_data()
    if not folder.is_dir():
        reason = "The public test data are absent. Set BAYES_CORROSION_TEST_DATA to their folder."
        if os.environ.get("CI") == "true" and (Path(__file__).resolve().parents[2] / "shared").exists():
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def write(tmp_path):
    def write(content, name="readings.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def small_campaign():
    from bayes_corrosion.pitting import Campaign, Material, Pit

    pit = Pit(speed=0.1, duration=1.0, initial_radius=0.1, material=Material(yield_stress=270.0))
    vary = {"normal_stress": (0, 115), "speed": (0.03, 0.15)}
    return Campaign(pit, vary, 60, frames=16, grid={"rows": 18, "domain_depth": 0.42, "domain_width": 0.72})


@pytest.fixture(scope="session")
def small_runs(small_campaign, tmp_path_factory):
    from bayes_corrosion.pitting import run_campaign

    return run_campaign(small_campaign, tmp_path_factory.mktemp("campaign") / "small.zarr", verify=False)
