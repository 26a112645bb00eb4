"""What the extreme-value models share: the number of pits on a patch that are deeper than a given depth.

That is rate × (1 + shape × (depth / growth − location) / scale) ^ (−1 / shape), and the chance that there is none is
its negative exponential. Depths grow as a power of time.
"""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.extremes.checks import fit_check
from bayes_corrosion.extremes.read import DeepPits
from bayes_corrosion.inference.model import Model, Problem, Values, thinned
from bayes_corrosion.inference.variables import log_density, scalar, truncated

SCALE = Prior(
    "scale", lognormal(median=0.2, sigma=2), "mm", "Pits differ by microns on a coupon and millimetres on a pipe."
)
SHAPE = Prior(
    "shape",
    Distribution("normal", (0, 0.2)),
    "",
    "Tails of pit depth are near exponential (0). It is held within ±0.5.",
    signed=True,
)
_EXPONENT = Prior(
    "exponent", lognormal(median=0.5, sigma=0.5), "", "Pits deepen as time to a power from about 0.25 to 1."
)
_WIDEST_SHAPE, _MOST_RATIO, _FEW, _SHORT_SPAN = 0.5, 1e12, 10, 1.3


def require_ratio(area_ratio: float) -> None:
    if not 1 <= area_ratio <= _MOST_RATIO:
        raise InputError(
            f"The area ratio is {area_ratio}. Give the whole area over one patch's, from 1 to {_MOST_RATIO:.0e}."
        )


def gumbel_by_hand(location: float, scale: float, area_ratio: float) -> dict[str, float]:
    """The deepest pit of ``area_ratio`` patches, for known parameters. The return level is exceeded 63% of the time.

    >>> {name: round(value, 4) for name, value in gumbel_by_hand(1, 0.2, 100).items()}
    {'mode': 1.921, 'return_level': 1.92, 'median': 1.9943, 'high': 2.5151}
    """
    require_ratio(area_ratio)
    whole, patch = stats.gumbel_r(location + scale * math.log(area_ratio), scale), stats.gumbel_r(location, scale)
    found = {
        "mode": whole.args[0],
        "return_level": patch.isf(1 / area_ratio),
        "median": whole.median(),
        "high": whole.ppf(0.95),
    }
    return {name: float(value) for name, value in found.items()}


def _shape(xp: Any, values: Values) -> Any:
    return xp.where(abs(values["shape"]) < 1e-9, 1e-9, values["shape"])


def _shape_limits(prior: Prior) -> tuple[float, float]:
    least, most = np.clip(prior.to_scipy().support(), -_WIDEST_SHAPE, _WIDEST_SHAPE)
    if least >= most:
        raise InputError(f"The shape is held within ±{_WIDEST_SHAPE}, and its prior lies outside. Move it.")
    return least, most


class TailProblem(Problem):
    """The parameters are those of the latest inspection."""

    quantity, is_compact = "depth", True

    def __init__(self, model: Model, readings: DeepPits, rows: pd.DataFrame, defaults: Iterable[Prior]) -> None:
        times = readings.table["time"]
        self.grows, self.last_time = times.nunique() > 1, float(times.max())
        if self.grows:
            defaults = [*defaults, _EXPONENT]
        super().__init__(model, readings, defaults, readings.units["depth"].factor != 1)
        self.rows, self.observed, self.times, self.bounds = (
            rows,
            *(rows[name].to_numpy() for name in ("depth", "time", "bound")),
        )
        self.is_censored = bool(self.bounds.any())
        if len(rows) < _FEW:
            self.notes.append(
                Check("few_readings", "warning", f"With only {len(rows)} depths, the priors decide much of the tail.")
            )
        if self.grows and self.last_time < _SHORT_SPAN * times.min():
            message = "The inspections are too close in age to show how pits deepen, so the prior decides the forecast."
            self.notes.append(Check("short_span", "warning", message))
        # A patch's later depths mostly repeat its earlier ones, so between them they count once.
        visits = readings.table.groupby("patch")["time"].nunique().clip(lower=1).drop("", errors="ignore")
        self.worth = 1 / visits
        self.weights = rows["patch"].map(self.worth).fillna(1.0).to_numpy(dtype=float)
        if self.weights.min() < 1:
            message = (
                "Some patches were read more than once. Their depths are not independent, so each patch counts once."
            )
            self.notes.append(Check("repeats", "ok", message))

    def location(self, values: Values) -> Any:
        return values["location"]

    @property
    @abstractmethod
    def patches(self) -> float:
        """How many were looked at in the latest inspection."""

    @abstractmethod
    def levels(self, values: Values) -> np.ndarray:
        """The share of the model's depths that lie below each observed one."""

    def data(self) -> dict[str, Any]:
        return {"observed": self.observed, "weights": self.weights} | ({"times": self.times} if self.grows else {})

    def with_data(self, data: Values) -> Self:
        other = super().with_data(data)
        other.weights, other.times = data["weights"], data.get("times", self.times)
        return other

    def layout(self) -> Hashable:
        return self.bounds.tobytes() if self.is_censored else None

    def prior_draws(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        draws, prior = super().prior_draws(count, rng), self.priors.get("shape")
        if prior and not prior.is_fixed:
            low, high = prior.to_scipy().cdf([-_WIDEST_SHAPE, _WIDEST_SHAPE])
            draws["shape"] = prior.quantile(rng.uniform(low, high, count))
        return draws

    def growth(self, values: Values, time: Any) -> Any:
        return (time / self.last_time) ** values["exponent"] if self.grows else 1.0

    def standard(self, values: Values, depth: Any, time: Any) -> Any:
        return (depth / self.growth(values, time) - self.location(values)) / values["scale"]

    def reduced(self, xp: Any, values: Values, depth: Any, time: Any) -> Any:
        """The depth on the scale on which the number of deeper pits falls by e for each unit."""
        standard = self.standard(values, depth, time)
        if "shape" in values:
            shape = _shape(xp, values)
            standard = xp.log1p(xp.maximum(shape * standard, 1e-12 - 1)) / shape
        return xp.maximum(standard, -300)

    def deeper(self, xp: Any, values: Values, depth: Any, time: Any) -> Any:
        return values.get("rate", 1.0) * xp.exp(-self.reduced(xp, values, depth, time))

    def log_intensity(self, xp: Any, values: Values) -> Any:
        """Of pits at each observed depth, per mm and per patch."""
        reduced, stretch = self.reduced(xp, values, self.observed, self.times), self.growth(values, self.times)
        return xp.log(values.get("rate", 1.0) / (values["scale"] * stretch)) - (1 + values.get("shape", 0.0)) * reduced

    def depth_exceeded_by(self, values: Values, pits: Any, time: Any) -> np.ndarray:
        """The inverse of `deeper`."""
        reduced = np.log(values.get("rate", 1.0) / pits)
        standard = np.expm1(_shape(np, values) * reduced) / _shape(np, values) if "shape" in values else reduced
        return (self.location(values) + values["scale"] * standard) * self.growth(values, time)

    def build(self, data: Values) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        prior = self.priors.get("shape")
        values = {name: scalar(name, each) for name, each in self.priors.items() if name != "shape" or each.is_fixed}
        if prior and not prior.is_fixed:
            # The shape moves within the bounds that keep every depth possible, so the sampler meets no wall.
            standard, (least, most) = self.standard(values, self.observed, self.times), _shape_limits(prior)
            low = pt.maximum(-1 / pt.maximum(standard.max(), 1 / _WIDEST_SHAPE), least)
            high = pt.minimum(1 / pt.maximum(-standard.min(), 1 / _WIDEST_SHAPE), most)
            share = pm.math.sigmoid(pm.Logistic("shape_raw"))
            values["shape"] = pm.Deterministic("shape", low + (high - low) * share)
            pm.Potential("shape_prior", log_density(prior, values["shape"]) + pt.log(high - low))
        pm.Potential(self.quantity, self.log_likelihood(pt, values))

    def declare(self) -> None:
        for name, prior in self.priors.items():
            if name == "shape" and not prior.is_fixed:
                truncated(name, prior, *_shape_limits(prior))
            else:
                scalar(name, prior)

    def log_terms(self, values: Values) -> Any:
        import pytensor.tensor as pt

        terms = super().log_terms(values)
        if "shape" not in self.priors or self.priors["shape"].is_fixed:
            return terms
        return pt.where(values["shape"] * self.standard(values, self.observed, self.times) > -1, terms, -np.inf)

    def constants(self) -> dict[str, np.ndarray]:
        return {"time": self.times, "censored": self.bounds}

    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        return self.depth_exceeded_by(values, 0.1 / self.patches, self.last_time), "the deepest pit"

    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        return [fit_check(self.levels(thinned(values, 400)), self.bounds, rng)]
