"""The ``detect`` study: from images to their pits."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.units import Unit
from bayes_corrosion.imaging import plots as image_plots
from bayes_corrosion.imaging import report as images
from bayes_corrosion.imaging.fit.detection import Detection, detect, scale_of
from bayes_corrosion.imaging.model.detector import Detector, load_detector
from bayes_corrosion.imaging.read.images import require_image
from bayes_corrosion.imaging.study import EXAMPLE, DetectorSettings, DetectStudy

_MOST_IMAGES = 200


def chosen_scale(study: DetectorSettings) -> tuple[float, Unit]:
    return scale_of(study.pixel_size, study.known_length, study.known_pixels, bare=None)


def chosen_detector(study: DetectorSettings) -> Detector:
    return load_detector(study.detector).using(threshold=study.min_confidence, min_diameter=study.min_diameter)


def run(study: DetectStudy, folder: Path | None, progress: bool) -> Outcome:
    if study.images:
        return _answer(study, [], progress)
    table, name, pixel_size = EXAMPLE
    usual = {} if study.model_fields_set & {"pixel_size", "known_length"} else {"pixel_size": pixel_size}
    note = Check("example", "ok", "No image was given, so this is the packaged example: a synthetic photograph.")
    return _answer(
        study.model_copy(update={"images": [example_path(table).with_name(name)], **usual}), [note], progress
    )


def _answer(study: DetectStudy, checks: list[Check], progress: bool) -> Outcome:
    if len(study.images) > _MOST_IMAGES:
        raise InputError(f"There are {len(study.images):,} images, past the limit of {_MOST_IMAGES}. Give fewer.")
    (scale, unit), detector, found = chosen_scale(study), chosen_detector(study), []
    for path in study.images:
        require_image(path)
    with progress_bar("Finding pits", progress) as advance:
        for path in study.images:
            found.append(detect(path, scale, crop=study.crop, detector=detector))
            advance(len(found) / len(study.images))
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
    said = images.detection_findings(found, totals, sizes, classes, unit)
    results = {
        "units": {"position": "pixels", "length": unit.label, "area": "m²", "density": "per m²"},
        "pixel_size": scale / unit.factor,
        "threshold": detector.threshold,
        "images": [
            row | {"pits": table.to_dict("records")} for row, table in zip(totals.to_dict("records"), pits, strict=True)
        ],
        "size_distribution": classes.to_dict("records"),
    }
    every = pd.concat(table.assign(image=each.name) for each, table in zip(found, pits, strict=True))
    tables = {"pits": with_units(every, unit), "images": with_units(totals, unit), "sizes": with_units(classes, unit)}
    return said.outcome(results, checks, study.inputs(), tables, overlays)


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
