"""The convolutional networks. They take and give single images, in float32 whatever JAX's default is."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.core.extras import extra
from bayes_corrosion.physics.phase_field import Grid
from bayes_corrosion.surrogates.network_training import Network

with extra("campaigns"):
    import equinox as eqx

_POOLED_FILTERS, _STRIDED_FILTERS, _HIDDEN = 8, 9, 64
_GAIN = 4.0  # of a decoder's logits, so that a wall can move several cells within few steps


def _shrunk(grid: Grid, factor: int) -> tuple[int, int]:
    return math.ceil(grid.rows / factor), math.ceil(grid.columns / factor)


def _padded(image: Array, factor: int) -> Array:
    """The share of liquid, as one channel, with metal added until both sides divide by ``factor``."""
    return jnp.pad(1 - image, [(0, -side % factor) for side in image.shape])[None]


def dense(sizes: Sequence[int], key: Array) -> list[eqx.nn.Linear]:
    keys = jax.random.split(key, len(sizes) - 1)
    return [eqx.nn.Linear(sizes[at], sizes[at + 1], dtype=jnp.float32, key=each) for at, each in enumerate(keys)]


def _convolutions(channels: Sequence[int], stride: int, key: Array) -> list[eqx.nn.Conv2d]:
    keys = jax.random.split(key, len(channels) - 1)
    return [
        eqx.nn.Conv2d(channels[at], channels[at + 1], 3, stride, 1, dtype=jnp.float32, key=each)
        for at, each in enumerate(keys)
    ]


def _lively(network: Network) -> Network:
    """He's scale. With Equinox's own, the signal fades through these few narrow layers."""
    return jax.tree.map(lambda leaf: leaf * math.sqrt(6) if leaf.ndim in (2, 4) else leaf, network)


class PooledEncoder(eqx.Module):
    """Twice a convolution and a max-pool, then a dense layer."""

    layers: list[eqx.nn.Conv2d]
    last: eqx.nn.Linear

    def __init__(self, grid: Grid, latent: int, key: Array) -> None:
        first, second = jax.random.split(key)
        self.layers = _lively(_convolutions([1, _POOLED_FILTERS // 2, _POOLED_FILTERS], 1, first))
        (self.last,) = dense([_POOLED_FILTERS * math.prod(_shrunk(grid, 4)), latent], second)

    def __call__(self, image: Array) -> Array:
        maps = _padded(image, 4)
        for layer in self.layers:
            maps = layer(maps)
            maps = jax.nn.swish(maps.reshape(len(maps), maps.shape[1] // 2, 2, -1, 2).max(axis=(2, 4)))
        return self.last(maps.ravel())


class VariationalEncoder(eqx.Module):
    """Three strided convolutions, then the mean and the log of the standard deviation of each latent value."""

    layers: list[eqx.nn.Conv2d]
    last: eqx.nn.Linear

    def __init__(self, grid: Grid, latent: int, key: Array) -> None:
        first, second = jax.random.split(key)
        self.layers = _lively(_convolutions([1, *[_STRIDED_FILTERS] * 3], 2, first))
        (self.last,) = dense([_STRIDED_FILTERS * math.prod(_shrunk(grid, 8)), 2 * latent], second)

    def __call__(self, image: Array) -> tuple[Array, Array]:
        maps = _padded(image, 8)
        for layer in self.layers:
            maps = jax.nn.swish(layer(maps))
        mean, log_deviation = jnp.split(self.last(maps.ravel()), 2)
        return mean, log_deviation - 4


class Decoder(eqx.Module):
    """Dense layers, then transposed convolutions that each double the size. It gives the logit of the phase.

    A transposed convolution is computed as a plain one whose channels are then interleaved, which on a CPU is
    several times as fast. The last bias is a whole image, which starts at the mean.
    """

    dense: list[eqx.nn.Linear]
    layers: list[eqx.nn.Conv2d]
    bias: Array
    start: tuple[int, int, int] = eqx.field(static=True)

    def __init__(self, grid: Grid, latent: int, is_pooled: bool, mean_image: np.ndarray | None, key: Array) -> None:
        filters, doublings = (_POOLED_FILTERS, 2) if is_pooled else (_STRIDED_FILTERS, 3)
        first, *others = jax.random.split(key, doublings + 1)
        self.start = (filters, *_shrunk(grid, 2**doublings))
        self.dense = _lively(dense([latent, *([_HIDDEN] if is_pooled else []), math.prod(self.start)], first))
        sizes = [*[filters] * (doublings - 1), 1]
        layers = [_convolutions([filters, 4 * size], 1, each)[0] for size, each in zip(sizes, others, strict=True)]
        self.layers = [*_lively(layers[:-1]), jax.tree.map(lambda leaf: leaf / 10, layers[-1])]
        mean = np.full((grid.rows, grid.columns), 0.5) if mean_image is None else np.clip(mean_image, 1e-5, 1 - 1e-5)
        self.bias = jnp.asarray(np.log(mean / (1 - mean)), dtype=jnp.float32)

    def __call__(self, latent: Array) -> Array:
        for each in self.dense:
            latent = jax.nn.swish(each(latent))
        maps = latent.reshape(self.start)
        for layer in self.layers:
            maps, (rows, columns) = layer(maps), maps.shape[1:]
            maps = maps.reshape(-1, 2, 2, rows, columns).transpose(0, 3, 1, 4, 2).reshape(-1, 2 * rows, 2 * columns)
            maps = maps if layer is self.layers[-1] else jax.nn.swish(maps)
        return self.bias + _GAIN * maps[0, : self.bias.shape[0], : self.bias.shape[1]]


def cross_entropy(logits: Array, images: Array) -> Array:
    """Less the images' own entropy, so that a perfect copy scores zero. Unlike a square, it pulls on far pixels too."""
    entropy = jax.scipy.special.entr(images) + jax.scipy.special.entr(1 - images)
    return (jax.nn.softplus(logits) - images * logits - entropy).mean()


@eqx.filter_jit
def _mapped(network: Callable[[Array], Any], batch: Array) -> Any:
    return jax.vmap(network)(batch)


def in_batches(network: Callable[[Array], Array], items: np.ndarray, size: int = 64) -> np.ndarray:
    """The network on each item. Batches of one size stay in the cache, and compile once."""
    batches = (np.take(items, np.arange(at, at + size), axis=0, mode="clip") for at in range(0, len(items), size))
    return np.concatenate([np.asarray(_mapped(network, batch.astype(np.float32))) for batch in batches])[: len(items)]
