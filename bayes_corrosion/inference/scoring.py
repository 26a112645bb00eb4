"""Scoring fits against one another, and the table and checks of their comparison."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.inference.posterior import Posterior
from bayes_corrosion.inference.stacking import plausibility

_HIGH_K = 0.7
_NEGLIGIBLE = 0.1
_NAMING_CHECKS = ("outliers", "latest_reading", "suspected_replacement")  # each model may name other locations


@dataclass(frozen=True)
class Scores:
    """Log predictive densities: of each reading left out in turn, and of the last ones hidden together."""

    loo: np.ndarray
    effective_parameters: float
    last: np.ndarray | None = None
    last_converged: bool = True


def count_high_k(pareto_k: np.ndarray) -> int:
    return int(np.sum(~(pareto_k <= _HIGH_K)))


def pareto_check(pareto_k: np.ndarray) -> Check:
    high = count_high_k(pareto_k)
    if not high:
        return Check("pareto_k", "ok", f"Pareto k is at most {_HIGH_K} for every reading, so LOO is reliable.")
    message = (
        f"Pareto k is above {_HIGH_K} for {high:,} of {counted(len(pareto_k), 'reading')}. Each of them sways the fit "
        "alone, as is usual where there are few, so the LOO score is approximate."
    )
    return Check("pareto_k", "warning", message)


def rank(fits: Mapping[str, Posterior], scores: Mapping[str, Scores], seed: int) -> tuple[pd.DataFrame, list[Check]]:
    """For models that are not mixed: a weight is how plausible it is that the model predicts best."""
    weights = plausibility(np.array([score.loo for score in scores.values()]), np.random.default_rng(seed))
    return tabulate(fits, scores, pd.Series(weights, list(scores)))


def _from_best(loo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    difference = loo - loo[loo.sum(axis=1).argmax()]
    return difference, np.sqrt(loo.shape[1] * difference.var(axis=1))


def tabulate(
    fits: Mapping[str, Posterior], scores: Mapping[str, Scores], weights: pd.Series
) -> tuple[pd.DataFrame, list[Check]]:
    names, loo, checks = list(scores), np.array([score.loo for score in scores.values()]), []
    difference, error = _from_best(loo)
    # A model that failed to converge can be spared only if it would hardly have counted.
    spared = [name for name in names if not fits[name].converged]
    if spared and weights[spared].sum() < _NEGLIGIBLE:
        weights[spared] = 0
        message = f"Left out of the mix, having not converged and earned little weight: {', '.join(spared)}."
        checks.append(Check("unconverged_models", "warning", message))
    table = pd.DataFrame(
        {
            "weight": weights / weights.sum(),
            "elpd_loo": loo.sum(axis=1),
            "p_loo": [score.effective_parameters for score in scores.values()],
            "elpd_diff": difference.sum(axis=1),
            "diff_se": error,
            "converged": [fits[name].converged for name in names],
        },
        index=pd.Index(names, name="model"),
    ).sort_values("weight", ascending=False, kind="stable")
    return table, [*checks, *_merge_checks(fits, table["weight"])]


def _merge_checks(fits: Mapping[str, Posterior], weights: pd.Series) -> list[Check]:
    """One record of each kind, from the models that count, and every failure of a model in the mix."""
    kinds: dict[str, dict[str, list[Check]]] = {}
    for name, weight in weights.items():
        for check in fits[name].checks:
            if weight >= min(_NEGLIGIBLE, weights.max()) or (weight > 0 and check.status == "failure"):
                kinds.setdefault(check.name, {}).setdefault(name, []).append(check)
    merged = []
    shared = set.intersection(*(set(fit.checks) for fit in fits.values()))
    for kind, by_model in kinds.items():
        records = [(name, check) for name, own in by_model.items() for check in own]
        if all(check in shared for _, check in records):
            merged += next(iter(by_model.values()))
            continue
        status = worst_status(check for _, check in records)
        speakers: dict[str, list[str]] = {}
        for name, check in records:
            if check.status == status:
                speakers.setdefault(check.message, []).append(name)
        said = [f"({', '.join(names)}) {text}" for text, names in speakers.items()]
        if status != "failure" and kind not in _NAMING_CHECKS and len(said) > 1:
            others = [name for names in list(speakers.values())[1:] for name in names]
            said = [said[0], f"Likewise for {', '.join(others)}."]
        merged.append(Check(kind, status, " ".join(said)))
    return merged
