import os
import subprocess
import sys

import pytest

from bayes_corrosion.inference import compat

# Another process renames ArviZ's draft of its daily stamp just before this one does.
OUTRUN = """
import pathlib
import pandas as pd
import bayes_corrosion as bc

rename, lost = pathlib.Path.replace, []

def outrun(draft, target):
    if draft.name == "daily_warning.tmp":
        lost.append(rename(draft, target))
    return rename(draft, target)

pathlib.Path.replace = outrun
frame = pd.DataFrame({{"Age (years)": [1, 2, 3, 4, 5, 6], "Depth (mm)": [0.8, 0.9, 1.0, 1.1, 1.2, 1.4]}})
assert {model}.to_pymc({readings}).free_RVs
assert len(lost) == 1
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The cache is moved by XDG_CACHE_HOME.")
@pytest.mark.skipif(not hasattr(compat.arviz(), "_warn_once_per_day"), reason="This ArviZ keeps no daily stamp.")
@pytest.mark.parametrize(
    ("model", "readings"),
    [
        ("bc.growth.Linear()", "bc.read_readings(frame)"),
        ("bc.growth.GammaProcess()", "bc.read_readings(frame)"),
        ("bc.extremes.Gumbel()", "bc.extremes.read_deep_pits(frame)"),
    ],
)
def test_two_programs_can_start_together_on_a_new_day(model, readings, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", OUTRUN.format(model=model, readings=readings)],
        env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "major refactor" not in done.stderr
