"""Synthetic inspection images, with exact masks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.extras import extra
from bayes_corrosion.imaging.simulate import marks, shading
from bayes_corrosion.imaging.simulate.relief import Hollows, draw_lobes, foreshortening
from bayes_corrosion.inference.settings import generator

with extra("images"):
    from skimage.measure import block_reduce

INSTRUMENTS = {"camera": shading.camera, "microscope": shading.microscope}
#: In pixels: the diameters of the pits of random scenes, and so of those that the network knows.
SIZES = (1.5, 56.0)
_ZOOM, _MOST_PIXELS, _MOST_TILT = 2, 4_200_000, 60


@dataclass(frozen=True, eq=False, repr=False)
class Render:
    """A synthetic image, as 8-bit grey or colour, and the truth about it."""

    image: np.ndarray
    hollows: Hollows

    def labels(self, zoom: int = 1) -> np.ndarray:
        """Zero on sound metal, and elsewhere one more than the pit's row, on a grid ``zoom`` times as fine."""
        return self.hollows.relief(self.image.shape[:2], zoom).labels

    @property
    def mask(self) -> np.ndarray:
        return self.labels() > 0

    @property
    def pits(self) -> pd.DataFrame:
        """Each pit's ``x``, ``y`` and ``diameter`` in pixels, and whether its centre is ``in_view``."""
        centres = self.hollows.centres
        table = pd.DataFrame(centres, columns=["x", "y"]).assign(diameter=self.hollows.diameters)
        return table.assign(in_view=((centres >= -0.5) & (centres < np.array(self.image.shape[1::-1]) - 0.5)).all(1))


def render(
    pits: Any,
    size: tuple[int, int] = (512, 512),
    *,
    pixel_size: float = 1.0,
    instrument: str = "camera",
    tilt: float | None = None,
    seed: int = 0,
) -> Render:
    """Picture a pitted surface. The seed draws the pits' outlines, the light, the marks, the blur and the noise.

    Parameters
    ----------
    pits
        A table of ``x``, ``y`` and ``width``, and perhaps ``depth``, such as ``population.at(time)``.
    size, pixel_size
        The image's width and height in pixels, and the side of one in the table's unit.
    instrument
        ``"camera"``, which sees pits dark, or an electron ``"microscope"``, which sees their rims bright.
    tilt
        Degrees between the view and the surface's normal. By default it is drawn, and is under 30.
    """
    if instrument not in INSTRUMENTS:
        raise unknown_choice("instrument", instrument, INSTRUMENTS)
    if np.shape(size) != (2,) or min(size) < 8 or size[0] * size[1] > _MOST_PIXELS:
        raise InputError(f"Cannot render a size of {size}. Give two sides of 8 pixels or more, and up to 4 megapixels.")
    if not 0 < pixel_size < np.inf or not 0 <= (tilt or 0) <= _MOST_TILT:
        raise InputError(f"Give a pixel size above zero, and a tilt from 0 to {_MOST_TILT} degrees.")
    table = pd.DataFrame(pits)
    if not {"x", "y", "width"} <= set(table):
        raise InputError("The pits need the columns x, y and width. Add those that are missing.")
    values = np.column_stack([table[["x", "y", "width"]], table.get("depth", table["width"] / 2)]) / pixel_size
    if not np.isfinite(values := values.astype(float)).all() or (values[:, 2:] <= 0).any():
        raise InputError("Every pit needs a finite place, and a width and depth above zero. Drop the other rows.")
    return _picture(values, (int(size[1]), int(size[0])), instrument, tilt, generator(seed))


def _picture(
    pits: np.ndarray, shape: tuple[int, int], instrument: str, tilt: float | None, rng: np.random.Generator
) -> Render:
    usual = min(abs(rng.normal(0, 12)), 30)
    squeeze = foreshortening(np.radians(usual if tilt is None else tilt), rng.uniform(0, np.pi))
    middle = (np.array(shape[::-1]) - 1) / 2
    centres = middle + (pits[:, :2] - middle) @ squeeze
    hollows = Hollows(centres, pits[:, 2], pits[:, 3], draw_lobes(len(pits), rng), squeeze)
    fine = INSTRUMENTS[instrument](hollows.relief(shape, _ZOOM), hollows, rng)
    if rng.uniform() < 0.15:
        fine = fine * marks.step(fine.shape[:2], _ZOOM, rng)[..., None]
    blur = _ZOOM * (rng.uniform(0.2, 1.0) if instrument == "camera" else rng.uniform(0.1, 0.6))
    fine = ndimage.gaussian_filter(fine, (blur, blur, 0))
    # A beam samples points, and a sensor averages over each pixel.
    is_sampled = instrument == "microscope" and rng.uniform() < 0.3
    image = (fine[::2, ::2] + fine[1::2, 1::2]) / 2 if is_sampled else block_reduce(fine, (_ZOOM, _ZOOM, 1), np.mean)
    light = np.exp(rng.uniform(0, 0.2) * marks.mottle(shape, rng.uniform(30, 120), rng))
    image = image * light[..., None] * rng.uniform(0.15, 0.65)
    image += np.sqrt(np.maximum(image, 0)) * rng.uniform(0.003, 0.03) * rng.standard_normal(image.shape)
    return Render(np.squeeze(np.clip(255 * image + 0.5, 0, 255).astype(np.uint8)), hollows)


def random_scenes(
    count: int, side: int, seed: int, stream: int, most_cover: float = 0.1, largest_typical: float = 22
) -> Iterator[Render]:
    """Square images by each instrument in turn, whose pits lie at random and cover up to ``most_cover`` of them."""
    for number in range(count):
        rng = generator(seed, stream, number)
        typical, spread = np.exp(rng.uniform(np.log(3.5), np.log(largest_typical))), rng.uniform(0.15, 0.6)
        cover = most_cover * np.exp(rng.uniform(-3, 0)) * min(typical / 8, 1) * (rng.uniform() > 0.04)
        wide = 1.2 * side
        pits = rng.poisson(cover * wide**2 / (np.pi / 4 * typical**2 * np.exp(2 * spread**2)))
        diameters = np.clip(typical * rng.lognormal(0, spread, pits), *SIZES)
        places = rng.uniform(-0.1 * side, 1.1 * side, (pits, 2))
        table = np.column_stack([places, diameters, diameters * rng.uniform(0.25, 0.6)])
        yield _picture(table, (side, side), list(INSTRUMENTS)[number % 2], None, rng)
