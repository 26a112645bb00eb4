"""Sampling speed beside plain PyMC, and how the whole command grows with the number of locations."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.settings import Sampling
from benchmarks.measure import command, timed
from benchmarks.plain_model import plain_power_law
from benchmarks.synthetic import synthetic_fleet

_DRAWS = ("chain", "draw")
_RUN = {"draws": 1000, "tune": 1000, "chains": 4}  # PyMC's defaults, for both sides


def run(seed: int) -> dict[str, Any]:
    results = _commands(seed) | _sampling(seed)
    reached = {
        "ess_ratio": results["ess_ratio"] >= 2,
        "scaling": results["scaling"] <= 15,
        "memory": results["peak_memory_gb"] < 4,
        "demo": results["demo"]["seconds"] <= 60,
        "help": results["help"]["seconds"] <= 1,
    }
    return results | {"missed": [name for name, is_reached in reached.items() if not is_reached]}


def _commands(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        runs = {"help": command("--help"), "demo": command("assess", "--limit", "1 mm", "--out", folder)}
        for count in (100, 1000):
            path = Path(folder, f"synthetic_{count}.csv")
            synthetic_fleet(count, seed).to_csv(path, index=False)
            runs[f"locations_{count}"] = command("assess", path, "--limit", "7 mm", "--seed", seed, "--out", folder)
    small, large = runs["locations_100"], runs["locations_1000"]
    return {"scaling": large["seconds"] / small["seconds"], "peak_memory_gb": large["peak_memory_gb"], **runs}


def _sampling(seed: int) -> dict[str, Any]:
    problem = bc.growth.PowerLaw().bind(bc.read_readings(synthetic_fleet(100, seed)))
    sampler = Sampler(problem.target())
    compile_seconds = timed(sampler.compile)[1]
    trace, seconds = timed(lambda: sampler.sample(Sampling.from_keywords({"seed": seed, **_RUN})))
    names = [name for name in trace.posterior if name != "start" and not str(name).startswith("site_")]
    ours, plain = _speed(trace.posterior[names], compile_seconds, seconds), {}
    for form in ("centred", "non_centred"):
        model = plain_power_law(problem, centred=form == "centred")
        options = {"model": model, "nuts_sampler": "pymc", "cores": 2, "random_seed": seed, "progressbar": False}
        idata, total = timed(lambda: pm.sample(**_RUN, **options, compute_convergence_checks=False))  # noqa: B023
        posterior = compat.groups_of(idata)["posterior"]
        warm = posterior.attrs["sampling_time"]
        theirs, own = posterior[names].map(np.log), trace.posterior[names].map(np.log)
        gaps = abs(theirs.mean(_DRAWS) - own.mean(_DRAWS)) / own.std(_DRAWS)
        largest = float(gaps.max().to_array().max())
        plain[form] = _speed(posterior[names], total - warm, warm) | {"largest_gap_in_sd": largest}
    return {
        "ess_ratio": ours["ess_per_second"] / max(each["ess_per_second"] for each in plain.values()),
        "ess_ratio_with_compiling": ours["with_compiling"] / max(each["with_compiling"] for each in plain.values()),
        "ours": ours,
        "plain": plain,
    }


def _speed(posterior: Any, compile_seconds: float, warm_seconds: float) -> dict[str, float]:
    """By the smallest bulk effective sample size of any parameter. Warm time includes tuning."""
    ess = float(compat.arviz().ess(posterior).min().to_array().min())
    return {
        "ess": ess,
        "compile_seconds": compile_seconds,
        "warm_seconds": warm_seconds,
        "ess_per_second": ess / warm_seconds,
        "with_compiling": ess / (compile_seconds + warm_seconds),
    }
