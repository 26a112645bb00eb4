"""Sampling speed beside nutpie and NumPyro, and how the whole command grows with the number of locations."""

import functools
import itertools
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm

import bayes_corrosion as bc
from bayes_corrosion.growth.model.problem import Problem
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
    sampler = Sampler(_problem(seed).target())
    compile_seconds = timed(sampler.compile)[1]
    trace, seconds = timed(lambda: sampler.sample(Sampling.from_keywords({"seed": seed, **_RUN})))
    names = [name for name in trace.posterior if name != "start" and not str(name).startswith("site_")]
    ours, own, plain = _speed(trace.posterior[names], compile_seconds, seconds), trace.posterior[names].map(np.log), {}
    for peer, form in itertools.product((_nutpie, _numpyro), ("centred", "non_centred")):
        # NumPyro runs chains side by side only in a process that has not yet used JAX.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            posterior, *times = pool.submit(peer, seed, form == "centred").result()
        gaps = abs(posterior[names].map(np.log).mean(_DRAWS) - own.mean(_DRAWS)) / own.std(_DRAWS)
        gap = {"largest_gap_in_sd": float(gaps.max().to_array().max())}
        plain[f"{peer.__name__.lstrip('_')}_{form}"] = _speed(posterior[names], *times) | gap
    return {
        "ess_ratio": ours["ess_per_second"] / max(each["ess_per_second"] for each in plain.values()),
        "ess_ratio_with_compiling": ours["with_compiling"] / max(each["with_compiling"] for each in plain.values()),
        "ours": ours,
        "plain": plain,
    }


def _problem(seed: int) -> Problem:
    return bc.growth.PowerLaw().bind(bc.read_readings(synthetic_fleet(100, seed)))


def _nutpie(seed: int, centred: bool) -> tuple[Any, float, float]:
    """The posterior, and the seconds to compile and to sample."""
    import nutpie

    compiled, compiling = timed(lambda: nutpie.compile_pymc_model(plain_power_law(_problem(seed), centred)))
    idata, warm = timed(lambda: nutpie.sample(compiled, **_RUN, cores=2, seed=seed, progress_bar=False))
    return compat.groups_of(idata)["posterior"], compiling, warm


def _numpyro(seed: int, centred: bool) -> tuple[Any, float, float]:
    """PyMC compiles at every call, so the time of a run of a few draws counts as compiling."""
    model = plain_power_law(_problem(seed), centred)
    options = {"model": model, "nuts_sampler": "numpyro", "random_seed": seed, "progressbar": False}
    sample = functools.partial(pm.sample, **options, compute_convergence_checks=False)
    compiling = timed(lambda: sample(draws=2, tune=2, chains=_RUN["chains"]))[1]
    idata, total = timed(lambda: sample(**_RUN))
    return compat.groups_of(idata)["posterior"], compiling, total - compiling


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
