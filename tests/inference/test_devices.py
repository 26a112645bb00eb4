"""JAX's devices are the user's to set."""

import os
import subprocess
import sys

import pytest

# JAX counts its devices on first use, which here must come after PyMC's JAX module has been imported.
SCRIPT = """
import os
import bayes_corrosion as bc
import jax
import pandas as pd

flags = os.environ.get("XLA_FLAGS")
pits = pd.DataFrame({"Depth (mm)": [1.0, 1.2, 1.1, 1.5, 0.9, 1.3]})
bc.fit(bc.extremes.Gumbel(), pits, chains=2, draws=100, tune=100)
print(jax.device_count("cpu"), os.environ.get("XLA_FLAGS") == flags)
"""


@pytest.mark.parametrize(("flags", "count"), [({}, 1), ({"XLA_FLAGS": "--xla_force_host_platform_device_count=3"}, 3)])
def test_a_fit_leaves_the_devices_alone(flags, count):
    others = {name: value for name, value in os.environ.items() if name not in ("XLA_FLAGS", "JAX_NUM_CPU_DEVICES")}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=others | flags, capture_output=True, text=True)
    assert done.stdout.split() == [str(count), "True"], done.stderr
