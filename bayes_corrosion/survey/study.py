"""The settings of ``survey`` and ``wastage``."""

from pathlib import Path
from typing import Any

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import Flag, option
from bayes_corrosion.core.output.names import FITTED
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany


class SurveySettings(ModelStudy):
    """How a survey is read, and how its variogram is found."""

    file: Path | None = flags.file("Points of x, y and thickness, or a grid.")
    area: list[Amount] | None = option(
        Flag("X0 X1 Y0 Y1", once=True), "The rectangle to answer for.", usual="that of the readings"
    )
    limit: Amount | None = option("AMOUNT", 'The least allowed thickness, such as "7 mm".')
    sill: Amount | None = option(
        "AMOUNT", "With --nugget and --range, fixes a spherical variogram. The total, in the readings' unit squared."
    )
    nugget: Amount | None = option("AMOUNT", "In the readings' unit squared.")
    range: Amount | None = option(
        "LENGTH", "A plain number is in the coordinates' unit, as for every length along the plate."
    )
    model: OneOrMany[str] = option(
        "NAME", "spherical, exponential or matern. Repeatable: the best answers.", [], "exponential"
    )
    isotropic: bool | None = option(Flag(), "Give the variogram one range in all directions.")
    circumference: Amount | None = option("LENGTH", "Of a pipe or shell, whose two ends are then neighbours.")
    around: str | None = option("AXIS", "x or y: the coordinate that goes round.", usual="by its header, or x")
    spacing: OneOrMany[Amount] | None = option(
        "LENGTH", "The step of a grid without coordinates. Repeatable, for x and y."
    )
    column: Columns = flags.columns("x, y, thickness, lowest, plate, time, date, installed", "thickness=UT")
    chains: int | None = flags.chains(2)
    prior: dict[str, Amount] = flags.priors("range=lognormal(200 mm, 0.5)")

    def survey_options(self) -> dict[str, Any]:
        return self.reading_options("unit", "length_unit", "circumference", "around", "spacing")


class SurveyStudy(SurveySettings):
    """The mean and the minimum wall from thickness surveys, the life that is left, and where to measure next."""

    points: int = option("N", "How many next points to propose.", 5, ge=1, le=400)
    target_error: Amount | None = option("AMOUNT", "Say how many more readings give the mean this standard error.")
    resolution: Amount | None = option("LENGTH", "The step of the maps, and of the scan whose minimum is given.")
    nominal: Amount | None = option(
        "AMOUNT", "The sound wall, beside which an area is thin.", usual="that of the thickest part"
    )
    diameter: Amount | None = option(
        "LENGTH", "The outside diameter. It adds each thin area's remaining strength factor."
    )
    pressure: str | None = option(
        "STRESS",
        'The pressure that the sound wall must bear, such as "40 barg". It adds that allowed on each thin area.',
    )
    future_loss: Amount | None = option("AMOUNT", "Taken off the wall before its strength is found.", usual=0)
    gauge_error: Amount | None = option("AMOUNT", flags.GAUGE_ERROR, usual="the root of the nugget")

    horizon: Amount | None = option(
        "TIME", "How far past the last reading to look. It needs several dates.", usual="50 years"
    )
    at: OneOrMany[Amount] = option(
        "YEARS", "Forecast at this age from installation. Without ages it counts from the first survey. Repeatable.", []
    )
    latest: bool | None = option(Flag(), "Of several dates use only the latest, as after a renewal.")

    example_flags = '--limit "8 mm" --target-error "0.05 mm"'
    example = Example("synthetic_plate_survey", "readings of a 12 mm plate that has lost 2 mm", {"limit": "8 mm"})
    writes = (
        *("map.csv", "next_points.csv", "variogram.csv", "parts.csv", "thin_areas.csv", "profiles.csv"),
        *("forecast.csv", "forecast_map.csv", "surveys.csv", "spots.csv", "watch_points.csv", *FITTED),
    )


class WastageStudy(SurveySettings):
    """White and Ayyub's chain from surveys to a rate, a life and a wastage allowance."""

    nominal: Amount | None = option("AMOUNT", "The thickness when new.")
    age: Amount | None = option("TIME", "Of a single survey.")
    rate: str | None = option("SPEC", 'The prior of the rate, such as "lognormal(mean=2 mpy, cov=0.25)".')
    allowance_rates: OneOrMany[Amount] = option(
        "RATE", "The mean rates of the allowance's table.", ["1 mpy", "2 mpy", "3 mpy"]
    )
    allowance_covs: OneOrMany[float] = option("NUMBER", "Its coefficients of variation.", [0.1, 0.25, 0.4])
    allowance_periods: OneOrMany[Amount] = option("TIME", "Its periods.", [1, 5, 10, 15, 20, 25, 30])

    example = Example(
        "synthetic_plate_surveys",
        "surveys of a plate that loses 2.5 mils a year",
        {"nominal": "128 mil", "limit": "80 mil", "rate": "lognormal(mean=2 mpy, cov=0.25)", "area": [0, 10, 0, 10]},
    )
    writes = ("surveys.csv", "trends.csv", "allowance.csv")
