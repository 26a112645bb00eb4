"""How much an answer leans on each prior, found by reweighting the draws instead of refitting."""

from collections.abc import Mapping

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.phrases import listing

_LEVELS = (0.05, 0.5, 0.95)
_SENSITIVE, _CONFLICT = 0.1, 0.001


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


def log_priors(draws: Mapping[str, np.ndarray], priors: Priors) -> dict[str, np.ndarray]:
    """Positive unknowns are taken on the log scale, where doubling a prior narrows it without moving it."""
    return {
        name: prior.to_scipy().logpdf(draws[name]) + (0 if prior.signed else np.log(draws[name]))
        for name, prior in priors.items()
        if not prior.is_fixed
    }


def conflict_check(draws: Mapping[str, np.ndarray], priors: Priors) -> Check:
    levels = {
        name: prior.to_scipy().cdf(np.median(draws[name])) for name, prior in priors.items() if not prior.is_fixed
    }
    if far := [name for name, level in levels.items() if min(level, 1 - level) < _CONFLICT]:
        message = f"The data put {listing(far)} far outside what the prior expects. Check the units, or set --prior."
        return Check("prior_conflict", "warning", message)
    return Check("prior_conflict", "ok", "Every unknown lies where its prior allows.")
