from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags, pit_flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def pit(
    normal_stress: pit_flags.NormalStress = None,
    shear_stress: pit_flags.ShearStress = None,
    speed: Annotated[str | None, pit_flags.speed("[default: 0.3 mm/y]")] = None,
    current_density: Annotated[str | None, text("AMOUNT", 'In place of the speed, such as "25 uA/cm2".')] = None,
    duration: Annotated[
        str | None, text("TIME", "How long the pit grows. [default: 1 year, or the history's length]")
    ] = None,
    initial_radius: Annotated[
        list[str] | None,
        pit_flags.initial_radius("Repeatable, for each --centre. [default: 0.1 mm]"),
    ] = None,
    centre: Annotated[list[str] | None, text("LENGTH", "A pit's place along the face. Repeatable.")] = None,
    history: pit_flags.History = None,
    support: pit_flags.Support = None,
    thickness: pit_flags.Thickness = None,
    material: pit_flags.Material = None,
    yield_stress: pit_flags.YieldStress = None,
    temperature: pit_flags.Temperature = None,
    stress_gain: pit_flags.StressGain = None,
    rate_threshold: Annotated[float | None, text("NUMBER", "Of the rate rule. [default: 2]")] = None,
    kinetics: Annotated[
        str | None, text("NAME", "butler_volmer, or kks where diffusion limits growth. [default: butler_volmer]")
    ] = None,
    overpotential: pit_flags.Overpotential = None,
    conductivity: pit_flags.Conductivity = None,
    diffusivity: pit_flags.Diffusivity = None,
    bulk_concentration: pit_flags.BulkConcentration = None,
    saturation: Annotated[str | None, text("AMOUNT", "For kks. [default: 5.1 mol/L]")] = None,
    capillary_length: pit_flags.CapillaryLength = None,
    averaging: Annotated[
        str | None, text("SHARE", "Stress is averaged along the wall over this share of the radius. [default: 0.06]")
    ] = None,
    cell_size: Annotated[str | None, text("LENGTH", "This and the next five are chosen unless given.")] = None,
    domain_depth: Annotated[str | None, text("LENGTH", "How deep the pit has room to grow.")] = None,
    domain_width: Annotated[str | None, text("LENGTH", "How wide.")] = None,
    interface_width: Annotated[str | None, text("LENGTH", "From 5% to 95% metal.")] = None,
    time_step: Annotated[str | None, text("TIME", "The longest step.")] = None,
    solves: Annotated[int | None, text("N", "How often the stress is solved.")] = None,
    frames: Annotated[int | None, text("N", "Times to report. [default: 200]")] = None,
    sheet: flags.Sheet = None,
    column: pit_flags.HistoryColumn = None,
    unit: pit_flags.HistoryUnit = None,
    time_unit: flags.TimeUnit = None,
    length_unit: flags.LengthUnit = None,
    stress_unit: pit_flags.StressUnit = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Grow a pit under stress, and say when it becomes a crack.

    Example: bayes-corrosion pit --normal-stress "110 MPa" --speed "0.3 mm/y" --duration "1 year"
    """
    settings = flags.settings(locals(), "normal_stress=S11")

    from bayes_corrosion.pitting.study.pit import PitStudy

    carry_out(PitStudy.from_settings(settings), out, json)


def calibrate_pit(
    file: Annotated[Path | None, flags.file("A table of pit, time, depth and stress.")] = None,
    initial_radius: Annotated[str | None, pit_flags.initial_radius("[default: inferred]")] = None,
    support: pit_flags.Support = None,
    thickness: pit_flags.Thickness = None,
    material: pit_flags.Material = None,
    yield_stress: pit_flags.YieldStress = None,
    temperature: pit_flags.Temperature = None,
    overpotential: pit_flags.Overpotential = None,
    conductivity: pit_flags.Conductivity = None,
    diffusivity: pit_flags.Diffusivity = None,
    bulk_concentration: pit_flags.BulkConcentration = None,
    capillary_length: pit_flags.CapillaryLength = None,
    rows: Annotated[int | None, text("N", "Of the grid on which the sampler runs. [default: 12]")] = None,
    sheet: flags.Sheet = None,
    column: Annotated[
        list[str] | None, flags.columns("pit, specimen, time, date, depth, normal_stress, shear_stress")
    ] = None,
    unit: flags.SizeUnit = None,
    time_unit: flags.TimeUnit = None,
    length_unit: flags.LengthUnit = None,
    stress_unit: pit_flags.StressUnit = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: Annotated[int | None, flags.draws(300)] = None,
    chains: Annotated[int | None, flags.chains(2)] = None,
    prior: Annotated[list[str] | None, flags.priors("stress_gain=lognormal(2, 0.5)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """The pit solver's speed and stress gain, from measured pit depths.

    Example: bayes-corrosion calibrate-pit --initial-radius "0.1 mm"
    """
    settings = flags.settings(locals(), "depth=Deepest")

    from bayes_corrosion.pitting.study.calibrate_pit import CalibratePitStudy

    carry_out(CalibratePitStudy.from_settings(settings), out, json)
