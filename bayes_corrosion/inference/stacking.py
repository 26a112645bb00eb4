"""Weights for a mix of models, from their pointwise log predictive densities."""

import numpy as np
from scipy.special import softmax

_BOOTSTRAPS = 1000


def plausibility(log_densities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pseudo-BMA+ weights: near equal until the data tell the models apart. Input is (model, point)."""
    points = log_densities.shape[1]
    resampled = [points * log_densities @ rng.dirichlet(np.ones(points)) for _ in range(_BOOTSTRAPS)]
    return softmax(resampled, axis=1).mean(axis=0)


def stack(log_densities: np.ndarray, pseudo_points: np.ndarray, worth: np.ndarray | float = 1.0) -> np.ndarray:
    """The weights that maximise the mix's log score plus ``sum(pseudo_points * log(weights))``.

    Without that Dirichlet prior, a handful of points would give one model all the weight. ``worth`` is
    what each point counts for, since points that err together are less than independent evidence.
    """
    densities = softmax(log_densities, axis=0)
    weights = np.full(len(densities), 1 / len(densities))
    for _ in range(10_000):  # expectation-maximisation; the objective is concave
        shares = weights * (worth * densities / (weights @ densities)).sum(axis=1) + pseudo_points
        weights, previous = shares / shares.sum(), weights
        if np.abs(weights - previous).max() < 1e-10:
            break
    return weights
