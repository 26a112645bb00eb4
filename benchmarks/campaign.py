"""Whether a campaign's memory grows with its runs."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import command

_RUNS = {"few": 50, "many": 800}
_STUDY = """kind = "campaign"
runs = {runs}
design = "latin_hypercube"
duration = "1 year"
initial_radius = "0.1 mm"
cell_size = "0.02 mm"
[vary]
normal_stress = ["0 MPa", "40 MPa"]
speed = ["0.05 mm/y", "0.2 mm/y"]
"""


def run(seed: int) -> dict[str, Any]:
    found = {}
    for name, runs in _RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            (study := Path(folder) / "study.toml").write_text(_STUDY.format(runs=runs))
            found[name] = {"runs": runs, **command("run", study, "--seed", seed, "--out", folder)}
            found[name]["store_gb"] = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e9
    ratio = found["many"]["peak_memory_gb"] / found["few"]["peak_memory_gb"]
    return found | {"memory_ratio": ratio, "missed": (["memory_ratio"] if ratio > 1.1 else [])}
