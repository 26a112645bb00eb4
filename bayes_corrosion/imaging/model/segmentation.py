"""From an image of any size to each pixel's chances, tile by tile."""

import numpy as np
from scipy import ndimage

from bayes_corrosion.core.extras import extra
from bayes_corrosion.imaging.model.networks import STRIDE, Enlarger, UNet, chances

with extra("images"):
    from skimage.measure import block_reduce

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_BLOCK = 8
_MIRRORINGS = ((), (0,), (1,), (0, 1))


def grey_of(image: np.ndarray) -> np.ndarray:
    """Zero is black. Instruments that record more than 8 bits often put it elsewhere, and it is moved back."""
    grey = (
        image.astype(np.float32)
        if image.ndim == 2
        else np.einsum("ijc,c->ij", image, _LUMA, dtype=np.float32, casting="same_kind")
    )
    if image.dtype.itemsize == 1:
        return grey
    darkest, usual, brightest = np.quantile(grey[::2, ::2], [1e-4, 0.5, 1 - 1e-4])
    has_features = brightest - darkest > 12 * np.median(np.abs(np.diff(grey[::4])))  # noise alone spans 8 such steps
    if darkest < -0.1 * abs(usual) or (has_features and is_flat(grey)):
        grey -= darkest - 0.2 * (brightest - darkest)
    return grey


def is_flat(grey: np.ndarray) -> bool:
    """Whether nothing in it stands out as much as a usual pit does."""
    darkest, usual, brightest = np.quantile(grey[::2, ::2], [1e-4, 0.5, 1 - 1e-4])
    return bool(darkest > 0.75 * usual and brightest < 1.25 * usual)


def contrast_of(grey: np.ndarray) -> np.ndarray:
    """The logarithm of the brightness against its surroundings, so that exposure and bit depth do not matter."""
    usual = np.median(grey[::3, ::3]) or grey.max() or 1
    logs = np.log(np.maximum(grey, 0) / usual + np.float32(0.1), dtype=np.float32)
    padded = np.pad(logs, [(0, -side % _BLOCK) for side in logs.shape], "symmetric")
    around = ndimage.gaussian_filter(block_reduce(padded, _BLOCK, np.mean), 4)
    around = ndimage.zoom(around, _BLOCK, order=1, mode="nearest", grid_mode=True)
    return 4 * (logs - around[: logs.shape[0], : logs.shape[1]])


def by_tiles(network: UNet | Enlarger, image: np.ndarray, tile: int, margin: int, flips: tuple = ((),)) -> np.ndarray:
    """Tiles overlap by ``margin`` on each side, and only their middles are kept. ``flips`` are averaged over."""
    padded = np.pad(image, [(0, -side % STRIDE) for side in image.shape], "symmetric").astype(np.float32)
    rows, columns = (_spans(side, tile, margin) for side in padded.shape)
    found = np.empty(0, np.float32)
    for top, first_row in rows:
        for left, first_column in columns:
            piece = padded[top : top + tile, left : left + tile]
            result = np.mean(
                [np.flip(np.asarray(chances(network, np.flip(piece, axes)[None]))[0], axes) for axes in flips], 0
            )
            zoom = len(result) // len(piece)
            if not found.size:
                found = np.empty((zoom * padded.shape[0], zoom * padded.shape[1], *result.shape[2:]), np.float32)
            kept = result[zoom * (first_row - top) :, zoom * (first_column - left) :]
            found[zoom * first_row :, zoom * first_column :][: kept.shape[0], : kept.shape[1]] = kept
    return found[: zoom * image.shape[0], : zoom * image.shape[1]]


def _spans(side: int, tile: int, margin: int) -> list[tuple[int, int]]:
    """Where each tile starts, and where it takes over from the one before."""
    starts = [*range(0, side - tile, tile - 2 * margin), max(side - tile, 0)]
    return [(start, start + margin if start else 0) for start in starts]


def segment(network: UNet, grey: np.ndarray, tile: int = 768) -> np.ndarray:
    """As (row, column, 2): the pitted share of each pixel, and the chance that it lies in a pit's core."""
    return by_tiles(network, contrast_of(grey), tile, margin=64, flips=_MIRRORINGS)
