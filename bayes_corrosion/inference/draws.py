"""Between ArviZ's groups and plain arrays of draws."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.intervals import LEVELS


class Estimate(NamedTuple):
    """A median and a central 90% interval."""

    median: float
    low: float
    high: float


_BATCH_VALUES = 250_000


def estimate(draws: np.ndarray) -> Estimate:
    return Estimate(*np.quantile(draws, LEVELS, method="inverted_cdf").tolist())


def flat_draws(posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """Each variable with its chains joined."""
    arrays = {str(name): values.transpose("chain", "draw", ...).to_numpy() for name, values in posterior.items()}
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}


def all_draws(posterior: xr.Dataset, priors: Priors) -> dict[str, np.ndarray]:
    """As `flat_draws`, with the fixed unknowns too."""
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    return {name: np.full(count, prior.median) for name, prior in priors.items()} | flat_draws(posterior)


def columns_of(draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each as (draw, member), so that a scalar broadcasts against observations."""
    return {name: values.reshape(len(values), -1) for name, values in draws.items()}


def draw_priors(priors: Priors, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of every unknown, the fixed ones too."""
    return {name: prior.quantile(rng.uniform(size=count)) for name, prior in priors.items()}


def one_chain(values: Mapping[str, np.ndarray], *dimensions: str) -> xr.Dataset:
    names = ("chain", "draw", *dimensions)
    count = len(next(iter(values.values())))
    return xr.Dataset(
        {name: (names, each[None]) for name, each in values.items()}, {"chain": [0], "draw": range(count)}
    )


def by_batch(
    function: Callable[[Mapping[str, np.ndarray]], np.ndarray], draws: Mapping[str, np.ndarray], width: int
) -> np.ndarray:
    """Apply ``function`` to a few draws at a time, so that its temporaries stay small."""
    count, step = len(next(iter(draws.values()))), max(1, _BATCH_VALUES // width)
    result = np.empty((count, width), dtype=np.float32)
    for at in range(0, count, step):
        with np.errstate(all="ignore"):  # a far-out prior draw may overflow
            result[at : at + step] = function({name: values[at : at + step] for name, values in draws.items()})
    return result
