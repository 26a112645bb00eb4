"""The probabilities of rival simulators, which are equally likely beforehand."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.inference.abc.sampling import Run

_ROUGH = 0.05


def model_probabilities(runs: Mapping[str, Run]) -> tuple[pd.DataFrame, Check]:
    """A model's evidence is its chance of a simulation within the least tolerance that any of them reached."""
    tolerance, rows = min(run.rule.tolerance for run in runs.values()), []
    for run in runs.values():
        weights = run.particles.weights[run.rule.distances(run.particles.summaries) <= tolerance]
        mean = weights.sum() / run.tried
        # A model that never came so near might have on its next try.
        variance = (
            (weights**2).sum() / run.tried - mean**2 if len(weights) else run.particles.weights.mean() ** 2 / run.tried
        )
        rows.append([mean, variance / run.tried])
    evidence, variances = np.array(rows).T
    shares = evidence / evidence.sum()
    errors = np.sqrt((np.eye(len(shares)) - shares[:, None]) ** 2 @ variances) / evidence.sum()
    table = pd.DataFrame({"weight": shares, "weight_se": errors, "evidence": evidence}, pd.Index(runs, name="model"))
    message = (
        f"The weights are for the summaries, within a tolerance of {tolerance:.3g}, and have standard errors of up to "
        f"{errors.max():.2g}. Summaries that hide how the models differ can mislead."
    )
    check = Check("model_choice", "warning" if errors.max() > _ROUGH else "ok", message)
    return table.sort_values("weight", ascending=False, kind="stable"), check
