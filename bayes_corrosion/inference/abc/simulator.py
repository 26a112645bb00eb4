"""A model that can only be simulated."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy import special

from bayes_corrosion.core.distributions import Distribution, Prior, Priors, PriorSpec, merge_priors
from bayes_corrosion.core.errors import InputError, require_whole, unknown_choice

_BACKENDS = ("numpy", "jax")


@dataclass(frozen=True, eq=False)
class Simulator:
    """A function from unknowns to summaries of data, with priors. `bayes_corrosion.fit` samples it by ABC.

    Attributes
    ----------
    function
        With the ``"numpy"`` backend, ``function(rng, **unknowns)`` takes a generator and an array of each unknown,
        and returns a row of summaries for each draw. With ``"jax"``, ``function(key, **unknowns)`` simulates one
        draw, and is vectorised and compiled. NaN or infinity marks a run as invalid.
    priors
        By name: text such as ``"uniform(0, 1)"``, a distribution, or a number, which fixes the unknown.
    distance
        ``distance(simulated, observed)`` gives a number for each row of scaled summaries. By default it is Euclidean.
    batch
        The most draws that are simulated at once.
    """

    function: Callable[..., Any] | None
    priors: Mapping[str, PriorSpec | Prior]
    backend: str = field(default="numpy", kw_only=True)
    distance: Callable[[np.ndarray, np.ndarray], Any] | None = field(default=None, kw_only=True)
    batch: int = field(default=4096, kw_only=True)
    name: str = field(default="simulator", kw_only=True)

    family: ClassVar[str] = "abc"
    title: ClassVar[str] = "A simulator"

    def __post_init__(self) -> None:
        if self.backend not in _BACKENDS:
            raise unknown_choice("backend", self.backend, _BACKENDS)
        require_whole("batch", self.batch, 1)
        if not self.free:
            raise InputError("Every unknown is fixed, so there is nothing to fit. Give one of them a distribution.")

    @functools.cached_property
    def unknowns(self) -> Priors:
        blank = Distribution("fixed", (0.0,))
        given = self.priors.items()
        defaults = [spec if isinstance(spec, Prior) else Prior(name, blank, "", "", True) for name, spec in given]
        return merge_priors(defaults, {name: spec for name, spec in given if not isinstance(spec, Prior)})

    @functools.cached_property
    def free(self) -> dict[str, Any]:
        return {name: prior.to_scipy() for name, prior in self.unknowns.items() if not prior.is_fixed}

    @functools.cached_property
    def _fixed(self) -> dict[str, float]:
        return {name: prior.median for name, prior in self.unknowns.items() if prior.is_fixed}

    def values(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        levels = special.ndtr(np.clip(scores, -8, 8))
        free = {name: prior.ppf(level) for (name, prior), level in zip(self.free.items(), levels.T, strict=True)}
        return free | {name: np.full(len(scores), value) for name, value in self._fixed.items()}

    def run(self, scores: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The summaries, as (draw, summary)."""
        return self.run_at(self.values(scores), rng)

    def run_at(self, values: Mapping[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """As `run`, from the unknowns themselves."""
        count = len(next(iter(values.values())))
        parts = [
            self._run_batch({name: each[at : at + self.batch] for name, each in values.items()}, rng)
            for at in range(0, count, self.batch)
        ]
        return np.concatenate(parts)

    def _run_batch(self, values: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        count = len(next(iter(values.values())))
        if not callable(self.function):
            raise InputError("This Simulator has no function, which a saved fit does not hold. Build it again.")
        if self.backend == "jax":  # padded, so that one compilation serves
            padded = {name: np.resize(each, self.batch) for name, each in values.items()}
            found = np.asarray(self._compiled(rng.integers(2**31), padded), float)[:count]
        else:
            with np.errstate(all="ignore"):
                found = np.asarray(self.function(rng, **values), float)
        if found.shape[:1] != (count,):
            raise InputError(
                f"For {count:,} draws the simulator returned the shape {found.shape}. Return a row for each draw."
            )
        return found.reshape(count, -1)

    @functools.cached_property
    def _compiled(self) -> Callable[..., Any]:
        import jax

        from bayes_corrosion.core.compiling import use_double_precision

        use_double_precision()
        function: Any = self.function
        many = jax.vmap(lambda key, values: jax.numpy.asarray(function(key, **values)))
        return jax.jit(lambda seed, values: many(jax.random.split(jax.random.key(seed), self.batch), values))

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "backend": self.backend}
