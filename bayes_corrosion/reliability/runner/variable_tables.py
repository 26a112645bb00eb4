"""Random variables as a study file writes them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from bayes_corrosion.core.distributions import lognormal
from bayes_corrosion.core.errors import InputError, unknown_choice

_GUMBEL_SCALE = math.sqrt(6) / math.pi  # for each unit of standard deviation
# Each family's ways of being given. A mean and sd may always be a mean and cov.
_FAMILIES: dict[str, dict[tuple[str, ...], Callable[..., Any]]] = {
    "normal": {("mean", "sd"): stats.norm},
    "lognormal": {
        ("mean", "sd"): lambda mean, sd: lognormal(mean=mean, cov=sd / mean).to_scipy(),
        ("median", "sigma"): lambda median, sigma: lognormal(median=median, sigma=sigma).to_scipy(),
        ("mu", "sigma"): lambda mu, sigma: lognormal(median=math.exp(mu), sigma=sigma).to_scipy(),
    },
    "uniform": {("low", "high"): lambda low, high: stats.uniform(low, high - low)},
    "gumbel": {
        ("mean", "sd"): lambda mean, sd: stats.gumbel_r(mean - np.euler_gamma * _GUMBEL_SCALE * sd, _GUMBEL_SCALE * sd),
        ("location", "scale"): stats.gumbel_r,
    },
    "weibull": {("shape", "scale"): lambda shape, scale: stats.weibull_min(shape, scale=scale)},
    "gamma": {("mean", "sd"): lambda mean, sd: stats.gamma((mean / sd) ** 2, scale=sd**2 / mean if sd > 0 else -1)},
    "exponential": {("mean",): lambda mean: stats.expon(scale=mean)},
}


def variable(name: str, given: float | Mapping[str, Any]) -> Any:
    """A number, or the frozen distribution of a table such as ``{distribution = "normal", mean = 5, cov = 0.1}``."""
    if not isinstance(given, Mapping):
        return given
    values, family = dict(given), str(given.get("distribution")).lower()
    if family not in _FAMILIES:
        raise unknown_choice(f"variables.{name}.distribution", family, _FAMILIES)
    del values["distribution"]
    ways = _FAMILIES[family]
    keys = dict.fromkeys(key for way in ways for key in way)
    if ("mean", "sd") in ways:
        keys["cov"] = None
    for key, value in values.items():
        if key not in keys:
            raise unknown_choice(f"key of variables.{name}", key, keys)
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise InputError(f"variables.{name}.{key} = {value!r} is not valid. Give a plain number.")
    if values.keys() == {"mean", "cov"}:
        values["sd"] = abs(values["mean"]) * values.pop("cov")
    way = next((way for way in ways if set(way) == values.keys()), None)
    if way is None:
        choices = "; or ".join(" and ".join(way).replace("sd", "sd (or cov)") for way in ways)
        raise InputError(f"variables.{name}: a {family} variable needs {choices}.")
    try:
        frozen = ways[way](*(values[key] for key in way))
        if np.isfinite(frozen.median()):
            return frozen
    except (InputError, ArithmeticError):
        pass
    raise InputError(f"variables.{name} = {dict(given)} is impossible. Its spread, and any scale, must be above zero.")
