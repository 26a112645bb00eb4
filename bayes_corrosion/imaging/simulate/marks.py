"""What marks a surface besides its pits. Sizes are in points of the fine grid, ``zoom`` to a pixel."""

import numpy as np
from scipy import ndimage

from bayes_corrosion.core.extras import extra

with extra("images"):
    from skimage import draw

Shape = tuple[int, ...]


def mottle(shape: Shape, grain: float, rng: np.random.Generator) -> np.ndarray:
    """Smooth noise of unit variance."""
    step = max(int(grain), 1)
    coarse = rng.standard_normal([side // step + 2 for side in shape], np.float32)
    coarse = ndimage.gaussian_filter(coarse, max(grain / step, 0.5), mode="wrap")
    for axis, side in enumerate(shape):
        places, shares = np.divmod(np.arange(side), step)
        shares = np.expand_dims(shares / step, 1 - axis).astype(np.float32)
        coarse = coarse.take(places, axis) * (1 - shares) + coarse.take(places + 1, axis) * shares
    return coarse * np.float32(3.54 * max(grain / step, 0.5))


def finish(shape: Shape, zoom: int, rng: np.random.Generator) -> np.ndarray:
    """Grinding lines and grain, of about unit variance."""
    angle, (down, across) = rng.uniform(0, np.pi), np.indices(shape, sparse=True)
    span = shape[0] + shape[1]
    profile = ndimage.gaussian_filter1d(rng.standard_normal(2 * span + 1), rng.uniform(0.3, 1.2) * zoom)
    lines = (profile / profile.std())[(across * np.cos(angle) + down * np.sin(angle) + span).astype(int)]
    lines *= 1 + 0.5 * mottle(shape, 8 * zoom, rng)
    share = rng.uniform() ** 0.5 * (rng.uniform() < 0.6)
    grain = mottle(shape, rng.uniform(0.4, 1.5) * zoom, rng)
    return (share * lines + np.sqrt(1 - share**2) * grain).astype(np.float32)


def stains(shape: Shape, zoom: int, rng: np.random.Generator) -> np.ndarray:
    """Ragged blotches, from 0 to 1."""
    size = np.exp(rng.uniform(np.log(4), np.log(30))) * zoom
    field = mottle(shape, size, rng) + 0.4 * mottle(shape, size / 3, rng) + 0.2 * mottle(shape, zoom, rng)
    return np.clip((field - rng.uniform(0.2, 2.2)) / rng.uniform(0.4, 1.5), 0, 1)


def _how_many(shape: Shape, zoom: int, most: float, rng: np.random.Generator) -> int:
    """Up to about ``most`` to 128 × 128 pixels, and often few."""
    return rng.poisson(most * rng.uniform() ** 2 * shape[0] * shape[1] / (128 * zoom) ** 2)


def scratches(shape: Shape, zoom: int, rng: np.random.Generator) -> np.ndarray:
    """Bright and dark lines, from about -1 to 1. A few are as broad as a seam or an edge."""
    found = np.zeros(shape, np.float32)
    for width, most, length in ((rng.uniform(0.25, 0.7), 9, 50), (rng.uniform(1, 3), 0.6, 200)):
        layer, count = np.zeros(shape, np.float32), _how_many(shape, zoom, most, rng)
        for _ in range(count):
            middle, angle = rng.uniform(0, shape), rng.uniform(0, np.pi)
            half = length * zoom * rng.uniform(0.1, 1) * np.array([np.sin(angle), np.cos(angle)])
            rows, columns = draw.line(*(middle - half).astype(int), *(middle + half).astype(int))
            inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
            layer[rows[inside], columns[inside]] = rng.uniform(-0.8, 1)
        if count:
            found += ndimage.gaussian_filter(layer, width * zoom) * (2.5 * width * zoom)
    return found * np.clip(1 + 0.35 * mottle(shape, 1.5 * zoom, rng), 0, 2)


def dust(shape: Shape, zoom: int, rng: np.random.Generator) -> np.ndarray:
    """Specks of a pixel or two, more often bright than dark, from about -1 to 1."""
    found, count = np.zeros(shape, np.float32), _how_many(shape, zoom, 90, rng)
    found[tuple(rng.integers(0, shape, (count, 2)).T)] = rng.choice([-1, 1, 1], count) * rng.uniform(0.2, 1, count)
    width = rng.uniform(0.35, 0.85) * zoom
    return ndimage.gaussian_filter(found, width) * (2 * np.pi * width**2)


def step(shape: Shape, zoom: int, rng: np.random.Generator) -> np.ndarray:
    """A factor on the brightness: the ragged, bright edge of a specimen or a weld, and shade beyond it."""
    angle, (down, across), (y, x) = rng.uniform(0, 2 * np.pi), np.indices(shape, sparse=True), rng.uniform(0, shape)
    beyond = ((across - x) * np.cos(angle) + (down - y) * np.sin(angle)) / zoom
    beyond += rng.uniform(0, 8) * mottle(shape, 20 * zoom, rng) + rng.uniform(0, 0.8) * mottle(shape, zoom, rng)
    edge = np.exp(-0.5 * (beyond / rng.uniform(0.6, 3)) ** 2) * np.exp(0.3 * mottle(shape, 0.7 * zoom, rng))
    return np.where(beyond > 0, rng.uniform(0.35, 0.9), 1) + rng.uniform(0, 1.2) * edge
