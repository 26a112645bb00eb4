from pathlib import Path
from typing import Annotated

from typer import Option

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def survey(
    file: Annotated[Path | None, flags.file("Points of x, y and thickness, or a grid.")] = None,
    area: Annotated[
        tuple[str, str, str, str] | None,
        text("X0 X1 Y0 Y1", "The rectangle to answer for. [default: that of the readings]"),
    ] = None,
    limit: Annotated[str | None, text("AMOUNT", 'The least allowed thickness, such as "7 mm".')] = None,
    sill: Annotated[
        str | None,
        text(
            "AMOUNT",
            "With --nugget and --range, fixes a spherical variogram. The total, in the readings' unit squared.",
        ),
    ] = None,
    nugget: Annotated[str | None, text("AMOUNT", "In the readings' unit squared.")] = None,
    range: Annotated[
        str | None, text("LENGTH", "A plain number is in the coordinates' unit, as for every length along the plate.")
    ] = None,
    model: Annotated[
        list[str] | None,
        text("NAME", "spherical, exponential or matern. Repeatable: the best answers. [default: exponential]"),
    ] = None,
    isotropic: Annotated[
        bool | None, Option("--isotropic", help="Give the variogram one range in all directions.")
    ] = None,
    points: Annotated[int | None, text("N", "How many next points to propose. [default: 5]")] = None,
    target_error: Annotated[
        str | None, text("AMOUNT", "Say how many more readings give the mean this standard error.")
    ] = None,
    resolution: Annotated[
        str | None, text("LENGTH", "The step of the maps, and of the scan whose minimum is given.")
    ] = None,
    circumference: Annotated[
        str | None, text("LENGTH", "Of a pipe or shell, whose two ends are then neighbours.")
    ] = None,
    around: Annotated[
        str | None, text("AXIS", "x or y: the coordinate that goes round. [default: by its header, or x]")
    ] = None,
    spacing: Annotated[
        list[str] | None, text("LENGTH", "The step of a grid without coordinates. Repeatable, for x and y.")
    ] = None,
    sheet: flags.Sheet = None,
    column: Annotated[list[str] | None, flags.columns("x, y, thickness, lowest, plate, time, date, installed")] = None,
    unit: flags.SizeUnit = None,
    length_unit: flags.LengthUnit = None,
    time_unit: flags.TimeUnit = None,
    installed: flags.Installed = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: Annotated[int | None, flags.chains(2)] = None,
    prior: Annotated[list[str] | None, flags.priors("range=lognormal(200 mm, 0.5)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """The mean and the minimum wall from a thickness survey, and where to measure next.

    Example: bayes-corrosion survey --limit "8 mm" --target-error "0.05 mm"
    """
    settings = flags.settings(locals(), "thickness=UT")

    from bayes_corrosion.survey.study.survey import SurveyStudy

    carry_out(SurveyStudy.from_settings(settings), out, json)
