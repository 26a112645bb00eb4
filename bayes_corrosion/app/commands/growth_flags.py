"""The flags of the commands that fit growth models."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bayes_corrosion.app.commands.flags import text

Limit = Annotated[
    str | None, text("AMOUNT", 'The least allowed thickness, or the greatest allowed loss, such as "7 mm".')
]
Horizon = Annotated[str | None, text("TIME", "How far past the last reading to look. [default: 50 years]")]
Model = Annotated[
    list[str] | None,
    text("NAME", "linear, power_law, two_phase, coating, gamma_process or chaos. Repeatable. [default: all that suit]"),
]
Backtest = Annotated[bool, Option("--backtest", help="Also hide each last reading and forecast it.")]
Update = Annotated[
    Path | None, text("SAVED", "An earlier run's posterior.nc. FILE is added to its readings, and all is fitted again.")
]
GaugeError = Annotated[
    str | None, text("AMOUNT", 'The gauge\'s standard deviation, or a tolerance such as "0.5 mm at 80%".')
]
Calibration = Annotated[Path | None, text("FILE", "Paired field and true values, for the gauge's bias and error.")]
CalibrationUnit = Annotated[str | None, text("UNIT", "The unit of those pairs.")]
Destructive = Annotated[
    bool | None,
    Option(
        "--destructive/--repeats", help="Each reading is another specimen, or a repeat on one spot.", show_default=False
    ),
]
Quantity = Annotated[str | None, text("NAME", "thickness, loss, depth, mass_loss or damage, if no header says.")]
Density = Annotated[str | None, text("AMOUNT", "For mass loss. [default: 7850 kg/m3]")]
