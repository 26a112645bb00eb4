"""What is said and drawn about detected pits, and about a detector's training."""

import functools
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from bayes_corrosion.core.files import Writer
from bayes_corrosion.core.output.names import overlay_names
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.units import Unit
from bayes_corrosion.imaging.fit.detection import Detection
from bayes_corrosion.imaging.model.detector import Detector
from bayes_corrosion.imaging.model.scoring import Tally
from bayes_corrosion.imaging.plots import detector_response, overlay, pit_diameters
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.training import training_loss

_MOST_SHOWN = 12
_CAVEAT = (
    "The detector misses most pits under 3 pixels wide, and can take a dark stain for a pit, so check the overlays. A "
    "photograph shows a pit's mouth, and not its depth."
)


def detection_findings(
    found: Sequence[Detection], totals: pd.DataFrame, sizes: np.ndarray, classes: pd.DataFrame, unit: Unit
) -> Findings:
    """``totals`` has a row for each image, ``sizes`` every pit's diameter, and ``classes`` their histogram."""
    verdict = f"No pit was found in {counted(len(found), 'image')}."
    if len(sizes):
        verdict = (
            f"{counted(len(sizes), 'pit')} in {counted(len(found), 'image')}, or "
            f"{number(len(sizes) / totals['area'].sum())} per m². The median diameter is "
            f"{number(np.median(sizes))} {unit.label}, and the largest {number(sizes.max())} {unit.label}."
        )
    headers = ["Image", "Pits", "Area, m²", "Pits per m²", f"Median, {unit.label}", f"Largest, {unit.label}"]
    summary = tables.cells(totals.drop(columns="overlay")).set_axis(headers, axis=1)
    histogram = page.figure(pit_diameters, found, unit=unit)
    shown = tables.cells(classes[classes["count"] > 0]).set_axis([f"From, {unit.label}", "To", "Pits"], axis=1)
    sections = [
        overlay_section(found, summary),
        {"title": "Sizes", "figures": {"Diameters": histogram}, "table": shown},
    ]
    return Findings("Pits in images", _CAVEAT, verdict, summary, sections, [_CAVEAT])


def training_findings(detector: Detector, scores: Sequence[Mapping[str, Any]]) -> Findings:
    """``scores`` has a row for each detector that was tried on other images, and this one's last."""
    verdict = f"{detector}." + (f" Its F1 on other images is {scores[-1]['f1']:.2f}." if scores else "")
    summary = tables.readable(pd.DataFrame(scores, columns=["detector", "f1", *Tally._fields]))
    figures = {"Loss": page.figure(training_loss, detector)}
    if detector.measured is not None:
        figures[f"On {detector.response.source}"] = page.figure(detector_response, detector)
    caveat = "The scores hold for images like these, from the same instrument and at the same scale."
    sections = [{"title": "Training", "figures": figures, "table": summary}]
    notes = ["The weights are in detector.npz. Give it to detect or diagnose with --detector."]
    return Findings("A pit detector", caveat, verdict, summary, sections, notes)


def overlay_files(detections: Sequence[Detection]) -> dict[str, Writer]:
    names = overlay_names([each.name for each in detections])
    return {name: functools.partial(_save, each) for name, each in zip(names, detections, strict=True)}


def _save(detection: Detection, path: Path) -> None:
    Image.fromarray(overlay(detection)).save(path, "PNG", compress_level=3)


def overlay_section(detections: Sequence[Detection], table: pd.DataFrame) -> dict[str, Any]:
    figures = {}
    for place, each in enumerate(detections[:_MOST_SHOWN], 1):
        Image.fromarray(overlay(each)).save(stream := io.BytesIO(), "JPEG", quality=80, subsampling=0)
        figures[f"{place}. {each.name}"] = page.address(stream.getvalue(), "jpeg")
    note = "Look for pits without an outline, and outlines without a pit. Each image's overlay is also a file."
    return {"title": "What was found", "note": note, "figures": figures, "table": table}
