"""Whether a growth fit's chains agree on what matters: each location's forecast."""

import warnings

import numpy as np
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.growth.model.problem import Draws, Problem
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import divergence_check
from bayes_corrosion.inference.draws import by_batch, flat_draws
from bayes_corrosion.inference.sampler import Trace

_FAILING, _UNSETTLED, _DOUBTFUL_SHARED = 1.2, 1.5, 1.5
_AWKWARD_SHARE = 0.2
_LOW_ESS, _ESS_LOCATIONS = 100, 40
_FEWEST_DRAWS = 60
_MANY_DIVERGENCES = 0.05


def further_loss(problem: Problem, draws: Draws, series: np.ndarray) -> np.ndarray:
    """Its logarithm, over as long again as each series has run, if nothing more changes."""
    values, last = problem.at(draws, series), problem.design.last_time[series]
    curve, end = problem.curve(np, values), last + np.maximum(last, problem.design.typical_age)
    return np.log(values["rate"] * (curve.worn(np, end) - curve.worn(np, last)) + 1e-300)


def convergence_checks(problem: Problem, trace: Trace) -> list[Check]:
    """A few awkward locations are named, and do not fail the rest."""
    posterior, names = trace.posterior, np.array(problem.design.names)
    series = np.arange(len(names))
    forecasts = by_batch(lambda draws: further_loss(problem, draws, series), flat_draws(posterior), len(series))
    forecasts = forecasts.reshape(posterior.sizes["chain"], -1, len(series))
    r_hat = _r_hat(forecasts)
    shared = {str(name): _r_hat(_ranks(each.to_numpy())) for name, each in posterior.items() if each.ndim == 2}
    return [
        _agreement(r_hat, shared),
        *_unsettled(names[r_hat > _UNSETTLED].tolist()),
        _sample_size(forecasts[..., :: -(-len(series) // _ESS_LOCATIONS)]),
        # Other moves share the work, so a refused trajectory leaves no part of the posterior unvisited.
        divergence_check(trace.sample_stats["diverging"].to_numpy(), _MANY_DIVERGENCES, failing=np.inf),
    ]


def _ranks(values: np.ndarray) -> np.ndarray:
    return values.ravel().argsort().argsort().reshape(values.shape) * 1.0


def _r_hat(values: np.ndarray) -> np.ndarray:
    """Of split chains, for (chain, draw, ...) values. It is infinite for NaN, and one for a constant."""
    half = values.shape[1] // 2
    halves = values[:, : 2 * half].reshape(-1, half, *values.shape[2:])
    within, between = halves.var(axis=1, ddof=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    return np.nan_to_num(np.sqrt(1 + np.maximum(between - within / half, 0) / (within + 1e-10)), nan=np.inf)


def _agreement(r_hat: np.ndarray, shared: dict[str, np.ndarray]) -> Check:
    if (apart := int(np.sum(r_hat > _FAILING))) > _AWKWARD_SHARE * len(r_hat):
        message = (
            f"The chains disagree on the forecast at {counted(apart, 'location')} (R-hat up to {r_hat.max():.2f}), so "
            "the answers must not be used. Give more --draws, look for wrong readings, or try another model."
        )
        return Check("r_hat", "failure", message)
    message = f"The chains agree on the forecasts (median R-hat {np.median(r_hat):.3f})"
    if shared and shared[worst := max(shared, key=lambda name: float(shared[name]))] > _DOUBTFUL_SHARED:
        return Check("r_hat", "warning", f"{message}, but not on {worst} ({shared[worst]:.2f}). Give more --draws.")
    return Check("r_hat", "ok", f"{message}.")


def _unsettled(names: list[str]) -> list[Check]:
    message = (
        f"The readings can be explained in ways that the chains weighed differently at {listing(names, 20)}. The "
        "answers there hold them all, with rough odds. Check those readings, or give more --draws."
    )
    return [Check("unsettled_locations", "warning", message)] if names else []


def _sample_size(forecasts: np.ndarray) -> Check:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        sizes = compat.arviz().ess(xr.Dataset({"forecast": (("chain", "draw", "location"), forecasts.astype(float))}))
    ess, draws = float(np.median(np.nan_to_num(sizes["forecast"]))), forecasts[..., 0].size
    if draws < _FEWEST_DRAWS:
        message = f"{draws} draws are too few for a 90% interval, so the answers must not be used. Give more --draws."
        return Check("effective_sample_size", "failure", message)
    if ess < min(_LOW_ESS, draws / 4):
        message = f"A typical forecast has only {ess:.0f} effective draws, so intervals are rough. Give more --draws."
        return Check("effective_sample_size", "warning", message)
    return Check("effective_sample_size", "ok", f"A typical forecast has {ess:.0f} effective draws.")
