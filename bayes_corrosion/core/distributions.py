"""Probability distributions as printable data, and priors built from them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import stats

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.units import PLAIN, Kind, Unit, find_unit, parse_quantity

Family = Literal["lognormal", "normal", "halfnormal", "uniform", "beta", "fixed"]
_PARAMETERS: dict[Family, tuple[str, ...]] = {
    "lognormal": ("median", "sigma"),
    "normal": ("mean", "sd"),
    "halfnormal": ("scale",),
    "uniform": ("low", "high"),
    "beta": ("mean", "sd"),
    "fixed": ("value",),
}
_PURE_NUMBERS = ("sigma", "cov")


@dataclass(frozen=True)
class Distribution:
    """A family and its parameters, in the order in which they are printed."""

    family: Family
    parameters: tuple[float, ...]

    def __post_init__(self) -> None:
        first, last = self.parameters[0], self.parameters[-1]
        valid, rule = {
            "lognormal": (first > 0 and last > 0, "its centre and spread must be above zero"),
            "normal": (last > 0, "sd must be above zero"),
            "halfnormal": (last > 0, "scale must be above zero"),
            "uniform": (first < last, "low must be less than high"),
            "beta": (last > 0 and last**2 < first * (1 - first), "it lies within 0 and 1, so sd² < mean (1 - mean)"),
            "fixed": (True, "the value must be finite"),
        }[self.family]
        if not (valid and all(map(math.isfinite, self.parameters))):
            raise InputError(f"{self} is not a distribution: {rule}.")

    def to_scipy(self) -> Any:
        """The same distribution, as a frozen SciPy one."""
        first, last = self.parameters[0], self.parameters[-1]
        match self.family:
            case "lognormal":
                return stats.lognorm(last, scale=first)
            case "normal":
                return stats.norm(first, last)
            case "halfnormal":
                return stats.halfnorm(scale=first)
            case "uniform":
                return stats.uniform(first, last - first)
            case "beta":
                weight = first * (1 - first) / last**2 - 1
                return stats.beta(first * weight, (1 - first) * weight)
        return stats.rv_discrete(values=([0], [1.0]))(loc=first)

    def describe(self, unit: str = "") -> str:
        terms = [
            f"{name}={value:.6g}" + ("" if name in _PURE_NUMBERS or not unit else f" {unit}")
            for name, value in zip(_PARAMETERS[self.family], self.parameters, strict=True)
        ]
        return f"{self.family}({', '.join(terms)})"

    def __str__(self) -> str:
        return self.describe()


def lognormal(
    *,
    mean: float | None = None,
    cov: float | None = None,
    median: float | None = None,
    sigma: float | None = None,
) -> Distribution:
    """A lognormal by its ``mean`` or ``median``, and its ``cov`` or the ``sigma`` of its logarithm.

    >>> print(lognormal(mean=300, cov=0.1))
    lognormal(median=298.511, sigma=0.0997513)
    """
    if cov is not None and sigma is None:
        sigma = math.copysign(math.sqrt(math.log1p(cov**2)), cov)
    elif cov is not None or sigma is None:
        raise InputError("A lognormal needs exactly one of cov and sigma.")
    if mean is not None and median is None:
        median = mean * math.exp(-(sigma**2) / 2)
    elif mean is not None or median is None:
        raise InputError("A lognormal needs exactly one of mean and median.")
    return Distribution("lognormal", (median, sigma))


@dataclass(frozen=True)
class Prior:
    """What is believed about one parameter before the data, and why. It is positive unless ``signed``."""

    name: str
    distribution: Distribution
    unit: str
    reason: str
    signed: bool = False

    @property
    def is_fixed(self) -> bool:
        return self.distribution.family == "fixed"

    @property
    def median(self) -> float:
        return float(self.quantile(0.5))

    def to_scipy(self) -> Any:
        """The prior as a frozen SciPy distribution. A normal one is cut off at zero, unless it is signed."""
        if self.distribution.family == "normal" and not self.signed:
            mean, sd = self.distribution.parameters
            return stats.truncnorm(-mean / sd, np.inf, mean, sd)
        return self.distribution.to_scipy()

    def quantile(self, probability: Any) -> Any:
        return self.to_scipy().ppf(probability)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "family": self.distribution.family,
            "parameters": list(self.distribution.parameters),
            "unit": self.unit,
            "reason": self.reason,
            "signed": self.signed,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Prior":
        distribution = Distribution(saved["family"], tuple(saved["parameters"]))
        return cls(saved["name"], distribution, saved["unit"], saved["reason"], saved.get("signed", False))

    def __str__(self) -> str:
        return f"{self.name} ~ {self.distribution.describe(self.unit)}: {self.reason}"


class Priors(dict[str, Prior]):
    """A model's priors by name. Prints one to a line."""

    def __repr__(self) -> str:
        return "\n".join(map(str, self.values()))


PriorSpec = str | float | Distribution


def merge_priors(
    defaults: Iterable[Prior], overrides: Mapping[str, PriorSpec], lengths_need_units: bool = False
) -> Priors:
    """Replace default priors by name.

    A plain number is in the unit printed with the default. ``lengths_need_units`` refuses that in text,
    for data that are not in mm, where it would be easy to mean the data's own unit.
    """
    merged = Priors({prior.name: prior for prior in defaults})
    for name, spec in overrides.items():
        if name not in merged:
            raise unknown_choice("prior", name, merged)
        own, what = find_unit(merged[name].unit) or PLAIN, f"Prior {name}"
        bare = None if lengths_need_units and own.kind in ("length", "rate") else own
        distribution = (
            spec
            if isinstance(spec, Distribution)
            else parse_distribution(str(spec), partial(_amount, own, bare, what), what)
        )
        lowest, is_bounded = distribution.parameters[0], distribution.family in ("uniform", "fixed")
        if is_bounded and lowest < 0 and not merged[name].signed:
            raise InputError(f"{what}: {distribution} reaches below zero, but {name} cannot be negative.")
        merged[name] = replace(merged[name], distribution=distribution, reason="Set by the user.")
    return merged


def _amount(own: Unit, bare: Unit | None, what: str, text: str) -> float:
    """In the prior's own unit. A percentage of a plain number is a hundredth of it."""
    value, typed = parse_quantity(text, (own.kind,), what, bare)
    return value / own.factor / (100 if typed.label == "%" != own.label else 1)


def parse_distribution(text: str, amount: Callable[[str], float], what: str) -> Distribution:
    """Read ``"lognormal(mean=2 mpy, cov=0.25)"``, with ``amount`` for each quantity. One alone is a fixed value."""
    call = re.fullmatch(r"\s*([A-Za-z_]+)\s*\((.*)\)\s*", text)
    name, arguments = (call[1].lower().replace("_", ""), call[2]) if call else ("fixed", text)
    family = next((family for family in _PARAMETERS if family == name), None)
    if family is None:
        raise unknown_choice("distribution", name, _PARAMETERS)
    order = _PARAMETERS[family]
    values: dict[str, float] = {}
    terms = arguments.split(",")
    for position, term in enumerate(terms):
        key, _, quantity = term.rpartition("=")
        key = key.strip().lower() or (order[position] if position < len(order) else "")
        values[key] = _amount(PLAIN, PLAIN, what, quantity) if key in _PURE_NUMBERS else amount(quantity.strip())
    allowed = {*order, "mean", "cov"} if family == "lognormal" else set(order)
    if len(terms) != len(order) or len(values) != len(order) or not allowed.issuperset(values):
        raise InputError(f"{what}: cannot read {text!r}. Write {family}({'=…, '.join(order)}=…).")
    build: Callable[..., Distribution] = lognormal
    try:
        return build(**values) if family == "lognormal" else Distribution(family, tuple(map(values.__getitem__, order)))
    except InputError as error:
        raise InputError(f"{what}: {error}") from error


def parse_lognormal(given: str | float, kind: Kind, what: str) -> tuple[float, float]:
    """Its median and log deviation. A fixed value has none, and any other family gives NaN, which no bound holds."""
    bare = PLAIN if kind == "unitless" else None
    found = parse_distribution(str(given), lambda text: parse_quantity(text, (kind,), what, bare)[0], what)
    median, sigma, *_ = *found.parameters, 0.0
    return (median, sigma) if found.family in ("lognormal", "fixed") else (math.nan, math.nan)
