"""Pictures of detected pits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.units import MILLIMETRE, Unit
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, plain, styled

if TYPE_CHECKING:
    from bayes_corrosion.imaging.fit.detection import Detection
    from bayes_corrosion.imaging.model.detector import Detector

_OUTLINE, _LEAST_SIDE = (0, 255, 255), 1000


def overlay(detection: "Detection") -> np.ndarray:
    """The image in colour, enlarged if it is small, with a line just outside each pit."""
    from scipy import ndimage

    zoom = max(_LEAST_SIDE // max(detection.outlined.shape), 1)
    picture, labels = (each.repeat(zoom, 0).repeat(zoom, 1) for each in (detection.preview, detection.outlined))
    picture = np.dstack([picture] * 3) if picture.ndim == 2 else picture
    picture[ndimage.maximum_filter(labels, 3) != labels] = _OUTLINE
    return picture


def pit_overlay(detection: "Detection", ax: Axes | None = None) -> Axes:
    """The image with each pit outlined, on axes in pixels."""
    axes, (left, top, right, bottom) = styled(ax), np.array(detection.frame) - 0.5
    axes.imshow(overlay(detection), extent=(left, right, bottom, top))
    axes.grid(False)
    axes.set_title(f"{plain(detection.name)}: {len(detection.pits):,} pits", fontsize="medium")
    return axes


def pit_diameters(
    detections: "Detection | Sequence[Detection]", ax: Axes | None = None, unit: Unit = MILLIMETRE
) -> Axes:
    """A histogram of the diameters, of one image or of several together."""
    axes, many = styled(ax), detections if isinstance(detections, Sequence) else [detections]
    sizes = np.concatenate([each.pits["diameter"] for each in many]) / unit.factor
    blind = 4 * max(each.pixel_size for each in many) / unit.factor
    axes.axvspan(0, blind, color=PALE, label="under 4 pixels: many are missed")
    axes.hist(sizes, size_classes(sizes, blind), color=BLUE, edgecolor="white")
    axes.set(xlabel=f"Diameter, {unit.label}", ylabel="Pits", xlim=(0, None))
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.legend(fontsize="small")
    return axes


def size_classes(sizes: np.ndarray, least_span: float) -> np.ndarray:
    """Round edges from zero."""
    from matplotlib.ticker import MaxNLocator

    return np.asarray(MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(0, sizes.max(initial=least_span)))


def detector_response(detector: "Detector", ax: Axes | None = None) -> Axes:
    """The share of pits that are found, and the error of their diameters, by size."""
    axes, table = styled(ax), detector.response.table
    seen = table[table["chance"] > 0.05]
    axes.plot(table.index, 100 * table["chance"], "o-", color=BLUE, markersize=3, label="found")
    low, middle, high = (100 * np.expm1(seen["bias"] + each * seen["scatter"]) for each in (-1, 0, 1))
    axes.plot(seen.index, middle, color=RED, label="sizing error, ± its deviation")
    axes.fill_between(seen.index, low, high, color=RED, alpha=0.15, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(xscale="log", xlabel="True diameter, pixels", ylabel="%")
    axes.set_xticks([1, 2, 4, 8, 16, 32], ["1", "2", "4", "8", "16", "32"])
    axes.minorticks_off()
    axes.legend(fontsize="small")
    return axes
