"""The automatic method on the public benchmark problems, over 20 seeds."""

import functools
import json
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from bayes_corrosion.reliability import Reliability, failure_probability
from bayes_corrosion.reliability.expressions import parse_expression
from benchmarks.measure import public_data, timed

_SEEDS = 20
_FAMILIES: dict[str, Callable[[dict[str, Any]], Any]] = {
    "normal": lambda given: stats.norm(given["mean"], given["std"]),
    "lognormal": lambda given: stats.lognorm(given["sigma_log"], scale=np.exp(given["mu_log"])),
    "uniform": lambda given: stats.uniform(given["lower"], given["upper"] - given["lower"]),
    "exponential": lambda given: stats.expon(scale=1 / given["rate"]),
}


def problems() -> dict[str, tuple[Callable[..., Any], dict[str, Any], float]]:
    """Each problem's limit state, variables and reference probability."""
    listed = json.loads((public_data() / "reliability" / "problems.json").read_text(encoding="utf-8"))["problems"]
    return {
        each["name"]: (
            parse_expression(each["limit_state"]),
            {given["name"]: _FAMILIES[given["dist"]](given) for given in each["marginals"]},
            each["pf_reference"],
        )
        for each in listed
    }


def _repeat(limit_state: Callable[..., Any], variables: dict[str, Any], seed: int) -> list[Reliability]:
    return [failure_probability(limit_state, variables, seed=seed + each) for each in range(_SEEDS)]


def run(seed: int) -> dict[str, Any]:
    from benchmarks import openturns_peer

    results: dict[str, dict[str, Any]] = {}
    for name, (limit_state, variables, truth) in problems().items():
        runs, seconds = timed(functools.partial(_repeat, limit_state, variables, seed))
        results[name] = {
            "worst_error": max(abs(each.pf / truth - 1) for each in runs),
            "coverage": np.mean([each.interval[0] <= truth <= each.interval[1] for each in runs]),
            "converged": np.mean([each.converged for each in runs]),
            "calls": max(each.calls for each in runs),
            "seconds": seconds / _SEEDS,
        }
        results[name] |= openturns_peer.errors(limit_state, variables, truth, seed)
    solved = np.mean([each["worst_error"] <= 0.1 and each["calls"] <= 1e6 for each in results.values()])
    coverage = np.mean([each["coverage"] for each in results.values()])
    missed = (["solved"] if solved < 1 else []) + (["coverage"] if coverage < 0.9 else [])
    return {"problems": results, "solved": solved, "coverage": coverage, "missed": missed}
