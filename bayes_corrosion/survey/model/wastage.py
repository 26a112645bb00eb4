"""White and Ayyub's curves of wastage against time, and their wastage allowance. Any one length unit will do."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from bayes_corrosion.core.errors import InputError, unknown_choice

#: Each is a × shape(t, b).
TRENDS: Mapping[str, Callable[[Any, float], Any]] = {
    "linear": lambda time, _: time,
    "power": lambda time, b: time**b,
    "exponential": lambda time, b: np.expm1(b * time) / b,
}
COV_LAWS = ("linear", "constant")
_LEVELS = {"median": 0.5, "p95": 0.95, "p99": 0.99}
_MOMENTS = (np.arange(4000) + 0.5) / 4000  # of the period, as shares
_MOST_CASES = 10_000


def fit_trends(times: Any, values: Any) -> pd.DataFrame:
    """Least squares for a·t, a·t^b and a·(e^(b·t) − 1)/b, which all start from zero.

    The columns are a, b and the root mean square residual. With one time, only the line is fitted.

    >>> fit_trends([1, 4, 9], [2, 4, 6]).loc["power"].round(4).tolist()
    [2.0, 0.5, 0.0]
    """
    times, values = np.ravel(times).astype(float), np.ravel(values).astype(float)
    if not (len(times) == len(values) > 0 and np.isfinite([times, values]).all() and times.min() > 0):
        raise InputError("A trend needs times above zero, and one finite value for each.")

    def fitted(b: float, name: str) -> tuple[float, float]:
        shape = TRENDS[name](times, b or 1e-12)
        a = shape @ values / (shape @ shape)
        return a, float(np.sqrt(np.mean((values - a * shape) ** 2)))

    rows = {"linear": (fitted(1, "linear")[0], np.nan, fitted(1, "linear")[1])}
    bounds = {"power": (-2, 4), "exponential": (-20 / times.max(), 8 / times.max())}
    for name in bounds if len(np.unique(times)) > 1 else ():
        b = optimize.minimize_scalar(
            lambda b, own: fitted(b, own)[1], bounds=bounds[name], args=(name,), options={"xatol": 1e-9}
        ).x
        rows[name] = fitted(b, name)[0], b, fitted(b, name)[1]
    return pd.DataFrame.from_dict(rows, "index", columns=["a", "b", "residual"]).rename_axis("trend")


def allowance_cdf(wastage: Any, rate: float, cov: float, period: float, law: str) -> np.ndarray:
    """The wastage at a moment drawn evenly from the period: lognormal, with mean rate × t and COV cov × t or cov."""
    times = period * _MOMENTS
    variance = np.log1p((cov * (times if law == "linear" else 1)) ** 2)
    logs = np.log(np.maximum(np.asarray(wastage, dtype=float)[..., None], 1e-300) / (rate * times))
    return special.ndtr((logs + variance / 2) / np.sqrt(variance)).mean(axis=-1)


def wastage_allowance(rates: Any, covs: Any, periods: Any, laws: Any = COV_LAWS) -> pd.DataFrame:
    """The allowance for every rate, COV, period (years) and law of the COV: ``"linear"`` in time, or ``"constant"``.

    Beside its exact mean, COV and quantiles stands the paper's normal of the same moments, clipped at zero.

    >>> wastage_allowance(3, 0.1, 10, "linear")[["mean", "cov", "p95"]].round(2).to_numpy().tolist()
    [[15.0, 1.06, 42.6]]
    """
    numbers, laws = [np.ravel(each).astype(float) for each in (rates, covs, periods)], np.ravel(laws).tolist()
    if not all(len(each) and np.isfinite(each).all() and each.min() > 0 for each in numbers):
        raise InputError("The rates, COVs and periods of an allowance must all be above zero.")
    for law in set(laws) - set(COV_LAWS):
        raise unknown_choice("law of the COV", str(law), COV_LAWS)
    if np.prod([len(each) for each in (*numbers, laws)]) > _MOST_CASES:
        raise InputError(f"The sweep has more than the limit of {_MOST_CASES:,} cases. Give fewer values.")
    return pd.DataFrame([_allowance(*case) for case in itertools.product(*numbers, laws)])


def _allowance(rate: float, cov: float, period: float, law: str) -> dict[str, Any]:
    mean = rate * period / 2
    spread = np.sqrt(1 / 3 + (0.8 * (cov * period) ** 2 if law == "linear" else 4 * cov**2 / 3))

    def quantile(level: float) -> float:  # no distribution of this mean has it past mean / (1 - level)
        return optimize.brentq(lambda at: allowance_cdf(at, rate, cov, period, law) - level, 0, mean / (1 - level))

    at_zero = special.ndtr(-1 / spread)
    return {
        "rate": rate,
        "rate_cov": cov,
        "period": period,
        "law": law,
        "mean": mean,
        "cov": spread,
        **{name: quantile(level) for name, level in _LEVELS.items()},
        "normal_at_zero": at_zero,
        "normal_mean": mean * (1 - at_zero + spread * np.exp(-0.5 / spread**2) / np.sqrt(2 * np.pi)),
        **{f"normal_{name}": mean * (1 + spread * special.ndtri(level)) for name, level in _LEVELS.items()},
    }
