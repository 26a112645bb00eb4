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
from bayes_corrosion.growth.sampler.sampling import GrowthSampler
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.settings import Sampling
from benchmarks.measure import command, timed
from benchmarks.plain_model import plain_power_law
from benchmarks.synthetic import synthetic_fleet

_DRAWS = ("chain", "draw")
_RUN = {"draws": 500, "tune": 500, "chains": 4}  # for both sides
#: Of commit 04fdeeb, on the machine of docs/performance.md. The ratios to them mean nothing on another.
_RELEASED_SECONDS = {"demo": 42.0, "assess_1000": 509.0}


def run(seed: int) -> dict[str, Any]:
    results = commands(seed) | sampling(seed)
    reached = {
        "speed_up": results["speed_up"] >= 10,
        "demo_speed_up": results["demo_speed_up"] >= 2,
        "scaling": results["scaling"] <= 50,
        "memory": results["plan_100000"]["peak_memory_gb"] < 4,
        "help": results["help"]["seconds"] <= 1,
        "ess_ratio": results["ess_ratio"] >= 2,
    }
    return results | {"missed": [name for name, is_reached in reached.items() if not is_reached]}


def commands(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        runs = {"help": command("--help"), "demo": command("assess", "--limit", "1 mm", "--out", Path(folder, "out"))}
        for name, count in (("assess", 1000), ("plan", 1000), ("plan", 100_000)):
            synthetic_fleet(count, seed).to_csv(path := Path(folder, "synthetic.csv"), index=False)
            runs[f"{name}_{count}"] = command(
                name, path, "--limit", "7 mm", "--seed", seed, "--out", Path(folder, "out")
            )
    return {
        "speed_up": _RELEASED_SECONDS["assess_1000"] / runs["assess_1000"]["seconds"],
        "demo_speed_up": _RELEASED_SECONDS["demo"] / runs["demo"]["seconds"],
        "scaling": runs["plan_100000"]["seconds"] / runs["plan_1000"]["seconds"],
        **runs,
    }


def sampling(seed: int) -> dict[str, Any]:
    problem, settings = _problem(seed), Sampling.from_keywords({"seed": seed, **_RUN})
    sampler = GrowthSampler(problem)
    compile_seconds = timed(lambda: sampler.compile(settings))[1]
    trace, seconds = timed(lambda: sampler.sample(problem, settings))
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
    """With no troubles, since NUTS cannot take their whole numbers."""
    return bc.growth.PowerLaw(troubles=False).bind(bc.read_readings(synthetic_fleet(100, seed)))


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
    sizes = compat.arviz().ess(posterior)
    ess = float(sizes.min().to_array().min())
    return {
        "ess": ess,
        "ess_of_a_rate": float(sizes["rate"].median()),
        "compile_seconds": compile_seconds,
        "warm_seconds": warm_seconds,
        "ess_per_second": ess / warm_seconds,
        "with_compiling": ess / (compile_seconds + warm_seconds),
    }
