"""Priors as random variables of PyMC and of NumPyro."""

from typing import Any

import numpy as np

from bayes_corrosion.core.distributions import Prior


def _in_pymc(prior: Prior) -> tuple[Any, dict[str, Any]]:
    import pymc as pm

    first, last = prior.distribution.parameters[0], prior.distribution.parameters[-1]
    match prior.distribution.family:
        case "lognormal":
            return pm.LogNormal, {"mu": np.log(first), "sigma": last}
        case "normal" if not prior.signed:
            return pm.TruncatedNormal, {"mu": first, "sigma": last, "lower": 0}
        case "halfnormal":
            return pm.HalfNormal, {"sigma": first}
        case "uniform":
            return pm.Uniform, {"lower": first, "upper": last}
    return pm.Beta if prior.distribution.family == "beta" else pm.Normal, {"mu": first, "sigma": last}


def scalar(name: str, prior: Prior) -> Any:
    """The random variable that has this prior, or its value if it is fixed."""
    import pytensor.tensor as pt

    if prior.is_fixed:
        return pt.constant(np.float64(prior.median))
    family, parameters = _in_pymc(prior)
    return family(name, **parameters)


def truncated(name: str, prior: Prior, lower: float, upper: float) -> Any:
    import pymc as pm

    family, parameters = _in_pymc(prior)
    return pm.Truncated(name, family.dist(**parameters), lower=lower, upper=upper)


def log_density(prior: Prior, value: Any) -> Any:
    import pymc as pm

    family, parameters = _in_pymc(prior)
    return pm.logp(family.dist(**parameters), value)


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
        case "beta":
            return numpyro.sample(name, distributions.Beta(*prior.to_scipy().args))
    return first
