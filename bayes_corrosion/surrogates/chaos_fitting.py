"""`expand`, which runs a model, and `fit_chaos`, which takes runs already made."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special, stats

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.surrogates import regression
from bayes_corrosion.surrogates.chaos import Chaos
from bayes_corrosion.surrogates.polynomials import Basis, total_degree
from bayes_corrosion.surrogates.training import finite

_METHODS = ("lars", "least_squares", "bayesian", "projection", "quadrature")
_USUAL_DEGREE, _HIGHEST_DEGREE, _MOST_SEARCHED_TERMS = 3, 20, 3000
_MOST_RUNS, _MOST_VALUES = 1_000_000, 200_000_000
_PATIENCE, _FOLDS, _TEST_RUNS = 4, 10, 10
_DOUBTFUL_ERROR = 0.01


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
        to test the result.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> chaos = expand(lambda a, b: a + 2 * b, {"a": norm(), "b": norm()}, runs=20)
    >>> chaos.sobol()["first"].round(6).tolist()
    [0.2, 0.8]
    """
    basis, rng, weights = _basis(variables, degree, method), np.random.default_rng(seed), None
    size, count = basis.space.size, (degree or _USUAL_DEGREE) + 1
    runs = count**size if method == "quadrature" else runs
    if not (isinstance(runs, Integral) and 2 <= int(runs) <= _MOST_RUNS):
        raise InputError(
            f"An expansion takes from 2 to {_MOST_RUNS:,} runs, not {runs!r}. Change the runs or the degree."
        )
    points = special.ndtri(
        stats.qmc.LatinHypercube(size, seed=rng).random(_TEST_RUNS if method == "quadrature" else runs)
    )
    if method == "quadrature":  # a rule may pass through its own nodes, so runs of no weight test it
        nodes, weights = basis.quadrature(count)
        points, weights = np.vstack([nodes, points]), np.append(weights, np.zeros(_TEST_RUNS))
    try:
        outputs = model(**basis.space.values(points), **basis.space.constants)
    except TypeError as error:
        raise InputError(
            f"The model must be a function that takes arrays of {', '.join(variables)} by name, but: {error}."
        ) from error
    return _fit(basis, points, finite(outputs, "outputs", len(points)), weights, degree, method, rng)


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
    basis = _basis(variables, degree, method)
    if method in ("projection", "quadrature"):
        raise InputError(f"The {method} method needs its own design. Use expand, or another method.")
    points = finite(basis.scores(inputs), "inputs' normal scores")
    return _fit(
        basis, points, finite(outputs, "outputs", len(points)), None, degree, method, np.random.default_rng(seed)
    )


def _basis(variables: Mapping[str, Any], degree: int | None, method: str) -> Basis:
    if method not in _METHODS:
        raise unknown_choice("method", str(method), _METHODS)
    if degree is not None and not (isinstance(degree, Integral) and 1 <= degree <= _HIGHEST_DEGREE):
        raise InputError(f"The degree must be a whole number from 1 to {_HIGHEST_DEGREE}, not {degree!r}.")
    return Basis(variables)


def _fit(
    basis: Basis,
    points: np.ndarray,
    outputs: np.ndarray,
    weights: Any,
    degree: int | None,
    method: str,
    rng: np.random.Generator,
) -> Chaos:
    (runs, size), columns, draws = points.shape, outputs.reshape(len(points), -1), None
    if degree is None and method == "lars":
        degree = max(
            each
            for each in range(1, _HIGHEST_DEGREE + 1)
            if each == 1 or math.comb(size + each, each) <= _MOST_SEARCHED_TERMS
        )
    terms = total_degree(size, degree or _USUAL_DEGREE)
    if runs * len(terms) > _MOST_VALUES:
        raise InputError(f"{runs:,} runs by {len(terms):,} terms is past the memory limit. Give a lower degree.")
    if runs < 5 and weights is None:
        raise InputError(f"{runs} runs are too few to judge a fit by. Give at least 5.")
    matrix, degrees = basis.matrix(points, terms), terms.sum(axis=1)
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
        errors = squares[weights == 0].mean(axis=0) if method == "quadrature" else weights @ squares
    coefficients[0] += weights @ columns
    errors = errors / np.maximum(weights @ centred**2, 1e-300)
    kept = (degrees == 0) | coefficients.any(axis=1) | (method != "lars")
    how = {"projection": "at the runs themselves", "quadrature": "at other runs"}.get(method, "by cross-validation")
    check = Check("surrogate_error", "ok", f"The mean square error {how} is {errors.max():.2g} of the variance.")
    if errors.max() > _DOUBTFUL_ERROR:
        check = Check(check.name, "warning", f"{check.message} Give more runs, or expand a smoother quantity.")
    shape = outputs.shape[1:]
    return Chaos(
        basis, terms[kept], coefficients[kept].reshape(-1, *shape), errors.reshape(shape), points, (check,), draws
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
    misses = [
        used[folds == fold] @ regression.sparse(used[folds != fold], output[folds != fold])[0] - output[folds == fold]
        for fold in np.unique(folds)
    ]
    return np.pad(best, (0, len(degrees) - len(best))), max(least, float(np.mean(np.concatenate(misses) ** 2)))
