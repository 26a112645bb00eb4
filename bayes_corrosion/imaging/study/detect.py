"""The ``detect`` study: from images to their pits."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.results.outputs import OVERLAYS
from bayes_corrosion.core.study import OneOrMany, Share, Study
from bayes_corrosion.core.units import Unit
from bayes_corrosion.imaging import plots as image_plots
from bayes_corrosion.imaging import report as images
from bayes_corrosion.imaging.detection import Detection, detect, scale_of
from bayes_corrosion.imaging.model.detector import Detector, load_detector
from bayes_corrosion.imaging.read.images import require_image
from bayes_corrosion.report import page, tables

_MOST_IMAGES = 200
_EXAMPLE = "synthetic_pit_images", "synthetic_pits_5.jpg", "0.1 mm"
_CAVEAT = (
    "The detector misses most pits under 3 pixels wide, and can take a dark stain for a pit, so check the overlays. A "
    "photograph shows a pit's mouth, and not its depth."
)


class DetectorSettings(Study):
    """The scale, and what finds the pits."""

    pixel_size: str | float | None = None
    known_length: str | float | None = None
    known_pixels: float | None = None
    crop: tuple[int, int, int, int] | None = None
    detector: Path | None = None
    min_confidence: Share | None = Field(default=None, gt=0, lt=1)
    min_diameter: float | None = None

    def scale(self) -> tuple[float, Unit]:
        return scale_of(self.pixel_size, self.known_length, self.known_pixels, bare=None)

    def chosen_detector(self) -> Detector:
        return load_detector(self.detector).using(threshold=self.min_confidence, min_diameter=self.min_diameter)


class DetectStudy(DetectorSettings):
    images: OneOrMany[Path] = Field(default_factory=list)

    def outputs(self, folder: Path) -> list[str]:
        overlays = images.overlay_names([path.name for path in self.images] or [_EXAMPLE[1]])
        return [*(name for name in super().outputs(folder) if name != OVERLAYS), *overlays]

    def run(self, progress: bool = False) -> Outcome:
        if self.images:
            return self._answer([], progress)
        table, name, pixel_size = _EXAMPLE
        usual = {} if self.model_fields_set & {"pixel_size", "known_length"} else {"pixel_size": pixel_size}
        note = Check("example", "ok", "No image was given, so this is the packaged example: a synthetic photograph.")
        return self.model_copy(update={"images": [example_path(table).with_name(name)], **usual})._answer(
            [note], progress
        )

    def _answer(self, checks: list[Check], progress: bool) -> Outcome:
        if len(self.images) > _MOST_IMAGES:
            raise InputError(f"There are {len(self.images):,} images, past the limit of {_MOST_IMAGES}. Give fewer.")
        (scale, unit), detector, found = self.scale(), self.chosen_detector(), []
        for path in self.images:
            require_image(path)
        with progress_bar("Finding pits", progress) as advance:
            for path in self.images:
                found.append(detect(path, scale, crop=self.crop, detector=detector))
                advance(len(found) / len(self.images))
        checks += [Check("detector", "ok", f"{detector}."), *(check for each in found for check in each.checks)]
        pits, overlays = [pit_table(each, unit) for each in found], images.overlay_files(found)
        totals = pd.DataFrame(
            {"file": each.name, "count": len(table), "area": each.area, "density": each.density}
            | {
                "median_diameter": table["diameter"].median(),
                "largest_diameter": table["diameter"].max(),
                "overlay": name,
            }
            for each, table, name in zip(found, pits, overlays, strict=True)
        )
        sizes = np.concatenate([table["diameter"] for table in pits])
        counts, edges = np.histogram(sizes, image_plots.size_classes(sizes, 4 * scale / unit.factor))
        classes = pd.DataFrame({"low": edges[:-1], "high": edges[1:], "count": counts})
        verdict = f"No pit was found in {counted(len(found), 'image')}."
        if len(sizes):
            verdict = (
                f"{counted(len(sizes), 'pit')} in {counted(len(found), 'image')}, or "
                f"{number(len(sizes) / totals['area'].sum())} per m². The median diameter is "
                f"{number(np.median(sizes))} {unit.label}, and the largest {number(sizes.max())} {unit.label}."
            )
        results = {
            "verdict": verdict,
            "units": {"position": "pixels", "length": unit.label, "area": "m²", "density": "per m²"},
            "pixel_size": scale / unit.factor,
            "threshold": detector.threshold,
            "images": [
                row | {"pits": table.to_dict("records")}
                for row, table in zip(totals.to_dict("records"), pits, strict=True)
            ],
            "size_distribution": classes.to_dict("records"),
        }
        headers = ["Image", "Pits", "Area, m²", "Pits per m²", f"Median, {unit.label}", f"Largest, {unit.label}"]
        summary = tables.cells(totals.drop(columns="overlay")).set_axis(headers, axis=1)
        histogram = page.figure(functools.partial(image_plots.pit_diameters, found, unit=unit))
        shown = tables.cells(classes[classes["count"] > 0]).set_axis([f"From, {unit.label}", "To", "Pits"], axis=1)
        sections = [
            images.overlay_section(found, summary),
            {"title": "Sizes", "figures": {"Diameters": histogram}, "table": shown},
        ]
        report = page.sections("Pits in images", verdict, _CAVEAT, sections, checks, self.inputs())
        every = pd.concat(table.assign(image=each.name) for each, table in zip(found, pits, strict=True))
        files = {
            "pits": with_units(every, unit),
            "images": with_units(totals, unit),
            "sizes": with_units(classes, unit),
        }
        return Outcome(verdict, summary, (_CAVEAT,), results, tuple(checks), files, report, overlays)


def pit_table(detection: Detection, unit: Unit) -> pd.DataFrame:
    table = detection.pits.reset_index()
    table[["diameter", "inscribed_diameter"]] /= unit.factor
    return table


def with_units(table: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    def header(name: Any) -> str:
        own = {"x": "pixels", "y": "pixels", "area": "m2", "density": "per m2", "time": "years"}.get(name)
        is_length = name.endswith("diameter") or name in ("low", "high", "pixel_size")
        return f"{name} ({own or unit.label})" if own or is_length else name

    return table.rename(columns=header)
