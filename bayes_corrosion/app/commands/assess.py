from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags, growth_flags
from bayes_corrosion.app.terminal import carry_out


def assess(
    file: Annotated[Path | None, flags.file(f"{flags.TABLE_TYPES}, or an earlier run's posterior.nc.")] = None,
    limit: growth_flags.Limit = None,
    horizon: growth_flags.Horizon = None,
    at: flags.At = None,
    model: growth_flags.Model = None,
    backtest: growth_flags.Backtest = False,
    update: growth_flags.Update = None,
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
    """Rates, forecasts and remaining life from wall readings or coupon losses.

    Example: bayes-corrosion assess --limit "1 mm" --horizon "30 years"
    """
    settings = flags.settings(locals(), "thickness=UT")

    from bayes_corrosion.growth.study.assess import AssessStudy

    carry_out(AssessStudy.from_settings(settings), out, json)
