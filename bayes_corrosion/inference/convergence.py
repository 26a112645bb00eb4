"""Whether the chains can be trusted, and the one retry when they cannot."""

import warnings

import numpy as np
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Sampler, Trace
from bayes_corrosion.inference.settings import Sampling

FAILING_R_HAT, DOUBTFUL_R_HAT = 1.05, 1.02
FAILING_DIVERGENCES, DOUBTFUL_DIVERGENCES = 0.01, 0.002
LOW_ESS = 200
RETRY_THINNING = 4


def sample_with_retry(sampler: Sampler, settings: Sampling, label: str, progress: bool) -> tuple[Trace, list[Check]]:
    with progress_bar(label, progress) as advance:
        trace = sampler.sample(settings, advance=advance)
    checks = convergence_checks(trace)
    if all(check.status != "failure" for check in checks):
        return trace, checks
    safer = settings.safer()
    with progress_bar(f"{label} again", progress) as advance:
        trace = sampler.sample(safer, advance=advance, thin=RETRY_THINNING)
    message = (
        f"The first run did not converge, so it was repeated with {safer.tune} tuning steps, a target "
        f"acceptance of {safer.target_accept} and chains {RETRY_THINNING} times as long, thinned."
    )
    return trace, [*convergence_checks(trace), Check("retry", "ok", message)]


def convergence_checks(trace: Trace) -> list[Check]:
    r_hat, ess = _diagnose(trace.posterior)
    return [
        _r_hat_check(*r_hat),
        _ess_check(*ess),
        divergence_check(trace.sample_stats["diverging"].to_numpy()),
    ]


def _diagnose(posterior: xr.Dataset) -> tuple[tuple[float, str], tuple[float, str]]:
    """The largest R-hat and the smallest effective sample size, each with its parameter."""
    if posterior.sizes["chain"] == 1:  # one chain can still be held against itself
        half = posterior.sizes["draw"] // 2
        halves = [posterior.isel(draw=slice(at, at + half)).drop_vars(["chain", "draw"]) for at in (0, half)]
        posterior = xr.concat(halves, "chain")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # a stuck chain gives NaN, which counts as a failure
        return _worst(compat.arviz().rhat(posterior), +1), _worst(compat.arviz().ess(posterior), -1)


def _worst(values: xr.Dataset, sign: int) -> tuple[float, str]:
    """The largest value (or the smallest, for sign -1) and the name of its parameter."""
    candidates = []
    for name, array in values.data_vars.items():
        scores = np.nan_to_num(sign * array.to_numpy(), nan=np.inf, posinf=np.inf)
        at = np.unravel_index(np.argmax(scores), scores.shape)
        labels = ", ".join(str(array[dim].to_numpy()[i]) for dim, i in zip(array.dims, at, strict=True))
        candidates.append((float(scores[at]), f"{name} at {labels}" if labels else str(name)))
    score, where = max(candidates)
    return sign * score, where


def _r_hat_check(r_hat: float, where: str) -> Check:
    if r_hat > FAILING_R_HAT:
        message = (
            f"The chains disagree (R-hat {r_hat:.2f} for {where}), so the answers must not be used. "
            "Give more --draws, look for wrong readings there, or try another model."
        )
        return Check("r_hat", "failure", message)
    if r_hat > DOUBTFUL_R_HAT:
        return Check("r_hat", "warning", f"The chains barely agree (R-hat {r_hat:.3f} for {where}). Give more --draws.")
    return Check("r_hat", "ok", f"The chains agree (largest R-hat {r_hat:.3f}).")


def _ess_check(ess: float, where: str) -> Check:
    if ess < LOW_ESS:
        message = f"Only {max(ess, 0):.0f} effective draws for {where}, so intervals are rough. Give more --draws."
        return Check("effective_sample_size", "warning", message)
    return Check("effective_sample_size", "ok", f"Every parameter has at least {ess:.0f} effective draws.")


def divergence_check(
    diverging: np.ndarray, doubtful: float = DOUBTFUL_DIVERGENCES, failing: float = FAILING_DIVERGENCES
) -> Check:
    found = f"{counted(int(diverging.sum()), 'divergence')} in {diverging.size:,} draws"
    if diverging.mean() > failing:
        message = f"{found}: part of the posterior was missed, so the answers must not be used. Try another model."
        return Check("divergences", "failure", message)
    if diverging.mean() > doubtful:
        return Check("divergences", "warning", f"{found}: the far tails of the posterior may be under-sampled.")
    return Check("divergences", "ok", f"{found}.")
