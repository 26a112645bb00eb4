"""How an ABC posterior is sampled."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.inference.settings import settle_whole_numbers

_METHODS, _SCALES = ("smc", "rejection"), ("auto", "adaptive", "prior", "learnt")
_RANGES = {"draws": (20, 100_000), "max_simulations": (100, 10**10), "seed": (0, 2**63 - 1)}


@dataclass(frozen=True)
class AbcSampling:
    """Described in ``docs/abc.md``."""

    seed: int = 0
    draws: int = 1000
    method: str = "smc"
    tolerance: float | None = None
    max_simulations: int = 200_000
    scale: Any = "auto"
    adjust: bool = False

    def __post_init__(self) -> None:
        settle_whole_numbers(self, _RANGES)
        if self.method not in _METHODS:
            raise unknown_choice("method", self.method, _METHODS)
        if self.tolerance is not None:
            if not (isinstance(self.tolerance, Real) and 0 <= self.tolerance < np.inf):
                raise InputError(f"The tolerance is {self.tolerance!r}. Give a distance of zero or more, or None.")
            object.__setattr__(self, "tolerance", float(self.tolerance))
        if self.max_simulations < 5 * self.draws:
            raise InputError(
                f"{self.max_simulations:,} simulations are too few for {self.draws:,} draws. Allow at least five a "
                "draw, or ask for fewer draws."
            )
        if not isinstance(self.scale, str):
            if not (np.isfinite(scales := np.ravel(self.scale).astype(float)).all() and (scales > 0).all()):
                raise InputError("Every scale must be a number above zero. Correct it, or leave the scale out.")
            object.__setattr__(self, "scale", tuple(scales.tolist()))
        elif self.scale not in _SCALES:
            raise unknown_choice("scale", self.scale, _SCALES)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "AbcSampling":
        for name in keywords.keys() - cls.__dataclass_fields__.keys():
            raise unknown_choice("option of ABC", name, cls.__dataclass_fields__)
        return cls(**{name: value for name, value in keywords.items() if value is not None})
