from pathlib import Path
from typing import Annotated

from typer import Argument

from bayes_corrosion.app.commands import flags, growth_flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out

_FILES = f"{flags.TABLE_TYPES}, each fitted apart. Without any, the packaged example."


def compare(
    file: Annotated[list[Path] | None, Argument(metavar="[FILE]...", help=_FILES, show_default=False)] = None,
    model: growth_flags.Model = None,
    candidate: Annotated[
        list[str] | None,
        text(
            "NAME=SPEC",
            'A model with priors of its own, such as "slow=linear; rate=lognormal(0.05 mm/y, 0.2)". Repeatable.',
        ),
    ] = None,
    installed: flags.Installed = None,
    gauge_error: growth_flags.GaugeError = None,
    calibration: growth_flags.Calibration = None,
    calibration_unit: growth_flags.CalibrationUnit = None,
    destructive: growth_flags.Destructive = None,
    quantity: growth_flags.Quantity = None,
    density: growth_flags.Density = None,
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
    """Which growth models and priors predict best, by LOO and by hiding the last inspection.

    Example: bayes-corrosion compare --model linear --candidate "root=power_law; exponent=0.5"
    """
    settings = flags.settings(locals(), "thickness=UT")

    from bayes_corrosion.growth.study.compare import CompareStudy

    carry_out(CompareStudy.from_settings(settings), out, json)
