"""The parts of a report, and the files, that show detected pits."""

import functools
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from bayes_corrosion.core.files import Writer
from bayes_corrosion.imaging.detection import Detection
from bayes_corrosion.imaging.plots import overlay
from bayes_corrosion.report import page

_MOST_SHOWN = 12


def overlay_files(detections: Sequence[Detection]) -> dict[str, Writer]:
    names = overlay_names([each.name for each in detections])
    return {name: functools.partial(_save, each) for name, each in zip(names, detections, strict=True)}


def overlay_names(images: Sequence[str]) -> list[str]:
    """Images of one name, from different folders, are numbered."""
    stems = [re.sub(r"[^\w.-]", "_", Path(each).stem)[:60] for each in images]
    if len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{number}_{stem}" for number, stem in enumerate(stems, 1)]
    return [f"overlay_{stem}.png" for stem in stems]


def _save(detection: Detection, path: Path) -> None:
    Image.fromarray(overlay(detection)).save(path, "PNG", compress_level=3)


def overlay_section(detections: Sequence[Detection], table: pd.DataFrame) -> dict[str, Any]:
    figures = {}
    for number, each in enumerate(detections[:_MOST_SHOWN], 1):
        Image.fromarray(overlay(each)).save(stream := io.BytesIO(), "JPEG", quality=80, subsampling=0)
        figures[f"{number}. {each.name}"] = page.address(stream.getvalue(), "jpeg")
    note = "Look for pits without an outline, and outlines without a pit. Each image's overlay is also a file."
    return {"title": "What was found", "note": note, "figures": figures, "table": table}
