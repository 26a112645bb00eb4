"""From a mask to separate pits: enlargement, closing, the distance transform and a watershed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.extras import extra
from bayes_corrosion.imaging.model.networks import ENLARGEMENT

with extra("images"):
    from skimage import morphology, segmentation

Enlarge = Callable[[np.ndarray], np.ndarray]
COLUMNS = ["x", "y", "diameter", "inscribed_diameter", "confidence", "at_edge"]
_ROOM, _BAND = 3, 512
_LEAST_NECK = 0.4  # pixels by which the distance must dip between two centres


def interpolated(shares: np.ndarray) -> np.ndarray:
    """By cubic splines."""
    return ndimage.zoom(shares, ENLARGEMENT, np.float32, order=3, mode="reflect", grid_mode=True)


def _fine_mask(shares: np.ndarray, enlarge: Enlarge) -> np.ndarray:
    """Band by band, since sixteen numbers for each pixel of a photograph would fill the memory."""
    fine, overlap = np.zeros(ENLARGEMENT * np.array(shares.shape), bool), 16
    for top in range(0, len(shares), _BAND):
        start = max(top - overlap, 0)
        band = enlarge(shares[start : top + _BAND + overlap]) > 0.5
        fine[ENLARGEMENT * top :][: ENLARGEMENT * _BAND] = band[ENLARGEMENT * (top - start) :][: ENLARGEMENT * _BAND]
    return fine


def _repeated(coarse: np.ndarray) -> np.ndarray:
    return coarse.repeat(ENLARGEMENT, 0).repeat(ENLARGEMENT, 1)


def separate(
    shares: np.ndarray,
    enlarge: Enlarge,
    cores: np.ndarray | None = None,
    threshold: float = 0.5,
    needs_neck: bool = False,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The pits, and each pixel's pit, numbered from 1.

    Each patch of ``cores`` over the ``threshold`` seeds a pit. Without them, the peaks of the distance from the
    outline do, as in Qian's thesis. With ``needs_neck``, cores are one pit unless the outline narrows between them.
    """
    seeds = np.zeros(shares.shape, np.int32) if cores is None else ndimage.label(cores >= threshold)[0]
    fine, clumps = _fine_mask(shares, enlarge), ndimage.label((shares > 0.2) | (seeds > 0), np.ones((3, 3)))[0]
    rows: list[list[Any]] = []
    labels = np.zeros(shares.shape, np.int32)
    for number, tight in enumerate(ndimage.find_objects(clumps), 1):
        box = tuple(slice(max(each.start - _ROOM, 0), each.stop + _ROOM) for each in tight)
        own = clumps[box] == number
        if cores is not None and not seeds[box][own].any():
            continue
        mask = fine[tuple(slice(ENLARGEMENT * each.start, ENLARGEMENT * each.stop) for each in box)] & _repeated(own)
        parts, distance = _split(mask, None if cores is None else _repeated(seeds[box] * own), needs_neck)
        for part, window in enumerate(ndimage.find_objects(parts), 1):
            inside = parts[window] == part
            down, across = (
                (index + within.start + 0.5) / ENLARGEMENT - 0.5 + outer.start
                for index, within, outer in zip(np.nonzero(inside), window, box, strict=True)
            )
            confidence = 1.0 if cores is None else cores[np.rint(down).astype(int), np.rint(across).astype(int)].max()
            at_edge = (
                min(down.min(), across.min(), len(shares) - 1 - down.max(), shares.shape[1] - 1 - across.max()) < 0
            )
            sizes = np.array([np.sqrt(len(down) / np.pi), distance[window][inside].max()]) * 2 / ENLARGEMENT
            rows.append([across.mean(), down.mean(), *sizes, float(confidence), at_edge])
        middles = parts[ENLARGEMENT // 2 :: ENLARGEMENT, ENLARGEMENT // 2 :: ENLARGEMENT]
        labels[box] += np.where(middles > 0, middles + len(rows) - parts.max(), 0) * (labels[box] == 0)
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS, float) | {"at_edge": bool}), labels


def _split(mask: np.ndarray, seeds: np.ndarray | None, needs_neck: bool) -> tuple[np.ndarray, np.ndarray]:
    mask = ndimage.minimum_filter(ndimage.maximum_filter(mask if seeds is None else mask | (seeds > 0), 3), 3)
    distance = ndimage.distance_transform_edt(mask)
    if seeds is None or needs_neck:
        peaks = morphology.h_maxima(distance, _LEAST_NECK * ENLARGEMENT).astype(bool)
        # Equal peaks of one ridge are one pit.
        peaks = ndimage.label(ndimage.maximum_filter(peaks, 2 * ENLARGEMENT + 1))[0] * peaks
        basins = segmentation.watershed(-distance, peaks, mask=mask)
        seeds = peaks if seeds is None else peaks * np.isin(peaks, basins[seeds > 0])
    parts = segmentation.watershed(-distance, segmentation.relabel_sequential(seeds)[0], mask=mask)
    return segmentation.relabel_sequential(parts)[0], distance


def extract_pits(mask: Any) -> pd.DataFrame:
    """The pits of your own mask, in pixels. Its values are true or false, or each pixel's pitted share.

    ``diameter`` is that of a circle of the pit's area, and ``inscribed_diameter`` that of the largest one inside it.

    >>> down, across = np.indices((40, 60))
    >>> touching = (np.hypot(across - 22, down - 20) < 9) | (np.hypot(across - 38, down - 20) < 9)
    >>> extract_pits(touching)["x"].round().tolist()
    [22.0, 38.0]
    """
    shares = np.asarray(mask, np.float32)
    if shares.ndim != 2 or not shares.size or not ((shares >= 0) & (shares <= 1)).all():
        raise InputError("A mask has rows and columns of values from 0 to 1. For an image of one, give image > 0.")
    return separate(shares, interpolated)[0].drop(columns="confidence")
