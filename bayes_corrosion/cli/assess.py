from pathlib import Path
from typing import Annotated

from typer import Option

from bayes_corrosion.cli import flags
from bayes_corrosion.cli.flags import text
from bayes_corrosion.cli.terminal import carry_out


def assess(
    file: Annotated[Path | None, flags.file("CSV, TSV, text or xlsx.")] = None,
    limit: Annotated[
        str | None,
        text("AMOUNT", 'The least allowed thickness, or the greatest allowed loss, such as "7 mm".'),
    ] = None,
    horizon: Annotated[str | None, text("TIME", "How far past the last reading to look. [default: 50 years]")] = None,
    at: flags.At = None,
    model: Annotated[
        list[str] | None,
        text(
            "NAME",
            "linear, power_law, two_phase, coating, gamma_process or chaos. Repeatable. [default: all that suit]",
        ),
    ] = None,
    backtest: Annotated[bool, Option("--backtest", help="Also hide each last reading and forecast it.")] = False,
    installed: flags.Installed = None,
    gauge_error: Annotated[
        str | None, text("AMOUNT", 'The gauge\'s standard deviation, or a tolerance such as "0.5 mm at 80%".')
    ] = None,
    calibration: Annotated[
        Path | None, text("FILE", "Paired field and true values, for the gauge's bias and error.")
    ] = None,
    calibration_unit: Annotated[str | None, text("UNIT", "The unit of those pairs.")] = None,
    destructive: Annotated[
        bool | None,
        Option(
            "--destructive/--repeats",
            help="Each reading is another specimen, or a repeat on one spot.",
            show_default=False,
        ),
    ] = None,
    quantity: Annotated[
        str | None, text("NAME", "thickness, loss, depth, mass_loss or damage, if no header says.")
    ] = None,
    density: Annotated[str | None, text("AMOUNT", "For mass loss. [default: 7850 kg/m3]")] = None,
    sheet: flags.Sheet = None,
    column: flags.Column = None,
    unit: flags.Unit = None,
    time_unit: flags.TimeUnit = None,
    length_unit: flags.LengthUnit = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: flags.Chains = None,
    prior: flags.Prior = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Rates, forecasts and remaining life from wall readings or coupon losses.

    Example: bayes-corrosion assess --limit "1 mm" --horizon "30 years"
    """
    settings = flags.settings(locals(), "thickness=UT")

    from bayes_corrosion.studies.assess import AssessStudy

    carry_out(AssessStudy.from_settings(settings), out, json)
