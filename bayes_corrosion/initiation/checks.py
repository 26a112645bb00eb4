"""Whether the fitted law describes the times or the counts, and what the forecast is for."""

from typing import Any

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice


def times_check(
    lower: np.ndarray, upper: np.ndarray, counts: np.ndarray, is_damaged: np.ndarray, rng: np.random.Generator
) -> Check:
    """``lower`` and ``upper`` are the shares damaged at the two ends of each row's interval, as (draw, row).

    If the model is right, a share drawn evenly from each unit's interval is uniform over all units. Where few are
    damaged that hides them, so it must also be uniform below the first sound one.
    """
    units: Any = slice(None)
    if counts.max() > 1:
        units = rng.choice(len(counts), min(round(counts.sum()), 20_000), p=counts / counts.sum())
    shares = lower[:, units] + (upper - lower)[:, units] * rng.uniform(size=lower[:, units].shape)
    ends = lower[:, ~is_damaged].min(axis=1, initial=1)
    rows = np.repeat(np.flatnonzero(is_damaged), np.ceil(counts[is_damaged]).clip(max=100).astype(int))
    damaged = lower[:, rows] + (upper - lower)[:, rows] * rng.uniform(size=(len(lower), len(rows)))
    early = [each[each < end] / end for each, end in zip(damaged, ends, strict=True) if (each < end).any()]
    samples = [shares, early] if counts[is_damaged].max(initial=0) <= 100 and len(early) else [shares]
    if min(np.median([stats.kstest(each, "uniform").pvalue for each in sample]) for sample in samples) < 0.01:
        message = (
            "The times do not follow this distribution. Look for two causes, for a site or covariate left out, or for "
            "units that never start (limited_weibull)."
        )
        return Check("goodness_of_fit", "warning", message)
    return Check("goodness_of_fit", "ok", "The times do not contradict this distribution.")


def counts_check(counts: np.ndarray, expected: np.ndarray, replicates: np.ndarray) -> Check:
    seen, again = (((each - expected) ** 2 / (expected + 0.5)).sum(axis=1) for each in (counts, replicates))
    if np.mean(again >= seen) < 0.01:
        message = (
            f"The counts scatter {np.median(seen) / np.median(again):.1f} times as much as this process allows, so "
            "its intervals are too narrow. Pits may cluster, or their number may be levelling off."
        )
        return Check("goodness_of_fit", "warning", message)
    return Check("goodness_of_fit", "ok", "The counts scatter as a Poisson process would.")


def case_checks(problem: Any, site: str | None, covariate: float | None) -> list[Check]:
    """Which site and covariate the forecast is for."""
    name, levels, checks = problem.readings.covariate, problem.rows["covariate"], []
    if site is not None and site not in problem.sites:
        raise unknown_choice("--site", site, problem.sites or ["(the table has no sites)"])
    if covariate is not None and not name:
        raise InputError("--covariate needs a column with two or more values. Name it with --column covariate=HEADER.")
    if problem.sites and site is None:
        checks.append(Check("site", "ok", "The forecast is for a new site, like these. For one of them, give --site."))
    if name:
        value = problem.centre if covariate is None else covariate
        message = f"The forecast is at {name} = {value:g} (--covariate), and the scale is stated at {problem.centre:g}."
        if levels.min() <= value <= levels.max():
            checks.append(Check("covariate", "ok", message))
        else:
            checks.append(Check("covariate", "warning", f"{message} That is outside the data."))
    return checks
