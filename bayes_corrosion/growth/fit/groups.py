"""The groups of ArviZ's object that are worked out from the posterior."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.inference.draws import by_batch
from bayes_corrosion.inference.sampler import Trace

OBSERVED = "value"


def build_groups(
    problem: Problem, trace: Trace, draws: Draws, prior: Draws, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    design, posterior = problem.design, trace.posterior
    reading, width = {"reading": design.used}, len(design.used)

    def per_reading(
        function: Callable[[Draws, np.random.Generator], np.ndarray], source: Draws, chains: int
    ) -> xr.Dataset:
        values = by_batch(lambda batch: function(batch, rng), source, width).reshape(chains, -1, width)
        coords = {"chain": np.arange(chains), "draw": np.arange(values.shape[1])}
        return xr.Dataset({OBSERVED: (("chain", "draw", "reading"), values)}, coords | reading)

    labels = {dim: posterior[dim] for dim in posterior.dims if dim not in ("chain", "draw")}
    prior_coords = {"chain": [0], "draw": np.arange(draw_count(prior))}
    constants = {
        "time": ("reading", design.time),
        "location_index": ("reading", design.series),
        "censored": ("reading", design.sign * design.side),
        "reference_ages": ("end", list(design.reference_ages)),
    }
    return {
        "posterior": posterior,
        "sample_stats": trace.sample_stats,
        "log_likelihood": per_reading(problem.log_likelihood, draws, posterior.sizes["chain"]),
        "posterior_predictive": per_reading(problem.replicate, draws, posterior.sizes["chain"]),
        "prior": xr.Dataset(
            {name: (posterior[name].dims, prior[str(name)][None]) for name in posterior},
            prior_coords | labels,
        ),
        "prior_predictive": per_reading(problem.replicate, prior, 1),
        "observed_data": xr.Dataset({OBSERVED: ("reading", design.shown)}, reading),
        "constant_data": xr.Dataset(constants, reading),
    }
