"""The two convolutional networks. They take batches, with channels last, in float32 whatever JAX's default is."""

import math
from collections.abc import Iterator
from itertools import count, pairwise

import jax
import jax.numpy as jnp
from jax import Array

from bayes_corrosion.core.extras import extra

with extra("images"):
    import equinox as eqx

ENLARGEMENT = 4
#: An image's sides must divide by this.
STRIDE = 16
_WIDTHS = (32, 48, 64, 64)


class Convolution(eqx.Module):
    """Equinox's own has channels first, which is slower on a CPU."""

    weight: Array
    bias: Array

    def __init__(self, before: int, after: int, keys: Iterator[Array], side: int = 3, gain: float = 1.0) -> None:
        scale = gain * math.sqrt(2 / (side**2 * before))
        self.weight = scale * jax.random.normal(next(keys), (side, side, before, after), jnp.float32)
        self.bias = jnp.zeros(after, jnp.float32)

    def __call__(self, maps: Array) -> Array:
        layout = ("NHWC", "HWIO", "NHWC")
        return jax.lax.conv_general_dilated(maps, self.weight, (1, 1), "SAME", dimension_numbers=layout) + self.bias


class Residual(eqx.Module):
    first: Convolution
    second: Convolution

    def __init__(self, width: int, keys: Iterator[Array]) -> None:
        self.first, self.second = Convolution(width, width, keys), Convolution(width, width, keys, gain=0.3)

    def __call__(self, maps: Array) -> Array:
        return maps + self.second(jax.nn.relu(self.first(maps)))


def _keys(key: Array) -> Iterator[Array]:
    return (jax.random.fold_in(key, number) for number in count())


def _folded(maps: Array) -> Array:
    """Each block of 2 × 2 as channels."""
    images, rows, columns, _ = maps.shape
    blocks = maps.reshape(images, rows // 2, 2, columns // 2, -1).transpose(0, 1, 3, 2, 4)
    return blocks.reshape(images, rows // 2, columns // 2, -1)


def _unfolded(maps: Array, factor: int) -> Array:
    images, rows, columns, _ = maps.shape
    blocks = maps.reshape(images, rows, columns, factor, -1).transpose(0, 1, 3, 2, 4)
    return blocks.reshape(images, rows * factor, columns * factor, -1)


class UNet(eqx.Module):
    """From contrast to two logits a pixel: that it is pitted, and that it lies in the core of a pit.

    The finest level works on blocks of 2 × 2 pixels, since narrow layers at full size waste a CPU.
    """

    down: list[tuple[Convolution, Residual]]
    up: list[tuple[Convolution, Convolution]]
    last: Convolution

    def __init__(self, key: Array) -> None:
        keys = _keys(key)
        self.down = [
            (Convolution(4 * before, after, keys, 3 if before == 1 else 1), Residual(after, keys))
            for before, after in pairwise((1, *_WIDTHS))
        ]
        self.up = [
            (Convolution(before, 4 * after, keys, 1, 0.5), Convolution(after, after, keys))
            for before, after in pairwise(_WIDTHS[::-1])
        ]
        self.last = Convolution(_WIDTHS[0], 4 * 2, keys, 1, 0.1)

    def __call__(self, contrast: Array) -> Array:
        maps, skips = contrast[..., None], []
        for shrink, block in self.down:
            maps = jax.nn.relu(block(shrink(_folded(maps))))
            skips.append(maps)
        for (widen, blend), skip in zip(self.up, skips[-2::-1], strict=True):
            maps = jax.nn.relu(blend(skip + _unfolded(widen(maps), 2)))
        return _unfolded(self.last(maps), 2) - 3


class Enlarger(eqx.Module):
    """After EDSR (Lim et al. 2017): residual blocks without normalisation, then a pixel shuffle.

    From each pixel's pitted share, to logits on a grid four times as fine.
    """

    first: Convolution
    blocks: list[Residual]
    last: Convolution

    def __init__(self, key: Array) -> None:
        keys, width = _keys(key), 16
        self.first = Convolution(1, width, keys)
        self.blocks = [Residual(width, keys) for _ in range(2)]
        self.last = Convolution(width, ENLARGEMENT**2, keys)

    def __call__(self, shares: Array) -> Array:
        maps = self.first(2 * shares[..., None] - 1)
        for block in self.blocks:
            maps = block(maps)
        return _unfolded(self.last(maps), ENLARGEMENT)[..., 0]


@eqx.filter_jit
def chances(network: UNet | Enlarger, batch: Array) -> Array:
    return jax.nn.sigmoid(network(batch))
