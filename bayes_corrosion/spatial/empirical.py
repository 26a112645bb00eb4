"""The empirical semivariogram, and a model fitted to it by least squares."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.spatial import KDTree

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.spatial.variogram import Variogram, checked, separations

_MOST_PAIRS, _PILOT = 4_000_000, 1500


def empirical_variogram(
    points: Any,
    values: Any,
    *,
    cutoff: float | None = None,
    bins: int = 15,
    directions: int = 1,
    periods: Sequence[float] = (0.0, 0.0),
) -> pd.DataFrame:
    """Half the mean square difference of the pairs in each band of distance.

    The columns are direction (degrees from x, for ``directions`` equal sectors), lag, semivariance and pairs. The
    ``cutoff`` is by default a third of the points' diagonal. Past four million pairs, a fixed subset of points is used.
    """
    points, values = checked(points, values)
    cutoff = float(np.hypot(*np.ptp(points, axis=0))) / 3 if cutoff is None else cutoff
    if not (0 < cutoff < np.inf and 1 <= bins <= 1000 and 1 <= directions <= 36):
        raise InputError("A variogram needs points apart, a cutoff above zero, 1 to 1,000 bins and 1 to 36 directions.")
    embedded = Variogram(sill=1, range=1, periods=periods).embed(points)
    shuffled = np.random.default_rng(0).permutation(len(points))
    pilot = KDTree(embedded[shuffled[:_PILOT]])
    share = pilot.count_neighbors(pilot, cutoff) / pilot.n**2
    kept = shuffled[: int(np.sqrt(2 * _MOST_PAIRS / share))]
    first, second = kept[KDTree(embedded[kept]).query_pairs(cutoff, output_type="ndarray")].T
    along, across = separations(points[first] - points[second], periods).T
    lags, sector = np.hypot(along, across), np.rint(np.arctan2(across, along) / np.pi * directions) % directions
    pairs = pd.DataFrame(
        {
            "direction": sector * 180 / directions,
            "band": np.ceil(lags / cutoff * bins).clip(1, bins),
            "lag": lags,
            "semivariance": (values[first] - values[second]) ** 2 / 2,
        }
    ).groupby(["direction", "band"])
    return pairs.mean().assign(pairs=pairs.size()).reset_index().drop(columns="band")


def fit_variogram(
    empirical: pd.DataFrame, model: str = "spherical", *, periods: Sequence[float] = (0.0, 0.0)
) -> Variogram:
    """Least squares, with each band weighted by its pairs over its lag squared, as in gstat.

    With three or more directions in the table, the anisotropy is fitted too.
    """
    bands = empirical[empirical["lag"] > 0]
    lags, seen, directions = (bands[name].to_numpy() for name in ("lag", "semivariance", "direction"))
    is_directed = len(np.unique(directions)) >= 3
    if len(bands) < 3 + 2 * is_directed or not seen.any():
        raise InputError(
            "Too few bands of distance, or no differences in them, to fit a variogram. Give more readings."
        )
    weights = np.sqrt(bands["pairs"].to_numpy()) * lags.min() / lags

    def fitted(shape: np.ndarray, angle: float) -> tuple[Variogram, np.ndarray]:
        """For a given range and anisotropy, the nugget and the sill are linear."""
        ratio, angle = (np.exp(-shape[1]), angle + shape[2] * (not any(periods))) if is_directed else (1.0, 0.0)
        form: dict[str, Any] = {
            "range": float(lags.max() * np.exp(shape[0])),
            "ratio": float(ratio),
            "angle": float(angle % 180),
            "model": model,
            "periods": periods,
        }
        matrix = weights[:, None] * np.column_stack([np.ones(len(lags)), Variogram(sill=1, **form)(lags, directions)])
        nugget, partial = optimize.nnls(matrix, weights * seen / seen.max())[0].tolist()
        found = Variogram(sill=float((nugget + partial) * seen.max()), nugget=float(nugget * seen.max()), **form)
        return found, matrix @ [nugget, partial] - weights * seen / seen.max()

    size, results = 3 if is_directed else 1, []
    for reach, angle in itertools.product((-2.0, -0.7, 0.3), (0.0, 90.0) if is_directed else (0.0,)):
        bounds = [-5, 0, -90][:size], [2.5, 3, 90][:size]
        found = optimize.least_squares(
            lambda shape, at: fitted(shape, at)[1],
            [reach, 0.3, 0][:size],
            bounds=bounds,
            args=(angle,),
            gtol=1e-12,
            ftol=1e-12,
        )
        results.append((found.cost, fitted(found.x, angle)[0]))
    return min(results, key=lambda result: result[0])[1]
