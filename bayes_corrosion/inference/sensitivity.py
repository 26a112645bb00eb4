"""How much an answer leans on each prior, found by reweighting the draws instead of refitting."""

from collections.abc import Mapping

import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.phrases import listing

_LEVELS = (0.05, 0.5, 0.95)
_SENSITIVE = 0.1


def prior_influence(answers: np.ndarray, log_prior: np.ndarray) -> float:
    """How far the answers' 90% intervals move, as a share of their width, if the prior counts twice.

    ``answers`` is (draw, answer). A Gaussian answer that the prior alone decides gives 0.146.
    """
    weights = np.exp(log_prior - log_prior.max())
    plain = np.quantile(answers, _LEVELS, axis=0, method="inverted_cdf")
    doubled = np.quantile(answers, _LEVELS, axis=0, weights=weights, method="inverted_cdf")
    width = np.maximum(plain[-1] - plain[0], np.finfo(float).tiny)
    return float(np.median(np.abs(doubled - plain).max(axis=0) / width))


def sensitivity_check(answers: np.ndarray, log_priors: Mapping[str, np.ndarray], what: str) -> Check:
    influence = {name: prior_influence(answers, log_prior) for name, log_prior in log_priors.items()}
    if sensitive := [f"{name} ({share:.0%})" for name, share in influence.items() if share > _SENSITIVE]:
        message = (
            f"The data leave much of {what} to the priors. Counting one prior twice moves the 90% interval "
            f"by this share of its width: {listing(sensitive)}. Check that they suit your case (--prior)."
        )
        return Check("prior_sensitivity", "warning", message)
    largest = max(influence.values(), default=0.0)
    message = f"Counting any one prior twice moves the 90% interval of {what} by at most {largest:.0%} of its width."
    return Check("prior_sensitivity", "ok", message)
