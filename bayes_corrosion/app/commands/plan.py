from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags, growth_flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def plan(
    file: Annotated[Path | None, flags.file(f"{flags.TABLE_TYPES}, or an earlier run's posterior.nc.")] = None,
    limit: growth_flags.Limit = None,
    horizon: growth_flags.Horizon = None,
    target_pf: Annotated[
        str | None, text("CHANCE", "The most that a year's chance of reaching the limit may be. [default: 0.001]")
    ] = None,
    max_interval: Annotated[
        str | None, text("TIME", "A cap on the time between inspections, or none. [default: 10 years]")
    ] = None,
    as_of: Annotated[
        str | None, text("DATE", "The day from which work can be done, or today. [default: that of the latest reading]")
    ] = None,
    inspection_cost: Annotated[str | None, text("COST", "Of inspecting one location, in any one currency.")] = None,
    repair_cost: Annotated[str | None, text("COST", "Of a planned renewal of one location.")] = None,
    failure_cost: Annotated[str | None, text("COST", "Of reaching the limit, beyond the repair.")] = None,
    discount_rate: Annotated[str | None, text("RATE", 'A year, such as "5%". [default: 3%]')] = None,
    detection: Annotated[
        str | None, text("CHANCE", "The probability that an inspection finds the damage. [default: 1]")
    ] = None,
    technique: Annotated[
        list[str] | None,
        text(
            "NAME=SPEC", 'A technique to compare, such as "scan=cost 900, error 0.05 mm, detection 0.95". Repeatable.'
        ),
    ] = None,
    budget: Annotated[str | None, text("COST", "Choose the locations of the next campaign within this.")] = None,
    campaign_in: Annotated[
        str | None, text("TIME", "When that campaign is, counted from --as-of. [default: when the first is due]")
    ] = None,
    campaign_gap: Annotated[str | None, text("TIME", "From that campaign to the next. [default: 5 years]")] = None,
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
    """When to inspect each location, when to repair it, and what that will cost.

    Example: bayes-corrosion plan --inspection-cost 500 --repair-cost 8000 --failure-cost 150000
    """
    settings = flags.settings(locals(), "thickness=UT")

    from bayes_corrosion.growth.study.plan import PlanStudy

    carry_out(PlanStudy.from_settings(settings), out, json)
