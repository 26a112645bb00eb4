"""Coefficients from a design matrix whose first column is the constant."""

import warnings

import numpy as np
from scipy import linalg

from bayes_corrosion.core.errors import InputError

_DRAWS, _MOST_SPARSE_TERMS = 1000, 150


def highest_fixed(matrix: np.ndarray, degrees: np.ndarray) -> int:
    """The last degree whose terms the runs can tell apart. Higher ones of a long tail differ only beyond them."""
    sizes = np.abs(np.diag(np.linalg.qr(matrix, mode="r")))
    return int(degrees[sizes < 1e-4 * sizes[0]].min(initial=degrees.max() + 1)) - 1


def least_squares(matrix: np.ndarray, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and each output's mean square error.

    That is the leave-one-out residual's, unless the runs are placed so as to magnify it: the columns are orthonormal,
    so the variance of the coefficients is the error over the whole distribution, with the tails that no run is in.
    """
    runs, terms = matrix.shape
    q, r = np.linalg.qr(matrix)
    if runs <= terms or np.abs(np.diag(r)).min() < 1e-10 * np.abs(r[0, 0]):
        raise InputError(
            f"{runs} runs cannot fix {terms} terms. Give about twice as many distinct runs as terms, a lower degree, "
            'or method="lars".'
        )
    projected = q.T @ outputs
    residuals = (outputs - q @ projected) / np.maximum(1 - (q**2).sum(axis=1), 1e-12)[:, None]
    magnification = (linalg.solve_triangular(r, np.eye(terms)) ** 2).sum()
    return linalg.solve_triangular(r, projected), (residuals**2).mean(axis=0) * max(magnification, 1.0)


def _lars_order(matrix: np.ndarray, output: np.ndarray, most: int) -> list[int]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lars_path

    # The path stops at an absolute tolerance, which the scaling puts out of reach.
    target = 1e6 * (output - output.mean()) / (output.std() or 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the path ends once the fit is exact
        active = lars_path(matrix[:, 1:] - matrix[:, 1:].mean(axis=0), target, max_iter=most, method="lar")[1]
    return [0, *(column + 1 for column in active)]


def _greedy_order(matrix: np.ndarray, output: np.ndarray, most: int) -> list[int]:
    """Each time, the column that lowers the residual most."""
    order, left, residual = [0], (matrix**2).sum(axis=0), output.astype(float)
    basis, floor = np.zeros((len(matrix), 0)), 1e-8 * left
    while len(order) <= most:
        column = matrix[:, order[-1]] - basis @ (basis.T @ matrix[:, order[-1]])
        column -= basis @ (basis.T @ column)  # once is not enough for nearly dependent columns
        basis = np.column_stack([basis, column / np.linalg.norm(column)])
        residual, left = residual - basis[:, -1] * (basis[:, -1] @ residual), left - (basis[:, -1] @ matrix) ** 2
        gains = np.where(left > floor, (residual @ matrix) ** 2 / np.maximum(left, floor), 0)
        gains[order] = 0
        if not gains.max() > 1e-28 * (output @ output):
            break
        order.append(int(gains.argmax()))
    return order


def sparse(matrix: np.ndarray, output: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients with the least corrected leave-one-out error (Blatman and Sudret), and that error.

    The candidates are the steps of LARS, and of forward selection, which finds small terms that LARS passes over.
    """
    runs, found = len(matrix), []
    for ordering in (_lars_order, _greedy_order):
        order = ordering(matrix, output, min(2 * runs // 3, _MOST_SPARSE_TERMS))
        q, r = np.linalg.qr(matrix[:, order])
        is_new = np.abs(np.diag(r)) > 1e-9 * np.linalg.norm(matrix[:, order], axis=0)
        count = int(np.logical_and.accumulate(is_new).sum())
        order, q, r = order[:count], q[:, :count], r[:count, :count]
        residuals = output[:, None] - np.cumsum(q * (q.T @ output), axis=1)
        errors = ((residuals / np.maximum(1 - np.cumsum(q**2, axis=1), 1e-12)) ** 2).mean(axis=0)
        traces = np.cumsum((linalg.solve_triangular(r, np.eye(len(r))) ** 2).sum(axis=0))
        errors *= runs / (runs - np.arange(1, len(order) + 1)) * (1 + traces)
        found.append((float(np.nanmin(errors)), order[: np.nanargmin(errors) + 1]))
    (error, columns), coefficients = min(found), np.zeros(matrix.shape[1])
    coefficients[columns] = np.linalg.lstsq(matrix[:, columns], output, rcond=None)[0]
    return coefficients, error


def bayesian(
    matrix: np.ndarray, output: np.ndarray, degrees: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """The posterior mean of the coefficients, draws of them, and the mean square error.

    Their prior variance falls geometrically with degree. Its rate and the noise are averaged over a grid by their
    evidence, and the overall scale is integrated out. The error is the leave-one-out residual's, or the posterior
    variance if that is more, as it is where the runs leave the tails free.
    """
    runs, centred, target = len(matrix), matrix[:, 1:] - matrix[:, 1:].mean(axis=0), output - output.mean()
    decays, noises = np.geomspace(0.003, 1, 10), np.geomspace(1e-10, 10, 45)
    spectra = [np.linalg.svd(centred * decay ** (degrees[1:] / 2 - 0.5), full_matrices=False) for decay in decays]
    misfits, evidence = np.zeros((2, len(decays), len(noises)))
    for row, (left, singular, _) in enumerate(spectra):
        along, variances = left.T @ target, singular**2 + noises[:, None]
        misfits[row] = (along**2 / variances).sum(axis=1) + ((target - left @ along) ** 2).sum() / noises + 1e-300
        volume = np.log(variances).sum(axis=1) + (runs - 1 - len(singular)) * np.log(noises)
        evidence[row] = -(volume + (runs - 1) * np.log(misfits[row])) / 2
    chances = np.exp(evidence - evidence.max()).ravel()
    draws = np.zeros((_DRAWS, len(degrees)))
    means = np.zeros_like(draws)
    for index, choice in enumerate(rng.choice(chances.size, _DRAWS, p=chances / chances.sum())):
        row, column = divmod(choice, len(noises))
        (left, singular, right), noise, prior = spectra[row], noises[column], decays[row] ** (degrees[1:] / 2 - 0.5)
        scale, free = np.sqrt(misfits[row, column] / rng.chisquare(runs - 1)), rng.standard_normal(len(prior))
        means[index, 1:] = prior * ((singular / (singular**2 + noise) * (left.T @ target)) @ right)
        spread = free - ((1 - np.sqrt(noise / (singular**2 + noise))) * (right @ free)) @ right
        draws[index, 1:] = means[index, 1:] + scale * prior * spread
        draws[index, 0] = scale * np.sqrt(noise / runs) * rng.standard_normal()
    for each in (means, draws):
        each[:, 0] += output.mean() - each[:, 1:] @ matrix[:, 1:].mean(axis=0)
    row, column = divmod(int(chances.argmax()), len(noises))
    left, singular, _ = spectra[row]
    smoother = left * singular**2 / (singular**2 + noises[column])
    residuals = (target - smoother @ (left.T @ target)) / np.maximum(
        1 - 1 / runs - (smoother * left).sum(axis=1), 1e-12
    )
    return means.mean(axis=0), draws, float(max((residuals**2).mean(), draws.var(axis=0).sum()))
