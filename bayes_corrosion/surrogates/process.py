"""Gomes, Beck and da Silva's chaos expansion of a random process, fitted to specimens that are each read once."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import hermite_e
from scipy import optimize, special, stats

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.surrogates.polynomials import total_degree
from bayes_corrosion.surrogates.training import finite, warn_if_outside

_EXPONENTS = (0.25, 1.5)
_GERM_SAMPLES = 1024
_ANCHOR = 0.05  # how firmly the moment fit is held to the shape that the CDFs gave
_WORTHWHILE = 0.02  # the fall in error that earns a higher order


def _hermite(germs: np.ndarray, terms: np.ndarray) -> np.ndarray:
    tables = [
        hermite_e.hermevander(germ, terms.max())[..., powers] for germ, powers in zip(germs, terms.T, strict=True)
    ]
    return np.prod(tables, axis=0)


@dataclass(frozen=True, eq=False)
class ChaosProcess:
    """C(t, ξ) = Σ (p1 + p2 t^q) He(ξ), in unnormalised Hermite polynomials of one or two normal germs.

    ``terms`` holds each term's degree in each germ, ``parameters`` its (p1, p2, q), and ``times`` those fitted.
    """

    terms: np.ndarray
    parameters: np.ndarray
    times: tuple[float, ...] = ()

    @property
    def order(self) -> int:
        return int(self.terms.sum(axis=1).max())

    def coefficients(self, time: Any) -> np.ndarray:
        constant, factor, exponent = self.parameters.T
        return constant + factor * np.asarray(time, dtype=float)[..., None] ** exponent

    def mean(self, time: Any) -> np.ndarray:
        return self.coefficients(time)[..., 0]

    def std(self, time: Any) -> np.ndarray:
        return np.sqrt(self.coefficients(time)[..., 1:] ** 2 @ special.factorial(self.terms[1:]).prod(axis=1))

    def __call__(self, time: Any, *germs: Any) -> np.ndarray:
        """The process at times and germs that broadcast against each other."""
        if len(germs) != self.terms.shape[1]:
            raise InputError(f"This process has {self.terms.shape[1]} germ(s), but {len(germs)} were given.")
        if self.times:
            warn_if_outside(np.reshape(time, (-1, 1)), np.reshape([0, *self.times], (-1, 1)), ["time"])
        basis = _hermite(np.array(np.broadcast_arrays(*map(np.atleast_1d, germs)), dtype=float), self.terms)
        return np.einsum("...k,...k->...", self.coefficients(time), basis, optimize=True)

    def errors(self, times: Any, values: Any) -> pd.DataFrame:
        """The relative errors of the mean and the standard deviation (over n, as in the paper) at each time."""
        groups = pd.Series(np.asarray(values, dtype=float)).groupby(np.asarray(times, dtype=float))
        seen = pd.DataFrame({"mean": groups.mean(), "std": groups.std(ddof=0)}).rename_axis("time")
        return (np.stack([self.mean(seen.index), self.std(seen.index)], axis=1) / seen - 1).abs()


def _match_distribution(values: np.ndarray, basis: np.ndarray, norms: np.ndarray, germs: int) -> np.ndarray:
    """The coefficients whose CDF is nearest to the sample's. Both are smoothed, so that the distance has a slope."""
    centre, scale = values.mean(), values.std()
    standard, grid = (values - centre) / scale, np.linspace(-4, 4, 41)[:, None]
    wanted, start = special.expit((grid - standard) / 0.15).mean(axis=1), np.zeros(len(norms))
    start[1 : 1 + germs] = np.array([1.0, 0.3][:germs]) / np.linalg.norm([1.0, 0.3][:germs])

    def misfit(coefficients: np.ndarray) -> np.ndarray:
        found = special.expit((grid - basis @ coefficients) / 0.15).mean(axis=1)
        return np.concatenate([found - wanted, 0.1 * norms * (coefficients - start)])

    def slopes(coefficients: np.ndarray) -> np.ndarray:
        below = special.expit((grid - basis @ coefficients) / 0.15)
        return np.vstack([-(below * (1 - below)) @ basis / (0.15 * len(basis)), 0.1 * np.diag(norms)])

    return scale * optimize.least_squares(misfit, start, slopes).x + centre * np.eye(len(norms))[0]


def _fit_order(groups: dict[float, np.ndarray], germs: int, order: int, from_zero: bool) -> ChaosProcess:
    terms, times = total_degree(germs, order), np.array(list(groups))
    points = special.ndtri(stats.qmc.Sobol(germs, scramble=False).random(_GERM_SAMPLES) + 0.5 / _GERM_SAMPLES)
    norms, basis = np.sqrt(special.factorial(terms).prod(axis=1)), _hermite(points.T, terms)
    matched = np.array([_match_distribution(values, basis, norms, germs) for values in groups.values()])
    means, deviations = (np.array([moment(values) for values in groups.values()]) for moment in (np.mean, np.std))
    sizes = np.where(terms.any(axis=1), deviations.mean() / norms, means.mean())

    def process(flat: np.ndarray) -> ChaosProcess:
        constant, factor, exponent = flat.reshape(3, -1)
        parameters = [sizes * constant * (not from_zero), sizes * factor / times.mean() ** exponent, exponent]
        return ChaosProcess(terms, np.stack(parameters, axis=1), tuple(times.tolist()))

    def misfit(flat: np.ndarray) -> np.ndarray:
        trial = process(flat)
        # Two moments cannot fix the higher terms, so those stay near what the CDFs gave.
        anchor = _ANCHOR * ((trial.coefficients(times) - matched) * norms / deviations[:, None])[:, 1:]
        return np.concatenate(
            [
                trial.mean(times) / means - 1,
                trial.std(times) / deviations - 1,
                anchor.ravel(),
                1e-3 * flat[: len(terms)],
            ]
        )

    start = np.concatenate([0 * sizes, matched.mean(axis=0) / sizes, np.full(len(terms), 0.75)])
    bounds = [
        np.repeat([limit, limit, exponent], len(terms))
        for limit, exponent in zip((-np.inf, np.inf), _EXPONENTS, strict=True)
    ]
    # The paper scores absolute errors, which this loss approaches.
    return process(optimize.least_squares(misfit, start, bounds=bounds, loss="soft_l1", f_scale=0.01, max_nfev=60).x)


def _groups(times: Any, values: Any) -> dict[float, np.ndarray]:
    times = finite(times, "times").ravel()
    values = finite(values, "values", len(times)).ravel()
    groups = {time: values[times == time] for time in np.unique(times[times > 0]).tolist()}
    if len(groups) < 3 or any(len(each) < 3 or not each.std() or each.mean() <= 0 for each in groups.values()):
        raise InputError(
            "The fit needs three or more times, each with three or more unequal losses. For other data use "
            "growth.ChaosExpansion."
        )
    return groups


def fit_process(
    times: Any, values: Any, *, germs: int = 1, orders: Iterable[int] = range(1, 6), from_zero: bool = True
) -> ChaosProcess:
    """Match the CDF at each time, then fit p1 + p2 t^q to two moments, for the best of ``orders``.

    ``from_zero`` holds p1 at zero, so that there is no loss at time zero. Freeing it fits closer and extrapolates
    worse. A higher order is taken only if it lowers the mean error of the two moments by 0.02.
    """
    groups, orders = _groups(times, values), sorted(orders)
    if germs not in (1, 2) or not orders or not 1 <= orders[0] <= orders[-1] <= 10:
        raise InputError("The process takes one or two germs, and orders from 1 to 10.")
    later = (
        np.concatenate([np.full(len(each), time) for time, each in groups.items()]),
        np.concatenate(list(groups.values())),
    )
    fits = [_fit_order(groups, germs, order, from_zero) for order in orders]
    errors = np.array([each.errors(*later).mean().sum() for each in fits])
    return fits[int(np.argmax(errors <= errors.min() + _WORTHWHILE))]


def hold_out(times: Any, values: Any, **options: Any) -> pd.Series:
    """The relative errors of the mean and the standard deviation at the last time, from a fit to the others."""
    times, values = np.ravel(times), np.ravel(values)
    is_last = times == max(_groups(times, values))
    return fit_process(times[~is_last], values[~is_last], **options).errors(times[is_last], values[is_last]).iloc[0]
