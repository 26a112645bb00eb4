"""Forecast each series' hidden last reading with the default models and priors."""

from typing import Any

import bayes_corrosion as bc
from bayes_corrosion.growth.model.selection import model_type
from bayes_corrosion.inference.sampler import Sampler
from benchmarks.measure import public_data, timed

_CORROSION = {"buried_pipe": "buried_pipe_mass_loss.csv", "atmospheric": "atmospheric_steel_loss.csv"}
_ERROR_TARGETS = {"buried_pipe": 0.24, "atmospheric": 0.19}


def run(seed: int) -> dict[str, Any]:
    folder = public_data() / "growth"
    if not folder.is_dir():
        raise SystemExit("This benchmark needs the public test data. Set BAYES_CORROSION_TEST_DATA to its folder.")
    results: dict[str, Any] = {}
    for name, file in (_CORROSION | {"laser": "gaas_laser.csv"}).items():
        readings = bc.read_readings(folder / file)
        tested, seconds = timed(lambda: bc.backtest(None, readings, seed=seed, progress=True))  # noqa: B023
        samplers = [Sampler(model_type(model)().bind(readings).target()) for model in tested.weights]
        compile_seconds = sum(timed(sampler.compile)[1] for sampler in samplers)
        results[name] = tested.summary | {
            "weights": tested.weights,
            "converged": tested.checks[0].status != "failure",
            "compile_seconds": compile_seconds,
            "warm_seconds": seconds - compile_seconds,
        }
    scored = [results[name] for name in _CORROSION]
    coverage = sum(each["coverage"] * each["readings"] for each in scored) / sum(each["readings"] for each in scored)
    missed = [
        name
        for name, target in _ERROR_TARGETS.items()
        if results[name]["error"] > min(target, results[name]["long_term_error"], results[name]["short_term_error"])
    ]
    return results | {"coverage": coverage, "missed": missed + ([] if 0.85 <= coverage <= 0.97 else ["coverage"])}
