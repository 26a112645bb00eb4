"""A tree of arrays as one array, since passing each to compiled code costs more than a small computation does."""

import math
from typing import Any

import jax
import numpy as np


class Packing:
    """For trees ``like`` this one, behind any leading axes. ``xp`` is NumPy or JAX."""

    def __init__(self, like: Any) -> None:
        self._leaves, self._structure = jax.tree.flatten(like)
        self._edges = np.cumsum([0, *(math.prod(leaf.shape) for leaf in self._leaves)]).tolist()

    def pack(self, xp: Any, tree: Any) -> Any:
        leaves = jax.tree.leaves(tree)
        leading = leaves[0].shape[: leaves[0].ndim - self._leaves[0].ndim]
        return xp.concatenate([leaf.reshape(*leading, -1) for leaf in leaves], axis=-1, dtype=float)

    def unpack(self, packed: Any) -> Any:
        leaves = [
            packed[..., begin:end].reshape(packed.shape[:-1] + like.shape).astype(like.dtype, copy=False)
            for like, begin, end in zip(self._leaves, self._edges, self._edges[1:], strict=False)
        ]
        return jax.tree.unflatten(self._structure, leaves)
