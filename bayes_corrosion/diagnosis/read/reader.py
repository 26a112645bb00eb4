"""From a table of images, or of measured pits, to `Inspections`."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, by_file
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.progress import is_watched, progress_bar
from bayes_corrosion.core.units import MILLIMETRE, parse_quantity
from bayes_corrosion.diagnosis.read.record import SQUARE_METRE, Inspections
from bayes_corrosion.imaging import Detection, Detector, detect, load_detector
from bayes_corrosion.imaging.fit.detection import scale_of
from bayes_corrosion.imaging.model.detector import RENDERED
from bayes_corrosion.imaging.model.response import Response
from bayes_corrosion.imaging.read.images import require_image
from bayes_corrosion.imaging.read.inspections import MOST_PITS, InspectionRows, read_inspection_rows
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.sheets import Source

_SIZING_ERROR = 0.05


def read_inspections(
    source: Source,
    pixel_size: str | float | None = None,
    *,
    detector: Detector | None = None,
    crop: Sequence[int] | None = None,
    area: str | float | None = None,
    detection_limit: str | float | None = None,
    sizing_error: float | None = None,
    separate_patches: bool = False,
    unit: str | None = None,
    time_unit: str | None = None,
    installed: Installed = None,
    progress: bool | None = None,
    **options: Any,
) -> Inspections:
    """Read a file or DataFrame with a row for each image, and find their pits; or with a row for each measured pit.

    Parameters
    ----------
    pixel_size, detector, crop
        As in `imaging.detect`. A column may give each image's pixel size. With one, measured pits are taken to have
        come from the detector.
    area, detection_limit, sizing_error
        For measured pits: a patch's area (a plain number is m²); the least diameter that is recorded (by default the
        smallest in the table); and the relative error of a diameter (0.05).
    separate_patches
        Whether each inspection is of other metal. Otherwise, and without a patch column, all are of the same.
    **options
        ``columns``, ``sheet``, ``date_order``, ``decimal`` and ``encoding``, as in `read_readings`. The roles are
        image, diameter, time, date, installed, patch, area, pixel_size and count.
    """
    rows = read_inspection_rows(source, unit, time_unit, installed, **options)
    views = rows.table.drop(columns="diameter", errors="ignore").groupby("view").first().reset_index(drop=True)
    views["patch"], patches = _patches(views, separate_patches)
    is_measured, units = "diameter" in rows.table, dict(rows.units)
    if pixel_size is not None or not (is_measured or "pixel_size" in views):
        scale, units["pixel_size"] = scale_of(pixel_size, None, None)
        _fill(views, "pixel_size", scale, "--pixel-size")
    units = {"length": units.get("diameter") or units.get("pixel_size") or MILLIMETRE}
    if "pixel_size" in views and (detection_limit, sizing_error) != (None, None):
        raise InputError(
            "The detector's own limit and errors apply here. Leave out --detection-limit and --sizing-error."
        )
    if is_measured:
        found = _measured(rows, views, area, detection_limit, sizing_error, detector)
    elif area is not None:
        raise InputError("An image's area follows from its scale. Leave out --patch-area.")
    else:
        found = _detected(
            rows, views, detector or load_detector(), crop, is_watched() if progress is None else progress
        )
    counts = [len(each) for each in found.diameters]
    table = found.table.assign(pits=counts)[["image", "patch", "time", "area", "pixel_size", "pits"]]
    return replace(found, table=table, units=units, checks=(*rows.checks, patches, *found.checks))


def _fill(views: pd.DataFrame, role: str, value: float, flag: str) -> None:
    if role in views and not np.allclose(views[role], value, rtol=1e-3, atol=0):
        raise InputError(f"{flag} differs from the table's own column. Leave it out, or give --column {role}=none.")
    views[role] = value


def _patches(views: pd.DataFrame, are_separate: bool) -> tuple[pd.Series, Check]:
    """Pits that are seen again are no new evidence, so it matters which inspections share their metal."""
    if are_separate:
        return pd.Series(views.index + 1).astype(str), Check("patches", "ok", "Each inspection is of other metal.")
    if "patch" in views:
        if views.duplicated(["patch", "time"]).any():
            raise InputError("A patch has two images at one time. Give each piece of metal a patch name of its own.")
        return views["patch"], Check("patches", "ok", f"The table names {views['patch'].nunique()} patches.")
    names = (views.groupby("time").cumcount() + 1).astype(str)
    message = "Every time was taken to show the same metal. If not, add a patch column or give --separate-patches."
    return names, Check("patches", "warning" if names.nunique() > 1 else "ok", message)


def _response_check(detector: Detector) -> Check:
    response = detector.response
    halfway = np.interp(0.5, np.maximum.accumulate(response.chance), response.size)
    message = f"The detector finds half of the pits of {halfway:.1f} pixels, as measured on {response.source}."
    if response.source == RENDERED:
        return Check("detector", "warning", f"{message} It does worse on real ones, so check the overlays.")
    return Check("detector", "ok", message)


def _detected(rows: InspectionRows, views: pd.DataFrame, detector: Detector, crop: Any, progress: bool) -> Inspections:
    found: list[Detection] = []
    seen: dict[bytes, str] = {}
    for path in views["image"]:
        require_image(Path(path))
    with progress_bar("Finding pits", progress) as advance:
        for path, scale in zip(views["image"], views["pixel_size"], strict=True):
            found.append(each := detect(path, scale, crop=crop, detector=detector))
            if (key := hashlib.sha256(each.preview.tobytes()).digest()) in seen and len(each.pits):
                raise InputError(f"{each.name} is a copy of {seen[key]}. Give each image once.")
            if sum(len(one.pits) for one in found) > MOST_PITS:
                raise InputError(f"The images hold over {MOST_PITS:,} pits, the limit. Give fewer, or --crop them.")
            seen[key] = each.name
            advance(len(found) / len(views))
        checks = (_response_check(detector), *by_file((each.name, each.checks) for each in found))
    return Inspections(
        views.assign(image=[each.name for each in found], area=[each.area for each in found]),
        rows.source,
        checks,
        diameters=[each.pits["diameter"].to_numpy() for each in found],
        response=detector.response,
        detections=tuple(found),
    )


def _measured(
    rows: InspectionRows, views: pd.DataFrame, area: Any, limit: Any, error: float | None, detector: Detector | None
) -> Inspections:
    diameters = [each.dropna().to_numpy() for _, each in rows.table.groupby("view")["diameter"]]
    if area is not None:
        _fill(views, "area", parse_quantity(area, ("area",), "--patch-area", SQUARE_METRE)[0], "--patch-area")
    has_area, checks = "area" in views, []
    views = views.assign(image=views.get("image", ""), area=views.get("area", 1.0))
    if not (views["area"] > 0).all() or ("pixel_size" in views and not has_area):
        raise InputError("The area that was inspected is needed, and must be above zero. Give --patch-area.")
    if "pixel_size" in views:
        detector = detector or load_detector()
        return Inspections(
            views, rows.source, (_response_check(detector),), diameters=diameters, response=detector.response
        )
    if not 0.02 <= (error := _SIZING_ERROR if error is None else error) <= 0.5:
        raise InputError(f"The sizing error is {error:g}. Give a share of the diameter, from 0.02 to 0.5.")
    sizes = np.unique(np.concatenate(diameters))
    if limit is not None:
        least = parse_quantity(limit, ("length",), "--detection-limit", MILLIMETRE)[0]
    elif len(sizes) > 1:  # half a step down, since sizes are rounded
        least = sizes[0] - min(np.diff(sizes).min(), sizes[0]) / 2
    else:
        raise InputError("The table has too few pits to show how small a one would be seen. Give --detection-limit.")
    if not least > 0:
        raise InputError("The detection limit must be above zero. Give the least diameter that is always seen.")
    if limit is not None and 1 < len(sizes) < 0.8 * sum(map(len, diameters)):  # rounded, so go to where a step begins
        step = np.diff(sizes).min()
        least = max(np.ceil(least / step - 1e-6), 1) * step - step / 2
    kept = [each[each >= least] for each in diameters]
    message = f"Every pit from {number(least)} mm up was taken to be recorded, with a sizing error of {error:.0%}."
    if dropped := sum(map(len, diameters)) - sum(map(len, kept)):
        message += f" Left out as smaller: {counted(dropped, 'pit')}."
    if limit is None:
        message += " If some larger ones may have been missed, give --detection-limit."
    checks.append(Check("detection_limit", "warning" if limit is None else "ok", message))
    return Inspections(
        views.assign(pixel_size=least),
        rows.source,
        tuple(checks),
        diameters=kept,
        response=Response.stated(error),
        has_area=has_area,
    )
