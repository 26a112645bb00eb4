"""The settings of ``detect`` and ``train_detector``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.output.names import OVERLAYS, overlay_names
from bayes_corrosion.core.study import Amount, Columns, OneOrMany, Share, Study, TableStudy

#: The packaged table beside which the example lies, its image, and that image's pixel size.
EXAMPLE = "synthetic_pit_images", "synthetic_pits_5.jpg", "0.1 mm"
_DETECTOR = "A detector.npz from train-detector."


class DetectorSettings(Study):
    """The scale, and what finds the pits."""

    pixel_size: Amount | None = option("LENGTH", 'The side of a pixel on the metal, such as "0.05 mm".')
    known_length: Amount | None = option("LENGTH", "Or the length of something in the image, such as a scale bar...")
    known_pixels: float | None = option("N", "...and the pixels that it spans.")
    crop: tuple[int, int, int, int] | None = option(
        "LEFT TOP RIGHT BOTTOM", "Search only this part, in pixels, to leave out a ruler or a caption."
    )
    min_confidence: Share | None = option("CHANCE", "A pit's least confidence.", usual="the detector's own", gt=0, lt=1)
    min_diameter: float | None = option("PIXELS", "Leave out smaller pits.", usual="the detector's own")
    detector: Path | None = option("FILE", _DETECTOR, usual="the packaged one")


class DetectStudy(DetectorSettings):
    """Find and measure the pits in photographs or micrographs."""

    images: OneOrMany[Path] = flags.argument(
        "[IMAGE]...", "PNG, JPEG or TIFF files at one scale. Without any, the packaged example.", []
    )

    example_flags = "--min-confidence 0.6"
    writes = ("pits.csv", "images.csv", "sizes.csv", OVERLAYS)

    def outputs(self, folder: Path) -> list[str]:
        overlays = overlay_names([path.name for path in self.images] or [EXAMPLE[1]])
        return [*(name for name in super().outputs(folder) if name != OVERLAYS), *overlays]


class TrainDetectorStudy(TableStudy):
    """Fine-tune the pit detector on your own labelled images. If it is stopped, the same command resumes."""

    file: Path | None = flags.argument(
        "[LABELS]",
        "A table of images with boxes or masks. Without one, the packaged weights are remade from synthetic images.",
    )
    detector: Path | None = option("FILE", _DETECTOR, usual="the packaged one")
    steps: int | None = flags.steps(usual="800 with labels, or 14,000")
    column: Columns = flags.columns("image, mask, left, top, right, bottom", "image=Photo")

    example_flags = "--steps 300 --out trained"
    without_flags = ("time_unit", "length_unit", "date_order")
    writes = ("losses.csv", "detector.npz")
