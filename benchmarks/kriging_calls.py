"""How many runs adaptive Kriging needs, on the four-branch system and on Xie et al.'s calibrated model."""

import functools
from typing import Any

import numpy as np

from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.reliability import failure_probability
from bayes_corrosion.reliability.runner.limit_states import BUILT_IN
from bayes_corrosion.reliability.runner.variable_tables import variable
from benchmarks.reliability import problems

_SEEDS = 20
# By day: a Monte Carlo reference of 1e7 samples, and the paper's calls.
_MODEL_B = {
    250: (0.00200, 54),
    300: (0.00963, 46),
    350: (0.02898, 61),
    400: (0.06468, 70),
    450: (0.11762, 78),
    500: (0.18486, 88),
}


def run(seed: int) -> dict[str, Any]:
    (limit_state, variables, truth), missed = problems()["four_branch_k6"], []
    study: Any = load_study("pit_to_crack_calibrated")
    margin: Any = BUILT_IN["pit_to_crack"].margin
    inputs, results = {name: variable(name, given) for name, given in study.variables.items()}, {}
    for method in ("kriging_u", "kriging_eff", "kriging_mce"):
        runs = [failure_probability(limit_state, variables, method=method, seed=seed + each) for each in range(_SEEDS)]
        by_day = [
            failure_probability(functools.partial(margin, day / 365.25), inputs, method=method, seed=seed)
            for day in _MODEL_B
        ]
        references, published = np.array(list(_MODEL_B.values())).T
        found: dict[str, Any] = {
            "median_calls": np.median([each.calls for each in runs]),
            "worst_error": max(abs(each.pf / truth - 1) for each in runs),
            "coverage": np.mean([each.interval[0] <= truth <= each.interval[1] for each in runs]),
            "model_b_calls": [each.calls for each in by_day],
            "model_b_worst_error": np.abs([each.pf for each in by_day] / references - 1).max(),
        }
        targets = {
            "median_calls": found["median_calls"] <= 100,
            "worst_error": found["worst_error"] <= 0.05,
            "model_b_calls": (found["model_b_calls"] <= published).all(),
            "model_b_worst_error": found["model_b_worst_error"] < 0.05,
        }
        results[method] = found
        missed += [f"{method}.{name}" for name, is_met in targets.items() if not is_met]
    return {**results, "missed": missed}
