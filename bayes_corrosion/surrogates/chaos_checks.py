"""Whether a chaos expansion can be believed."""

import numpy as np
from scipy import special, stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.random_variables import Space

_DOUBTFUL_ERROR, _NEARLY_EXACT = 0.01, 1e-6
_MOST_EXCESS = 1.5
_BY_CHANCE, _SLIGHT = 1e-3, 0.2  # of a correlation among the runs


def untested_share(space: Space, points: np.ndarray, terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Each output's variance in the terms that pass through every value which a variable took in the runs.

    Where values repeat, a run that is left out has a twin, and cross-validation says nothing of any other value.
    """
    is_untested = np.zeros(len(terms), dtype=bool)
    for marginal, column, powers in zip(space.marginals.values(), points.T, terms.T, strict=True):
        seen = len(np.unique(column if marginal.atoms is None else marginal(column)))
        if marginal.atoms is None or seen < len(marginal.atoms[0]):
            is_untested |= powers >= seen - 1
    squares = coefficients[1:] ** 2
    return squares[is_untested[1:]].sum(axis=0) / np.maximum(squares.sum(axis=0), 1e-300)


def of_fit(space: Space, outputs: np.ndarray, error: float, method: str) -> tuple[Check, ...]:
    how = {"projection": "at the runs themselves", "quadrature": "at other runs"}.get(method, "by cross-validation")
    message = f"The mean square error {how} is {error:.2g} of the variance."
    checks = [Check("surrogate_error", "ok", message)]
    if not error <= _DOUBTFUL_ERROR:
        remedy = "Give more runs or another degree, or expand a smoother quantity."
        checks = [Check("surrogate_error", "warning", f"{message} {remedy}")]
    if not np.ptp(outputs, axis=0).any():
        message = "Every run gave the same output, so any variance lies beyond them. Give more runs, if there is some."
        checks.append(Check("constant_output", "warning", message))
    if wild := [name for name, marginal in space.marginals.items() if not np.isfinite(marginal.frozen.var())]:
        message = (
            f"The variance of {listing(wild)} is not finite, so the output's may not be either, whatever the expansion "
            "gives. Bound the variable, or expand a logarithm."
        )
        checks.append(Check("heavy_tail", "warning", message))
    return tuple(checks)


def of_tails(outputs: np.ndarray, coefficients: np.ndarray, errors: np.ndarray) -> tuple[Check, ...]:
    """Only an exact fit is evidence of what the model does beyond the runs."""
    ratios = (coefficients[1:] ** 2).sum(axis=0) / np.maximum(outputs.var(axis=0), 1e-300)
    ratio = ratios[errors > _NEARLY_EXACT].max(initial=0)
    message = (
        f"The expansion has {ratio:.2g} times the variance of its runs, so much of it lies in tails that no run "
        "tests. Give more runs or a lower degree, or expand a logarithm."
    )
    return (Check("tails", "warning", message),) if ratio > _MOST_EXCESS else ()


def independence(points: np.ndarray, names: list[str]) -> list[Check]:
    """Runs that are brought along may come from correlated variables, which the moments would leave out."""
    pairs = np.triu_indices(len(names), 1)
    with np.errstate(all="ignore"):
        sizes = np.abs(np.atleast_2d(np.corrcoef(stats.rankdata(points, axis=0).T))[pairs])
    limit = max(_SLIGHT, -special.ndtri(_BY_CHANCE / 2 / max(len(sizes), 1)) / np.sqrt(len(points) - 1))
    tied = [f"{names[first]} with {names[second]}" for first, second in np.transpose(pairs)[sizes > limit]]
    message = (
        f"The runs correlate {listing(tied or [''])}, but the mean, deviation and Sobol indices are for independent "
        "variables. If the correlation is real, call the expansion on joint samples instead."
    )
    return [Check("independence", "warning", message)] if tied else []
