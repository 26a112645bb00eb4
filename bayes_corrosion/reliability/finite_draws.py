"""Draws are themselves a sample, and no number of calls can make up for too few of them in the tail."""

from dataclasses import replace

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.joint_draws import JointDraws
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.result import Estimate, around

FEW_DRAWS, _FEW_UNSATURATED, _CURVED = 10, 50, 0.15
_REMEDY = "Give the fit as posterior=, so that its density reaches the tail; or give more draws."


def with_draws(found: Estimate, limit: LimitState) -> Estimate:
    for group, tallied in zip(limit.space.groups, limit.failures_by_draw, strict=True):
        found = _by_rows(found, group, tallied)
    for group in limit.space.smoothed:
        found = _by_scores(found, group, limit)
    return found


def _by_rows(found: Estimate, group: JointDraws, tallied: np.ndarray) -> Estimate:
    if not (found.pf and tallied.any()):
        check = Check("draws", "failure", f"None of the {group.count:,} draws was found to fail. {_REMEDY}")
        interval = 0.0, max(found.interval[1], min(1.0, 3.7 * group.redundancy / group.count))
        return replace(found, interval=interval, checks=(check, *found.checks))
    # Where even the worst draw seldom fails, one beyond it could outweigh all of them.
    worst = found.pf * group.count * tallied.max() / tallied.sum()
    effective = 1 / ((tallied / tallied.sum()) ** 2).sum()
    return _widened(found, group, effective, FEW_DRAWS if worst > 0.5 else _FEW_UNSATURATED)


def _by_scores(found: Estimate, group: JointDraws, limit: LimitState) -> Estimate:
    points, weights = (limit.stand_in or limit).failures
    if not (found.pf and len(points)):
        return found
    shift = np.average(points[:, [limit.space.names.index(name) for name in group.columns]], axis=0, weights=weights)
    found = _widened(found, group, speaking_for(group, found.pf, shift), FEW_DRAWS)
    return replace(found, checks=(*found.checks, *copula_checks(group)))


def speaking_for(group: JointDraws, pf: float, shift: np.ndarray) -> float:
    """The further the failures' normal scores lie from the draws' middle, the fewer draws speak for them."""
    return group.count * max(pf, float(np.exp(-shift @ shift)))


def half_width(group: JointDraws, effective: float) -> float:
    """Of the 95% interval of log Pf, from so many draws."""
    return 1.96 * np.sqrt(group.redundancy * max(1 / effective - 1 / group.count, 0))


def copula_checks(group: JointDraws) -> list[Check]:
    smooth, correlation = group.smoothed()
    scores = np.array([each.scores for each in smooth.values()])
    varies = np.ptp(scores, axis=1) > 0
    # Under a Gaussian copula the products of these moments follow from the correlation.
    skews, spreads = scores**2 @ scores.T / group.count, (scores**2 @ scores.T**2 / group.count - 1) / 2
    misfit = np.maximum(np.abs(skews) / 2**0.5, np.abs(spreads - correlation**2)) * np.outer(varies, varies)
    if np.triu(np.maximum(misfit, misfit.T), 1).max() > max(_CURVED, 6 * (group.redundancy / group.count) ** 0.5):
        message = (
            f"The draws of {', '.join(group.columns)} depend on one another along a curve or a funnel, which this "
            "method smooths away. Give the fit as posterior=, or use the automatic method."
        )
        return [Check("draws", "failure", message)]
    return []


def _widened(found: Estimate, group: JointDraws, effective: float, fewest: int) -> Estimate:
    low, high = around(found.pf, np.hypot(found.spread / 2, half_width(group, effective)))
    rests = f"about {effective:,.0f} of the {group.count:,} draws"
    check = Check("draws", "ok", f"Failure rests on {rests}, which the interval allows for.")
    if effective / group.redundancy < min(fewest, group.count / 2):
        check = Check("draws", "failure", f"Failure rests on only {rests}. {_REMEDY}")
    interval = min(low, found.interval[0]), max(high, found.interval[1])
    return replace(found, interval=interval, checks=(*found.checks, check))
