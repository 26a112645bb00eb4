"""`expand`, which runs a model, and `fit_chaos`, which takes runs already made."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special, stats

from bayes_corrosion.core.errors import InputError, require_whole, unknown_choice
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.surrogates import chaos_checks, regression
from bayes_corrosion.surrogates.chaos import Chaos
from bayes_corrosion.surrogates.polynomials import Basis, bases, scores
from bayes_corrosion.surrogates.training import finite

_METHODS = ("lars", "least_squares", "bayesian", "projection", "quadrature")
_USUAL_DEGREE, _HIGHEST_DEGREE, _MOST_SEARCHED_TERMS = 3, 20, 3000
_MOST_RUNS, _MOST_VALUES = 1_000_000, 200_000_000
_PATIENCE, _FOLDS, _TEST_RUNS = 4, 10, 10
_EXACT, _CLEARLY_BETTER = 1e-20, 0.5  # an error, and a ratio of two


def expand(
    model: Callable[..., Any],
    variables: Mapping[str, Any],
    *,
    runs: int = 200,
    degree: int | None = None,
    method: str = "lars",
    seed: int = 0,
) -> Chaos:
    """Run a model on a Latin hypercube, and fit a polynomial chaos expansion to it.

    Parameters
    ----------
    model, variables
        A function and its variables, as in `reliability.failure_probability`. It may return a row for each run.
    degree
        The highest total degree. LARS searches for it; for the other methods it is 3.
    method
        ``"lars"`` (sparse), ``"least_squares"``, ``"bayesian"``, ``"projection"`` (a mean over the hypercube), or
        ``"quadrature"``, which ignores ``runs`` and makes (degree + 1) to the power of the variables, and ten
        to test the result. A discrete variable takes all its likely values there.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> chaos = expand(lambda a, b: a + 2 * b, {"a": norm(), "b": norm()}, runs=20)
    >>> chaos.sobol()["first"].round(6).tolist()
    [0.2, 0.8]
    """
    space, rng, weights = Space(variables), np.random.default_rng(seed), None
    size, degree = space.size, _degree(space, degree, method)
    candidates = bases(space, degree)
    if method != "quadrature" and not (isinstance(runs, Integral) and 2 <= int(runs) <= _MOST_RUNS):
        raise InputError(
            f"An expansion takes from 2 to {_MOST_RUNS:,} runs, not {runs!r}. Change the runs or the degree."
        )
    points = special.ndtri(
        stats.qmc.LatinHypercube(size, seed=rng).random(_TEST_RUNS if method == "quadrature" else runs)
    )
    if method == "quadrature":  # a rule may pass through its own nodes, so runs of no weight test it
        points *= _test_spread(size)
        candidates = candidates[:1]
        nodes, weights = candidates[0].quadrature(degree + 1, _MOST_RUNS)
        points, weights = np.vstack([nodes, points]), np.append(weights, np.zeros(_TEST_RUNS))
    try:
        outputs = model(**space.values(points), **space.constants)
    except TypeError as error:
        raise InputError(
            f"The model must be a function that takes arrays of {', '.join(variables)} by name, but: {error}."
        ) from error
    return _best_fit(candidates, points, finite(outputs, "outputs", len(points)), weights, degree, method, rng)


def fit_chaos(
    inputs: Mapping[str, Any],
    outputs: Any,
    variables: Mapping[str, Any],
    *,
    degree: int | None = None,
    method: str = "lars",
    seed: int = 0,
) -> Chaos:
    """As `expand`, from ``inputs`` (a DataFrame, or arrays by name) and their ``outputs``, by a regression."""
    space = Space(variables)
    degree = _degree(space, degree, method)
    if method in ("projection", "quadrature"):
        raise InputError(f"The {method} method needs its own design. Use expand, or another method.")
    candidates, points = bases(space, degree), finite(scores(space, inputs), "inputs' normal scores")
    outputs = finite(outputs, "outputs", len(points))
    found = _best_fit(candidates, points, outputs, None, degree, method, np.random.default_rng(seed))
    return replace(found, checks=(*found.checks, *chaos_checks.independence(points, space.names)))


def _degree(space: Space, degree: int | None, method: str) -> int:
    if method not in _METHODS:
        raise unknown_choice("method", str(method), _METHODS)
    if degree is not None:
        require_whole("The degree", degree, 1, _HIGHEST_DEGREE)
    if degree is None and method == "lars":
        counts = [math.comb(space.size + each, each) for each in range(1, _HIGHEST_DEGREE + 1)]
        return max(1, sum(count <= _MOST_SEARCHED_TERMS for count in counts))
    return degree or _USUAL_DEGREE


def _test_spread(size: int) -> float:
    """Test runs are spread wider than the variables, to reach the tails; less so among many, or one would count."""
    return 1 + 1.5 / size


def _best_fit(candidates: list[Basis], points: np.ndarray, outputs: np.ndarray, *options: Any) -> Chaos:
    """In the basis with the least error. It takes a clear gain to replace an earlier one, as the errors are noisy."""
    best, refusals = None, []
    for basis in candidates:
        try:
            found = _fit(basis, points, outputs, *options)
        except InputError as error:  # the runs may fix the terms of another basis
            refusals.append(error)
            continue
        if best is None or found.error.max() < _CLEARLY_BETTER * best.error.max():
            best = found
        if best.error.max() < _EXACT:
            break
    if best is None:
        raise refusals[0]
    return best


def _fit(
    basis: Basis,
    points: np.ndarray,
    outputs: np.ndarray,
    weights: Any,
    degree: int,
    method: str,
    rng: np.random.Generator,
) -> Chaos:
    runs, columns, draws, terms = len(points), outputs.reshape(len(points), -1), None, basis.terms(degree)
    if len(terms) == 1:
        raise InputError("No variable takes more than one value, so there is nothing to expand. Give one a spread.")
    if runs * len(terms) > _MOST_VALUES:
        raise InputError(f"{runs:,} runs by {len(terms):,} terms is past the memory limit. Give a lower degree.")
    if runs < 5 and weights is None:
        raise InputError(f"{runs} runs are too few to judge a fit by. Give at least 5.")
    matrix, degrees = basis.matrix(points, terms), terms.sum(axis=1)
    if method == "least_squares" and runs > len(terms):
        is_fixed = degrees <= max(regression.highest_fixed(matrix, degrees), 1)
        matrix, terms, degrees = matrix[:, is_fixed], terms[is_fixed], degrees[is_fixed]
    weights = np.full(runs, 1 / runs) if weights is None else weights
    centred = columns - weights @ columns
    if method == "lars":
        coefficients, errors = (
            np.stack(each, axis=-1)
            for each in zip(*(_sparse(matrix, column, degrees) for column in centred.T), strict=True)
        )
    elif method == "least_squares":
        coefficients, errors = regression.least_squares(matrix, centred)
    elif method == "bayesian":
        found = [regression.bayesian(matrix, column, degrees, rng) for column in centred.T]
        coefficients, draws, errors = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
        draws[:, 0] += weights @ columns
        draws = draws.reshape(*draws.shape[:2], *outputs.shape[1:])
    else:
        coefficients = matrix.T @ (weights[:, None] * centred)
        squares = (centred - matrix @ coefficients) ** 2
        errors = weights @ squares
        if method == "quadrature":
            radii = (points[-_TEST_RUNS:] ** 2).sum(axis=1)
            likelihoods = special.softmax(-radii * (1 - _test_spread(points.shape[1]) ** -2) / 2)
            errors = likelihoods @ squares[-_TEST_RUNS:]
    coefficients[0] += weights @ columns
    errors = errors / np.maximum(weights @ centred**2, 1e-300)
    if method != "quadrature":
        errors = np.maximum(errors, chaos_checks.untested_share(basis.space, points, terms, coefficients))
    kept = (degrees == 0) | coefficients.any(axis=1) | (method != "lars")
    checks = chaos_checks.of_fit(basis.space, columns, float(errors.max()), method)
    if method != "quadrature":
        checks += chaos_checks.of_tails(columns, coefficients, errors)
    shape = outputs.shape[1:]
    return Chaos(
        basis, terms[kept], coefficients[kept].reshape(-1, *shape), errors.reshape(shape), points, checks, draws
    )


def _sparse(matrix: np.ndarray, output: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, float]:
    """Raise the degree until several in a row bring nothing."""
    best, least, since = np.zeros(1), np.inf, 0
    for degree in range(1, degrees.max() + 1):
        coefficients, error = regression.sparse(matrix[:, degrees <= degree], output)
        best, least, since = (coefficients, error, 0) if error < least else (best, least, since + 1)
        if since == _PATIENCE or least <= 1e-20 * output.var():
            break
    # Choosing terms by their leave-one-out error flatters it, so the choice is made again without each fold.
    used, folds = matrix[:, : len(best)], np.arange(len(output)) % _FOLDS
    kept = [folds != fold for fold in np.unique(folds)]
    outermost = np.argsort((used**2).sum(axis=1))[-max(2, len(output) // (2 * _FOLDS)) :]
    kept.append(~np.isin(np.arange(len(output)), outermost))
    refits = np.array([regression.sparse(used[rows], output[rows])[0] for rows in kept])
    misses = (used * refits[folds]).sum(axis=1) - output
    # No run is in the far tails. The change of the coefficients is that of the fit everywhere, and so there too.
    changes = ((refits - best) ** 2).sum(axis=1)
    return np.pad(best, (0, len(degrees) - len(best))), float(max(least, np.mean(misses**2), changes.max()))
