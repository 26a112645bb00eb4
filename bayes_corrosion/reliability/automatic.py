"""The default method: choose one, and confirm it with another."""

import math
from dataclasses import replace

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.reliability.importance import adaptive_mixture
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.monte_carlo import monte_carlo
from bayes_corrosion.reliability.result import Estimate
from bayes_corrosion.reliability.subset import subset

_ENOUGH_FAILURES = 10_000  # a standard error of 1%
_SLACK = 1.1  # two 95% intervals can miss each other by chance
_INFORMATIVE, _LUCK = math.log(10), 10


def automatic(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    last_call = limit.calls + calls
    pilot = monte_carlo(limit, rng, calls // 50)
    needed = math.ceil(_ENOUGH_FAILURES / pilot.pf) if pilot.pf else calls
    if needed < calls / 2:
        if pilot.pf > 0.5:  # survival is then the rare event, on which beta turns
            needed = min(math.ceil(_ENOUGH_FAILURES / max(1 - pilot.pf, 1 / calls)), calls // 2)
        estimates = [monte_carlo(limit, rng, needed), adaptive_mixture(limit, rng, min(calls // 3, 30_000))]
        return _confirmed(estimates[0], estimates[1:])
    estimates = [adaptive_mixture(limit, rng, calls * 2 // 5), subset(limit, rng, calls * 2 // 5)]
    # Plain sampling is too coarse to answer, but nothing can mislead it.
    estimates.append(monte_carlo(limit, rng, last_call - limit.calls))
    best = min(estimates, key=lambda each: (not each.converged, each.spread, each.interval[1]))
    return _confirmed(best, [each for each in estimates if each is not best])


def _confirmed(best: Estimate, others: list[Estimate]) -> Estimate:
    """Another method must agree, and none may find more. One that finds less has missed a region."""
    # A handful of plain samples is too few to answer with, but can bear an answer out, or be far above it.
    (low, high), sound = best.interval, [each for each in others if each.converged or each.spread < _INFORMATIVE]
    higher = [each for each in others if each.interval[0] > (_SLACK if each in sound else _LUCK) * high]
    agreeing = [each for each in sound if each.interval[1] * _SLACK >= low]
    if best.converged and agreeing and not higher:
        other = min(agreeing, key=lambda each: each.spread)
        message = f"Confirmed by {other.method}, which gives {other.interval[0]:.3g} to {other.interval[1]:.3g}."
        return replace(best, checks=(*best.checks, Check("confirmation", "ok", message)))
    every = [best, *sound, *higher]
    found = "; ".join(
        f"{each.method} gives {each.interval[0]:.3g} to {each.interval[1]:.3g}" for each in dict.fromkeys(every)
    )
    check = Check("confirmation", "failure", f"No second method confirms this ({found}). Allow more calls.")
    interval = min(each.interval[0] for each in every), max(each.interval[1] for each in every)
    return replace(max(every, key=lambda each: each.pf), interval=interval, checks=(*best.checks, check))
