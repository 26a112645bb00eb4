from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bayes_corrosion.app.commands import flags, pit_flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out

PixelSize = Annotated[str | None, text("LENGTH", 'The side of a pixel on the metal, such as "0.05 mm".')]
KnownLength = Annotated[str | None, text("LENGTH", "Or the length of something in the image, such as a scale bar...")]
KnownPixels = Annotated[float | None, text("N", "...and the pixels that it spans.")]
Crop = Annotated[
    tuple[int, int, int, int] | None,
    text("LEFT TOP RIGHT BOTTOM", "Search only this part, in pixels, to leave out a ruler or a caption."),
]
Detector = Annotated[Path | None, text("FILE", "A detector.npz from train-detector. [default: the packaged one]")]
MinConfidence = Annotated[str | None, text("CHANCE", "A pit's least confidence. [default: the detector's own]")]
MinDiameter = Annotated[float | None, text("PIXELS", "Leave out smaller pits. [default: the detector's own]")]
_IMAGES = "PNG, JPEG or TIFF files at one scale. Without any, the packaged example."
_LABELS = "A table of images with boxes or masks. Without one, the packaged weights are remade from synthetic images."


def detect(
    images: Annotated[list[Path] | None, Argument(metavar="[IMAGE]...", help=_IMAGES, show_default=False)] = None,
    pixel_size: PixelSize = None,
    known_length: KnownLength = None,
    known_pixels: KnownPixels = None,
    crop: Crop = None,
    min_confidence: MinConfidence = None,
    min_diameter: MinDiameter = None,
    detector: Detector = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Find and measure the pits in photographs or micrographs.

    Example: bayes-corrosion detect --min-confidence 0.6
    """
    settings = flags.settings(locals(), "")

    from bayes_corrosion.imaging.study.detect import DetectStudy

    carry_out(DetectStudy.from_settings(settings), out, json)


def train_detector(
    file: Annotated[Path | None, Argument(metavar="[LABELS]", help=_LABELS, show_default=False)] = None,
    detector: Detector = None,
    steps: Annotated[int | None, pit_flags.steps("[default: 800 with labels, or 14,000]")] = None,
    sheet: flags.Sheet = None,
    column: Annotated[list[str] | None, flags.columns("image, mask, left, top, right, bottom")] = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Fine-tune the pit detector on your own labelled images. If it is stopped, the same command resumes.

    Example: bayes-corrosion train-detector --steps 300 --out trained
    """
    settings = flags.settings(locals(), "image=Photo")

    from bayes_corrosion.imaging.study.train_detector import TrainDetectorStudy

    carry_out(TrainDetectorStudy.from_settings(settings), out, json)


def diagnose(
    file: Annotated[Path | None, flags.file("A table of images with their times, or of measured pits.")] = None,
    pixel_size: PixelSize = None,
    known_length: KnownLength = None,
    known_pixels: KnownPixels = None,
    site_density: Annotated[
        str | None, text("AMOUNT", 'Places where a pit can start, such as "10 per cm2". [default: inferred]')
    ] = None,
    separate_patches: Annotated[bool, Option("--separate-patches", help="Each inspection is of other metal.")] = False,
    method: Annotated[
        str | None, text("NAME", "abc; nuts, for separate patches; or the thesis's two_stage. [default: abc]")
    ] = None,
    horizon: Annotated[str | None, flags.horizon("as long again")] = None,
    at: flags.At = None,
    thickness: Annotated[str | None, pit_flags.thickness("Gives the chance of perforation.")] = None,
    forecast_area: Annotated[str | None, text("AMOUNT", 'Such as "2 m2". [default: that of all the patches]')] = None,
    normal_stress: pit_flags.NormalStress = None,
    shear_stress: pit_flags.ShearStress = None,
    history: pit_flags.History = None,
    stress_unit: pit_flags.StressUnit = None,
    initial_radius: Annotated[str | None, pit_flags.initial_radius("Needed under load. [default: 0]")] = None,
    stress_gain: pit_flags.StressGain = None,
    material: pit_flags.Material = None,
    yield_stress: pit_flags.YieldStress = None,
    temperature: pit_flags.Temperature = None,
    crop: Crop = None,
    min_confidence: MinConfidence = None,
    min_diameter: MinDiameter = None,
    detector: Detector = None,
    patch_area: flags.PatchArea = None,
    detection_limit: Annotated[
        str | None, text("LENGTH", "Of measured pits: the least that is always seen. [default: the smallest]")
    ] = None,
    sizing_error: Annotated[str | None, text("SHARE", "Of a measured diameter. [default: 0.05]")] = None,
    sheet: flags.Sheet = None,
    column: Annotated[
        list[str] | None, flags.columns("image, diameter, time, date, installed, patch, area, pixel_size, count")
    ] = None,
    unit: flags.SizeUnit = None,
    length_unit: flags.LengthUnit = None,
    time_unit: flags.TimeUnit = None,
    installed: flags.Installed = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: Annotated[int | None, flags.chains(2, "ABC makes as many draws in one. ")] = None,
    max_simulations: Annotated[int | None, text("N", "ABC's budget. [default: 300,000]")] = None,
    prior: Annotated[list[str] | None, flags.priors("speed=lognormal(0.1 mm/y, 0.5)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """When pits start and how fast they grow, from a series of images; and what follows.

    Example: bayes-corrosion diagnose --horizon "10 years"
    """
    settings = flags.settings(locals(), "image=Photo")

    from bayes_corrosion.diagnosis.study import DiagnoseStudy

    carry_out(DiagnoseStudy.from_settings(settings), out, json)
