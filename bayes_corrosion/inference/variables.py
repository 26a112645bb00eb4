"""Priors as random variables of PyMC and of NumPyro."""

from typing import Any

import numpy as np

from bayes_corrosion.distributions import Prior


def scalar(name: str, prior: Prior) -> Any:
    """The random variable that has this prior, or its value if it is fixed."""
    import pymc as pm
    import pytensor.tensor as pt

    first, last = prior.distribution.parameters[0], prior.distribution.parameters[-1]
    match prior.distribution.family:
        case "lognormal":
            return pm.LogNormal(name, np.log(first), last)
        case "normal":
            return pm.TruncatedNormal(name, mu=first, sigma=last, lower=0)
        case "halfnormal":
            return pm.HalfNormal(name, first)
        case "uniform":
            return pm.Uniform(name, first, last)
    return pt.constant(np.float64(first))


def numpyro_scalar(name: str, prior: Prior) -> Any:
    """As `scalar`, inside a NumPyro model."""
    import numpyro
    from numpyro import distributions

    first, last = prior.distribution.parameters[0], prior.distribution.parameters[-1]
    match prior.distribution.family:
        case "lognormal":
            return numpyro.sample(name, distributions.LogNormal(np.log(first), last))
        case "normal":
            return numpyro.sample(name, distributions.TruncatedNormal(first, last, low=0))
        case "halfnormal":
            return numpyro.sample(name, distributions.HalfNormal(first))
        case "uniform":
            return numpyro.sample(name, distributions.Uniform(first, last))
    return first
