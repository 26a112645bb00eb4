"""Simulation-based calibration of every family of models. Each case's figures go to standard error as they come."""

import json
import sys
from typing import Any

import bayes_corrosion as bc
from benchmarks.calibration_cases import CASES

REPLICATES = 100
_LEAST_COVERAGE, _FALSE_ALARM = 0.8, 0.05


def calibrate(name: str, seed: int, replicates: int = REPLICATES) -> Any:
    """Each case has a seed of its own, so it can be run alone."""
    case, own = CASES[name](), 1000 * seed + list(CASES).index(name)
    return bc.check_calibration(case.model, case.readings, replicates, seed=own, progress=False, **case.sampling)


def figures(result: Any) -> dict[str, Any]:
    table, fits = result.table, result.replicates
    return {
        "replicates": len(fits),
        "worst_coverage": result.worst_coverage,
        "least_p_value": table["p_value"].min(),
        "likelihood_p_value": table["p_value"].iloc[-1],
        "passed": result.passed,
        "unusable": result.unusable,
        "retried": int(fits["retried"].sum()),
        "unconverged": int((~fits["converged"]).sum()),
        "compile_seconds": float(fits["compile_seconds"].sum()),
        "warm_seconds": fits["seconds"].median(),
        "unknowns": json.loads(table.to_json(orient="index", double_precision=13)),
    }


def summary(models: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Among some hundreds of p-values a few are small by chance, so the least is multiplied by their number."""
    rows = sum(len(each["unknowns"]) for each in models.values())
    worst = min(each["worst_coverage"] for each in models.values())
    missed = ["worst_coverage"] if worst < _LEAST_COVERAGE else []
    missed += [f"ranks of {name}" for name, each in models.items() if each["least_p_value"] * rows < _FALSE_ALARM]
    missed += [f"checks of {name}" for name, each in models.items() if not each["passed"]]
    return {
        "worst_coverage": worst,
        "rank_tests": rows,
        "adjusted_p_value": min(1.0, rows * min(each["least_p_value"] for each in models.values())),
        "compile_seconds": sum(each["compile_seconds"] for each in models.values()),
        "warm_seconds": sum(each["warm_seconds"] * each["replicates"] for each in models.values()),
        "models": models,
        "missed": missed,
    }


def run(seed: int) -> dict[str, Any]:
    models = {}
    for name in CASES:
        models[name] = figures(calibrate(name, seed))
        print(json.dumps({name: models[name]}), file=sys.stderr, flush=True)
    return summary(models)
