"""The settings of ``diagnose``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import Flag, option
from bayes_corrosion.core.output.names import FITTED, OVERLAYS
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany, Share
from bayes_corrosion.imaging.study import DetectorSettings
from bayes_corrosion.pitting.study import settings as pit


class DiagnoseStudy(pit.MetalSettings, DetectorSettings, ModelStudy):
    """When pits start and how fast they grow, from a series of images; and what follows."""

    file: Path | None = flags.file("A table of images with their times, or of measured pits.")
    site_density: Amount | None = option(
        "AMOUNT", 'Places where a pit can start, such as "10 per cm2".', usual="inferred"
    )
    separate_patches: bool = option(Flag(), "Each inspection is of other metal.", False)
    method: str = option("NAME", "abc; nuts, for separate patches; or the thesis's two_stage.", "abc")
    max_simulations: int | None = option("N", "ABC's budget.", usual="300,000")
    horizon: Amount | None = flags.horizon("as long again")
    at: OneOrMany[Amount] = flags.at()
    thickness: Amount | None = option("LENGTH", f"{pit.THICKNESS} Gives the chance of perforation.")
    forecast_area: Amount | None = option("AMOUNT", 'Such as "2 m2".', usual="that of all the patches")
    patch_area: Amount | None = flags.patch_area()
    detection_limit: Amount | None = option(
        "LENGTH", "Of measured pits: the least that is always seen.", usual="the smallest"
    )
    sizing_error: Share | None = option("SHARE", "Of a measured diameter.", usual=0.05)
    normal_stress: Amount = option("STRESS", pit.NORMAL_STRESS, 0)
    shear_stress: Amount = option("STRESS", pit.SHEAR_STRESS, 0)
    history: Path | None = option("FILE", pit.HISTORY)
    stress_unit: str | None = option("UNIT", pit.STRESS_UNIT)
    initial_radius: Amount = option("LENGTH", f"{pit.INITIAL_RADIUS} Needed under load.", 0)
    stress_gain: float = option("FACTOR", pit.STRESS_GAIN, 1.0)
    column: Columns = flags.columns(
        "image, diameter, time, date, installed, patch, area, pixel_size, count", "image=Photo"
    )
    chains: int | None = flags.chains(2, "ABC makes as many draws in one.")
    prior: dict[str, Amount] = flags.priors("speed=lognormal(0.1 mm/y, 0.5)")

    example_flags = '--horizon "10 years"'
    example = Example(
        "synthetic_pit_images",
        "photographs, made with a shape of 2, a scale of 4 years and a speed of 0.15 mm/y",
        {"site_density": "10 per cm2", "initial_radius": "0.1 mm", "normal_stress": "105 MPa", "thickness": "3 mm"},
    )
    writes = ("forecast.csv", "prior_forecast.csv", "pits.csv", OVERLAYS, *FITTED)
