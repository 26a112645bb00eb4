"""How a camera and an electron microscope see a relief. The metal's own brightness is about 1."""

import numpy as np
from scipy import ndimage

from bayes_corrosion.imaging.simulate import marks
from bayes_corrosion.imaging.simulate.relief import Hollows, Relief

_RUST = np.array([0.85, 0.5, 0.28], np.float32)


def _per_pit(relief: Relief, values: np.ndarray) -> np.ndarray:
    return np.append(values, 0).astype(np.float32)[relief.owner]


def _metal(relief: Relief, grain: float, rng: np.random.Generator) -> np.ndarray:
    shape, zoom = relief.depth.shape, relief.zoom
    texture = rng.uniform(0, grain) * marks.finish(shape, zoom, rng)
    texture += rng.uniform(0, 0.05) * marks.mottle(shape, rng.uniform(2, 12) * zoom, rng)
    texture += rng.uniform(0.1, 0.7) * marks.scratches(shape, zoom, rng)
    return np.exp(texture + rng.uniform(0.2, 0.7) * marks.dust(shape, zoom, rng))


def _facing(relief: Relief, depth: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The wall's slope towards a random direction, and the cosine of its steepness."""
    down, across = np.gradient(ndimage.gaussian_filter(depth, 0.6), 1 / relief.zoom)
    azimuth = rng.uniform(0, 2 * np.pi)
    return across * np.float32(np.cos(azimuth)) + down * np.float32(np.sin(azimuth)), (1 + across**2 + down**2) ** -0.5


def camera(relief: Relief, hollows: Hollows, rng: np.random.Generator) -> np.ndarray:
    """In colour: one lamp and the sky, of which little reaches into a pit."""
    shape, zoom, count = relief.depth.shape, relief.zoom, len(hollows.diameters)
    inside = relief.reach < 1
    rough = relief.depth + inside * rng.uniform(0, 0.3) * marks.mottle(shape, zoom, rng)
    slope, flatness = _facing(relief, rough, rng)
    lamp = np.maximum(1 + slope / np.float32(np.tan(np.radians(rng.uniform(30, 88)))), 0) * flatness
    direct = rng.uniform(0.1, 0.8)
    shade = _per_pit(relief, rng.uniform(0.2, 0.8) * rng.uniform(0.7, 1.15, count))
    shade *= np.exp(-rng.uniform(0, 0.7) * np.maximum(1 - relief.reach**2, 0))
    glint = rng.uniform(0, 1.2) * (rng.uniform() < 0.5) * np.clip(lamp - 0.8, 0, 1)
    grey = np.where(inside, shade * (1 - direct + direct * lamp) + glint, _metal(relief, 0.09, rng))

    halo = _per_pit(relief, rng.uniform(0, 0.8, count) * (rng.uniform(size=count) < rng.uniform(-0.3, 1)))
    halo *= np.clip(1.8 - relief.reach, 0, 1) * np.clip(1 + 0.4 * marks.mottle(shape, 1.5 * zoom, rng), 0, 1.25)
    rust = np.clip(halo + rng.uniform(-0.3, 0.9) * marks.stains(shape, zoom, rng), 0, 1)
    grey *= np.exp(rng.uniform(-0.4, 0.25) * marks.stains(shape, zoom, rng))
    return grey[..., None] * (1 + rust[..., None] * (_RUST - 1)) * rng.uniform(0.95, 1.05, 3).astype(np.float32)


def microscope(relief: Relief, hollows: Hollows, rng: np.random.Generator) -> np.ndarray:
    """In grey: edges and steep walls give off more electrons, most where they face the detector.

    A deep floor traps them, and corrosion products either charge up or look dark.
    """
    shape, zoom, count = relief.depth.shape, relief.zoom, len(hollows.diameters)
    inside, radii = relief.reach < 1, _per_pit(relief, hollows.diameters / 2)
    is_dark, is_filled = (rng.uniform(size=count) < rng.uniform() ** power for power in (2.5, 6))
    floors = np.where(is_dark, rng.uniform(0.3, 0.72, count), rng.uniform(0.9, 1.18) + rng.normal(0, 0.05, count))
    floor = np.where(inside, _per_pit(relief, floors), 1)
    floor *= np.exp(inside * rng.uniform(0, 0.1) * marks.mottle(shape, 0.6 * zoom, rng))

    lip = rng.uniform(0.35, 0.7) + rng.uniform(0, 0.08) * radii
    rim = np.exp(-0.5 * (((relief.reach - 1) * radii + 0.8 * lip) / lip) ** 2) * (relief.reach < 1.5)
    slope, flatness = _facing(relief, relief.depth, rng)
    rim *= np.maximum(1 + rng.uniform(0, 1.1) * slope * flatness + 0.3 * marks.mottle(shape, 0.8 * zoom, rng), 0)
    glow = np.exp(rng.uniform(np.log(0.16), np.log(0.9))) * rng.uniform(0.7, 1.3, count)
    glow *= np.where(is_dark, rng.uniform(-1, 1, count).clip(0), 1)
    products = inside * _per_pit(relief, is_filled * rng.uniform(0.2, 1.1, count))
    products *= np.maximum(0.5 + 0.6 * marks.mottle(shape, 0.7 * zoom, rng), 0)
    grey = np.where(inside, 1, _metal(relief, 0.04, rng)) * floor + rim * _per_pit(relief, glow) + products
    return (grey * np.exp(rng.uniform(-0.3, 0.3) * marks.stains(shape, zoom, rng)))[..., None]
