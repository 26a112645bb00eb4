"""How a posterior is sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError, require_whole, unknown_choice

SAMPLERS = ("numpyro", "nutpie", "pymc")
_MOST_STORED_VALUES = 50_000_000
_RANGES = {"draws": (8, 100_000), "chains": (1, 64), "tune": (10, 100_000), "seed": (0, 2**63 - 1)}


def settle_whole_numbers(settings: Any, ranges: Mapping[str, tuple[int, int]]) -> None:
    """Check these fields of a frozen dataclass, and make them plain integers, which JSON can save."""
    for name, (low, high) in ranges.items():
        value = getattr(settings, name)
        require_whole(name, value, low, high)
        object.__setattr__(settings, name, int(value))


@dataclass(frozen=True)
class Sampling:
    """``draws`` and ``tune`` are per chain. ``options`` go to `pm.sample`, for the samplers that it runs."""

    seed: int = 0
    draws: int = 500
    chains: int = 4
    tune: int = 300
    target_accept: float = 0.85
    sampler: str = "numpyro"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        settle_whole_numbers(self, _RANGES)
        if not 0.5 <= self.target_accept < 1:
            raise InputError(f"target_accept must be at least 0.5 and below 1, not {self.target_accept}.")
        if self.sampler not in SAMPLERS:
            raise unknown_choice("sampler", self.sampler, SAMPLERS)
        if self.options and self.sampler == "numpyro":
            raise InputError(
                f"The default sampler has no option {next(iter(self.options))!r}. It takes seed, draws, chains, "
                "tune and target_accept; with sampler='nutpie' or 'pymc', others go to pm.sample."
            )

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any], usual: Mapping[str, Any] | None = None) -> "Sampling":
        """``usual`` holds a model's own defaults. A keyword of None asks for the default."""
        if usual is not None:
            keywords = {**usual, **{name: value for name, value in keywords.items() if value is not None}}
        own = {k: v for k, v in keywords.items() if k in cls.__dataclass_fields__ and v is not None}
        others = {k: v for k, v in keywords.items() if k not in cls.__dataclass_fields__}
        return cls(options=own.pop("options", {}) | others, **own)

    def preferring(self, target_accept: float | None) -> "Sampling":
        """With a model's own target acceptance, unless another than the usual was asked for."""
        is_usual = self.target_accept == Sampling.target_accept
        return replace(self, target_accept=target_accept) if target_accept and is_usual else self

    def described(self, method: str = "NUTS") -> str:
        return f"{method}, {self.chains} chains of {self.draws} draws, seed {self.seed}"

    def safer(self) -> "Sampling":
        """Settings for the one retry: longer tuning and smaller steps."""
        return replace(self, tune=min(3 * self.tune, 100_000), target_accept=max(self.target_accept, 0.97))


def refuse_if_too_large(settings: Sampling, readings: int) -> None:
    if (stored := settings.draws * settings.chains * readings) > _MOST_STORED_VALUES:
        raise InputError(
            f"Draws × chains × readings comes to {stored:,}, past the limit of {_MOST_STORED_VALUES:,}. Give fewer "
            "--draws."
        )


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Each ``stream`` of one seed is independent of the others."""
    require_whole("The seed", seed, 0)
    return np.random.default_rng([seed, *stream])
