"""What the methods return."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.checks import Check, Checked


@dataclass(frozen=True)
class Estimate(Checked):
    """One method's answer, with NaN counted as failure. ``undefined`` is the share of ``pf`` that is NaN."""

    method: str
    pf: float
    interval: tuple[float, float]
    checks: tuple[Check, ...] = ()
    undefined: float = 0.0
    design_points: tuple[np.ndarray, ...] = ()

    @property
    def spread(self) -> float:
        """The width of the interval, on a log scale."""
        low, high = self.interval
        return math.log(high / low) if low > 0 else math.inf


def no_answer(method: str, message: str) -> Estimate:
    return Estimate(method, 0.0, (0.0, 1.0), (Check(method, "failure", message),))


def around(pf: float, half_width: float) -> tuple[float, float]:
    """An interval of this relative half-width, on a log scale, since estimates of small probabilities skew upwards."""
    factor = math.exp(min(half_width, 50))
    return min(pf / factor, 1.0), min(pf * factor, 1.0)


@dataclass(frozen=True, repr=False)
class Reliability(Checked):
    """A failure probability, and how far it can be trusted.

    Attributes
    ----------
    interval
        95%, as (low, high).
    calls
        Points at which the limit state was evaluated. A gradient by JAX counts as one.
    design_point, importance
        From the methods that search for one: the likeliest way to fail, and each variable's share in it.
    """

    pf: float
    interval: tuple[float, float]
    calls: int
    method: str
    checks: tuple[Check, ...]
    design_point: Mapping[str, float] = field(default_factory=dict)
    importance: Mapping[str, float] = field(default_factory=dict)

    @property
    def beta(self) -> float:
        """The reliability index −Φ⁻¹(pf), negative when failure is more likely than not."""
        return float(-special.ndtri(self.pf))

    @property
    def table(self) -> pd.DataFrame:
        (low, high), names = self.interval, ("beta", "calls", "converged")
        row = {"pf": self.pf, "low": low, "high": high, **{name: getattr(self, name) for name in names}}
        return pd.DataFrame(row, index=pd.Index([self.method], name="method"))

    def __repr__(self) -> str:
        low, high = self.interval
        return self._text(
            f"Pf = {self.pf:.3g} (95%: {low:.3g} to {high:.3g}) by {self.method}, from {self.calls:,} calls"
        )

    def _repr_html_(self) -> str:
        return self._html(self.table)
