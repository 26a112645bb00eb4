"""Photographs and micrographs, as a viewer shows them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.extras import extra

with extra("images"):
    import tifffile

MOST_PIXELS, LEAST_SIDE = 52_000_000, 16
_FORMATS = ("PNG", "JPEG", "TIFF")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PLAIN_MODES = ("L", "RGB", "I", "F", "I;16", "I;16B", "I;16L")


def read_image(source: Any) -> np.ndarray:
    """A PNG, JPEG or TIFF file, turned by its EXIF tag; or an array. The result is grey, or has three colours last."""
    if not isinstance(source, str | Path):
        return _checked(np.asarray(source), "The image")
    with _explained(path := Path(source)):
        return _checked(_decoded(path), path.name)


def require_image(path: Path) -> None:
    """From its header alone, so that a bad file stops a long series at once."""
    with _explained(path):
        if _is_tiff(path):
            with tifffile.TiffFile(path) as file:
                page: Any = file.pages[0]
                _require_size(page.imagelength, page.imagewidth, path.name)
        else:
            with Image.open(path, formats=_FORMATS) as image:
                _require_size(image.height, image.width, path.name)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of size, which is checked here, and of makers' own tags
            yield
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_large(path.name) from None
    except UnidentifiedImageError:
        raise InputError(f"{path.name} is not a PNG, JPEG or TIFF image. Save it as one of those.") from None
    except Exception as error:  # decoders raise all sorts on a damaged file
        raise InputError(f"{path.name} is damaged or cut short ({error}). Copy or export it again.") from error


def _is_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _TIFF_STARTS


def _decoded(path: Path) -> np.ndarray:
    require_image(path)
    if _is_tiff(path) and (deep := _deep_tiff(path)) is not None:
        return deep
    # Given a name, Pillow maps an uncompressed TIFF into memory, and scrambles it if its sides are to be swapped.
    with path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
        upright = ImageOps.exif_transpose(image)
        return np.asarray(upright if upright.mode in _PLAIN_MODES else upright.convert("RGBA"))


def _deep_tiff(path: Path) -> np.ndarray | None:
    """Of over 8 bits. Pillow cuts their colours to the top 8, and does not invert those whose zero is white."""
    with tifffile.TiffFile(path) as file:
        page: Any = file.pages[0]
        if len(file.pages) > 1 and file.pages[1].shape == page.shape:
            raise InputError(f"{path.name} holds a stack of images. Save each as a file of its own.")
        is_negative = page.photometric == tifffile.PHOTOMETRIC.MINISWHITE
        is_deep = page.bitspersample > 32 or (page.bitspersample > 8 and (page.samplesperpixel > 1 or is_negative))
        can_decode = page.compression in tifffile.TIFF.DECOMPRESSORS
        if is_deep and is_negative and not can_decode:
            raise InputError(f"{path.name} is compressed with white as zero. Save it uncompressed, or as a PNG.")
        if not (is_deep and can_decode):
            return None
        if page.samplesperpixel > 4:
            raise InputError(f"{path.name} has {page.samplesperpixel} channels. Save it as grey or RGB.")
        image = np.moveaxis(page.asarray(), 0, -1) if page.axes.startswith("S") else page.asarray()
        image = image if not is_negative else ~image if image.dtype.kind in "iu" else -image
        turn = int(page.tags.valueof("Orientation", 1))
    image = image.swapaxes(0, 1) if turn > 4 else image
    return image[:: -1 if turn in (3, 4, 7, 8) else 1, :: -1 if turn in (2, 3, 6, 7) else 1]


def _too_large(name: str) -> InputError:
    return InputError(f"{name} is past the limit of {MOST_PIXELS // 10**6} megapixels. Crop it, or cut it into parts.")


def _require_size(rows: int, columns: int, name: str) -> None:
    if rows * columns > MOST_PIXELS:
        raise _too_large(name)
    if min(rows, columns) < LEAST_SIDE:
        raise InputError(f"{name} is only {columns} × {rows} pixels. Give one with sides of {LEAST_SIDE} or more.")


def _checked(image: np.ndarray, name: str) -> np.ndarray:
    if image.dtype.kind not in "biuf" or not (image.ndim == 2 or (image.ndim == 3 and 1 <= image.shape[2] <= 4)):
        raise InputError(f"{name} must be numbers in rows and columns, with any colours last. Give that, or a file.")
    _require_size(image.shape[0], image.shape[1], name)
    if not np.isfinite(image).all():
        raise InputError(f"{name} has pixels that are not numbers. Fill them in, or crop them away.")
    if image.ndim == 3 and image.shape[2] in (2, 4) and (image[..., -1] == 0).mean() > 0.01:
        raise InputError(f"{name} is partly transparent, so its area is unknown. Crop it to the metal.")
    return image if image.ndim == 2 else image[..., 0] if image.shape[2] < 3 else image[..., :3]
