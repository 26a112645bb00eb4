"""What makes the speed vary from place to place. Each gives the logarithm of a factor on it, at points in mm."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy.spatial import KDTree

_PERIOD = 32  # grains, after which their pattern repeats


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Weld:
    """A band through the plate and across it, ``width`` mm wide about x = ``centre``, ``factor`` times as fast."""

    width: ArrayLike
    factor: ArrayLike
    centre: ArrayLike = 0.0

    def log_factor(self, places: Sequence[np.ndarray], cell: float) -> Array:
        inside = (self.width / 2 - jnp.abs(places[1] - self.centre)) / cell
        return jnp.log(self.factor) * jnp.clip(inside + 0.5, 0, 1)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Grains:
    """Voronoi cells about ``size`` mm across, whose speeds are lognormal with the log deviation ``scatter``.

    One ``seed`` gives the same grains on any grid, and a section cuts them at z = 0.
    """

    size: float = field(metadata={"static": True})
    scatter: ArrayLike
    seed: int = field(default=0, metadata={"static": True})

    def log_factor(self, places: Sequence[np.ndarray], cell: float) -> Array:
        rng, lattice = np.random.default_rng(self.seed), np.indices((_PERIOD,) * 3).reshape(3, -1).T
        nuclei, scores = lattice + rng.random(lattice.shape), rng.normal(size=len(lattice))
        points = np.stack(np.broadcast_arrays(*places, 0.0)[:3], axis=-1) / self.size
        return self.scatter * jnp.asarray(scores)[KDTree(nuclei, boxsize=_PERIOD).query(points)[1]]
