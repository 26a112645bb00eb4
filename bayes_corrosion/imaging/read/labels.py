"""Tables that say where the pits of some images are: a row for each box, or for each image and its mask."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.imaging.read.inspections import IMAGE, file_paths
from bayes_corrosion.tables.choosing import open_columns
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.schema import Schema

_SIDES = {"left": "x ?(min|0)", "top": "y ?(min|0)", "right": "x ?(max|1)", "bottom": "y ?(max|1)"}
_ROLES = (
    IMAGE,
    Role("mask", (r"(mask|labels?)( (file|path|image))?",)),
    *(Role(side, (f"({side}|{other})( (px|pixels?))?",), literal=True) for side, other in _SIDES.items()),
)


class ImageLabels(NamedTuple):
    images: list[str]
    masks: list[str] | None
    boxes: list[np.ndarray] | None
    checks: tuple[Check, ...]


def read_image_labels(source: Path, columns: dict[str, str], **options: Any) -> ImageLabels:
    """A row with an image and no box says that it has no pits."""
    read = open_columns(source, Schema(_ROLES, groups=("image",), most_rows=200_000), columns, **options)
    read.require("image")
    read.require("mask", "left")
    images = file_paths(read, "image", source).ffill()
    read.refuse("image", images.isna(), "this row names no image. Fill it in.")
    if "left" not in read:
        masks = file_paths(read, "mask", source)
        read.refuse(
            "mask", masks.isna() | images.duplicated(), "each image needs one row, with its mask. Mend this one."
        )
        return ImageLabels(images.tolist(), masks.tolist(), None, read.checks())
    read.set_aside("mask")
    for side in _SIDES:
        read.require(side)
    boxes = pd.DataFrame({side: read.numbers(side) for side in _SIDES})
    is_whole = boxes.eval("left < right and top < bottom")
    read.refuse("left", ~is_whole & boxes.notna().any(axis=1), "a box needs left < right and top < bottom. Correct it.")
    if not is_whole.any():
        raise InputError(f"{read.table.name} has no boxes. Add a row for each pit.")
    by_image = {name: each.dropna().to_numpy() for name, each in boxes.groupby(images)}
    return ImageLabels(list(by_image), None, list(by_image.values()), read.checks())
