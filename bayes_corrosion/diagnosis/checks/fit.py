"""Whether the data decide the unknowns, and whether the fitted model describes them."""

from collections.abc import Mapping

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.phrases import duration, listing
from bayes_corrosion.diagnosis.model.observation import ObservationModel
from bayes_corrosion.inference.abc.posterior import SURPRISING, surprise

_UNPINNED, _TIED = 0.6, 0.7
TWO_STAGE = Check(
    "method",
    "warning",
    "The two-stage method takes every pit to be seen, and keeps many draws. Its answers are biased and wide, so use it "
    "only to compare.",
)


def width_shares(draws: Mapping[str, np.ndarray], priors: Priors) -> dict[str, float]:
    """Each 90% interval's width over the prior's, as logarithms."""
    ends = [0.05, 0.95]
    return {
        name: float(np.ptp(np.log(np.quantile(draws[name], ends))) / np.ptp(np.log(prior.quantile(ends))))
        for name, prior in priors.items()
        if not prior.is_fixed
    }


def identifiability_check(draws: Mapping[str, np.ndarray], priors: Priors) -> Check:
    shares, parts = width_shares(draws, priors), []
    if loose := [f"{name} ({share:.0%})" for name, share in shares.items() if share > _UNPINNED]:
        parts.append(
            f"The data cannot pin down {listing(loose)}, whose intervals keep that share of the prior's width."
        )
    if {"scale", "site_density"} <= shares.keys():
        logs = np.log([draws["scale"], draws["site_density"]])
        if np.corrcoef(logs)[0, 1] > _TIED and logs[0].std() > 0.25:
            parts.append(
                "Pits are still starting, so the data cannot tell many sites that start late from few that start "
                "early. Later counts rest on the priors. Give --site-density if you know it."
            )
    if parts:
        return Check("identifiability", "warning", " ".join(parts))
    return Check("identifiability", "ok", f"No interval keeps over {max(shares.values()):.0%} of its prior's width.")


def predictive_check(observation: ObservationModel, replicates: np.ndarray, observed: np.ndarray) -> Check:
    """On each class, each stage's total and mean class, and their changes, which show a patch that loses pits."""
    stages, classes = len(observation.edges), len(observed)

    def features(counts: np.ndarray) -> np.ndarray:
        found = observation.summaries(counts)
        totals, means = found[..., classes : classes + stages], found[..., classes + stages :]
        return np.concatenate([np.sqrt(counts + 3), totals, means, np.diff(totals), np.diff(means)], axis=-1)

    chance, worst = surprise(features(replicates), features(observed))
    if chance >= SURPRISING:
        return Check("predictive", "ok", "Inspections simulated from the posterior have counts and sizes like these.")
    order = [*observation.classes["stage"], *range(stages), *range(stages), *range(1, stages), *range(1, stages)]
    time = observation.views.groupby("stage")["time"].mean()[order[worst]]
    message = (
        f"The fitted model seldom gives counts and sizes like these, least of all at {duration(time)}, so its forecast "
        "is not to be trusted. The pits may slow with age or differ between patches, or the detector may have failed."
    )
    return Check("predictive", "warning", message)
