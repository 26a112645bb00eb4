"""The pits of one image, in millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.units import MILLIMETRE, Unit, parse_quantity
from bayes_corrosion.imaging.checks import image_checks
from bayes_corrosion.imaging.model.detector import Detector, load_detector
from bayes_corrosion.imaging.read.images import LEAST_SIDE, read_image

_PREVIEW = 1600


@dataclass(frozen=True, eq=False, repr=False)
class Detection(Checked):
    """Lengths are in mm, but ``x`` and ``y`` are in pixels, from the middle of the whole image's top left one.

    Attributes
    ----------
    pits
        ``x``, ``y``, ``diameter`` (of a circle of the same area), ``inscribed_diameter``, ``confidence``, and whether
        the frame cuts it (``at_edge``). The widest is first.
    frame
        The left, top, right and bottom of what was searched.
    preview, outlined
        That part in 8 bits, shrunk if it is large; and the same pixels' pits, numbered from 1.
    """

    name: str
    pits: pd.DataFrame
    pixel_size: float
    frame: tuple[int, int, int, int]
    preview: np.ndarray
    outlined: np.ndarray
    checks: tuple[Check, ...]

    @property
    def area(self) -> float:
        """In m²."""
        left, top, right, bottom = self.frame
        return (right - left) * (bottom - top) * self.pixel_size**2 / 1e6

    @property
    def density(self) -> float:
        """Pits to a m²."""
        return len(self.pits) / self.area

    def __repr__(self) -> str:
        return self._text(f"{counted(len(self.pits), 'pit')} in {self.name}, or {number(self.density)} per m²")

    def _repr_html_(self) -> str:
        return self._html(self.pits)


def scale_of(
    pixel_size: Any, known_length: Any, known_pixels: float | None, bare: Unit | None = MILLIMETRE
) -> tuple[float, Unit]:
    """A pixel's side in mm, and the unit in which the scale was given."""
    if pixel_size is not None and (known_length, known_pixels) != (None, None):
        raise InputError("--pixel-size and --known-length both set the scale. Give one of them.")
    if pixel_size is None and None in (known_length, known_pixels):
        raise InputError(
            'The scale is missing. Give --pixel-size, such as "0.05 mm"; or measure something in the image, and give '
            'both --known-length "10 mm" and the --known-pixels that it spans.'
        )
    flag, given = ("--known-length", known_length) if pixel_size is None else ("--pixel-size", pixel_size)
    text = given.lower().partition("/p")[0].partition(" per p")[0] if isinstance(given, str) else given
    length, unit = parse_quantity(text, ("length",), flag, bare)
    pixels = 1.0 if known_pixels is None else known_pixels
    if not (length > 0 and 1 <= pixels < np.inf):
        raise InputError(f"{flag} must be above zero, and --known-pixels at least 1. Correct it.")
    return length / pixels, unit


def detect(
    image: Any,
    pixel_size: str | float | None = None,
    *,
    known_length: str | float | None = None,
    known_pixels: float | None = None,
    crop: Sequence[int] | None = None,
    threshold: float | None = None,
    detector: Detector | None = None,
) -> Detection:
    """Find and measure the pits in a PNG, JPEG or TIFF file, or in an array.

    Parameters
    ----------
    pixel_size, known_length, known_pixels
        The scale: a pixel's side; or the length of something in the image, and the pixels that it spans. A plain
        number is in mm.
    crop
        The left, top, right and bottom of the part to search, in pixels. Leave out rulers and captions with it.
    threshold
        The least confidence of a pit. By default, the detector's own.
    """
    scale = scale_of(pixel_size, known_length, known_pixels)[0]
    detector = (detector or load_detector()).using(threshold=threshold)
    name, pixels = Path(image).name if isinstance(image, str | Path) else "Image", read_image(image)
    left, top, right, bottom = frame = _frame(crop, pixels.shape, name)
    pixels = pixels[top:bottom, left:right]
    pits, labels = detector.find(pixels)
    checks = image_checks(name, pixels, pits)
    pits[["x", "y"]] += [left, top]
    pits[["diameter", "inscribed_diameter"]] *= scale
    pits = pits.sort_values("diameter", ascending=False, kind="stable")
    step, numbers = -(-max(labels.shape) // _PREVIEW), np.append(0, np.argsort(pits.index) + 1).astype(np.int32)
    pits = pits.set_axis(pd.RangeIndex(1, len(pits) + 1, name="pit"))
    return Detection(
        name, pits, scale, frame, _in_8_bits(pixels[::step, ::step]), numbers[labels[::step, ::step]], checks
    )


def _frame(crop: Any, shape: tuple[int, ...], name: str) -> tuple[int, int, int, int]:
    if crop is None:
        return 0, 0, shape[1], shape[0]
    left, top, right, bottom = map(int, crop) if np.shape(crop) == (4,) else (0, 0, 0, 0)
    if not (
        0 <= left <= right - LEAST_SIDE and right <= shape[1] and 0 <= top <= bottom - LEAST_SIDE and bottom <= shape[0]
    ):
        raise InputError(
            f"The crop {crop} does not fit {name}, which is {shape[1]} × {shape[0]} pixels. Give the left, top, right "
            f"and bottom, at least {LEAST_SIDE} apart."
        )
    return left, top, right, bottom


def _in_8_bits(pixels: np.ndarray) -> np.ndarray:
    if pixels.dtype == np.uint8:
        return pixels.copy()
    return np.clip(pixels * (255 / max(float(pixels.max()), 1e-30)), 0, 255).astype(np.uint8)
