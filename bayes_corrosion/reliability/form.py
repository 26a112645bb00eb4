"""FORM from several starts, and SORM. Neither has an error bar of its own, so a short sampling run supplies one."""

from dataclasses import replace

import numpy as np
from scipy import integrate, linalg, special, stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.inference.optimum import hessian
from bayes_corrosion.reliability import importance
from bayes_corrosion.reliability.design_points import DesignPoint, Modes, find_modes
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.reliability.monte_carlo import monte_carlo
from bayes_corrosion.reliability.result import Estimate, no_answer

_CHECK_CALLS = 2000
_TOLERATED, _WRONG = 1.15, 2.0  # factors between the approximation and the sampled interval


def _both(first: DesignPoint, second: DesignPoint) -> float:
    """The chance of being past both tangent planes, as a share of being past the second."""
    correlation = np.clip(first.direction @ second.direction, -0.999999, 0.999999)
    one, two = abs(first.beta), abs(second.beta)
    correlation *= np.sign(first.beta * second.beta) or 1

    def density(along: float) -> float:
        return np.exp(stats.norm.logpdf(along) - special.log_ndtr(-two)) * special.ndtr(
            (correlation * along - one) / np.sqrt(1 - correlation**2)
        )

    return integrate.quad(density, two, two + 8)[0]


def _union(points: list[DesignPoint], tails: list[float]) -> float:
    """Ditlevsen's upper bound on being past any of the points, as seen from the origin."""
    beyond = sum(
        tail * (1 - max((_both(other, point) for other in points[:index]), default=0))
        for index, (point, tail) in enumerate(zip(points, tails, strict=True))
    )
    return min(beyond, 1.0) if points[0].beta >= 0 else max(1 - beyond, 0.0)


def _curvature_factor(limit: LimitState, found: DesignPoint) -> float:
    """Hohenbichler's correction to one tail, or NaN where the surface curves too far round the origin."""
    tangents, step, beta = linalg.null_space(found.gradient[None]).T, 1e-2, abs(found.beta)
    if not len(tangents):
        return 1.0
    second = hessian(lambda at: limit.value_and_gradient(at)[1], found.point, step, is_gradient=True, axes=tangents)
    curvature = second / np.linalg.norm(found.gradient) * (1 if found.beta >= 0 else -1)
    if not np.isfinite(curvature).all():
        return np.nan
    terms = 1 + np.exp(stats.norm.logpdf(beta) - special.log_ndtr(-beta)) * np.linalg.eigvalsh(curvature)
    return float(np.prod(terms**-0.5)) if (terms > 0).all() else np.nan


def _without_point(limit: LimitState, rng: np.random.Generator, calls: int, method: str) -> Estimate:
    """A limit state that always fails has no design point either, and plain sampling tells the two apart."""
    sampled = monte_carlo(limit, rng, calls)
    if sampled.pf == 1:
        message = f"No design point was found, and all {calls:,} plain samples failed: the limit state may always fail."
        return replace(sampled, method=method, checks=(Check(method, "warning", message),))
    if sampled.pf:
        message = (
            "No design point was found, though the limit state can fail: it may have a corner or a jump, or may need "
            f"more calls. This Pf is from {calls:,} plain samples. Use the automatic method."
        )
    else:
        message = (
            f"No design point was found, and none of {calls:,} plain samples failed: the limit state may never fail, "
            "may have a corner there, or may need more calls. Use the automatic method."
        )
    return replace(sampled, method=method, checks=(Check(method, "failure", message),))


def _sampled(limit: LimitState, rng: np.random.Generator, calls: int, modes: Modes, method: str) -> Estimate:
    found = importance.estimate(limit, rng, calls, importance.centred_on(modes.centres), method)
    return replace(found, design_points=tuple(each.point for each in modes.points))


def importance_sampling(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    last_call, modes = limit.calls + calls, find_modes(limit, rng, calls // 2)
    if not modes.points:
        return _without_point(limit, rng, last_call - limit.calls, "importance")
    return _sampled(limit, rng, last_call - limit.calls, modes, "importance")


def _approximate(limit: LimitState, rng: np.random.Generator, calls: int, method: str) -> Estimate:
    last_call, (points, strays) = limit.calls + calls, find_modes(limit, rng, calls // 2)
    points = [each for each in points if each.beta * points[0].beta >= 0]
    if not points:
        return _without_point(limit, rng, min(_CHECK_CALLS, last_call - limit.calls), method)
    tails = [float(special.ndtr(-abs(each.beta))) for each in points]
    if method == "sorm":
        flat = _union(points, tails)
        points, tails = zip(
            *[pair for pair in zip(points, tails, strict=True) if pair[1] >= 1e-3 * tails[0]], strict=True
        )
        points = list(points)
        if limit.calls + 2 * len(points) * limit.size * (limit.size + 2) >= last_call:
            message = "The curvatures need more calls than are allowed, so this Pf is FORM's, unchecked. Allow more."
            return replace(no_answer(method, message), pf=flat)
        tails = [tail * _curvature_factor(limit, each) for each, tail in zip(points, tails, strict=True)]
        if np.isnan(tails).any():
            message = (
                "The limit state curves too far round the origin for SORM, so this Pf is FORM's, unchecked. Use the "
                "automatic method."
            )
            return replace(no_answer(method, message), pf=flat)
    pf = _union(points, tails)
    sampled = _sampled(limit, rng, min(_CHECK_CALLS, last_call - limit.calls), Modes(points, strays), "check")
    (low, high), name = sampled.interval, method.upper()
    off = max(low / pf, pf / high) if pf > 0 else np.inf
    check = Check(method, "ok", f"Sampling about {len(points)} design point(s) bears {name} out.")
    if not sampled.converged:
        check = Check(method, "failure", f"Sampling could not check {name}. Use the automatic method.")
        low = 0.0
        high = 1.0
    elif off > _TOLERATED:
        message = (
            f"{name} gives {pf:.3g}, but sampling gives {low:.3g} to {high:.3g}. The limit state is not flat "
            "enough: use the automatic method."
        )
        check = Check(method, "failure" if off > _WRONG else "warning", message)
    return replace(sampled, method=method, pf=pf, interval=(min(low, pf), max(high, pf)), checks=(check,))


def form(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    return _approximate(limit, rng, calls, "form")


def sorm(limit: LimitState, rng: np.random.Generator, calls: int) -> Estimate:
    return _approximate(limit, rng, calls, "sorm")
