from pathlib import Path
from typing import Annotated

from bayes_corrosion.cli import flags
from bayes_corrosion.cli.flags import text
from bayes_corrosion.cli.terminal import carry_out

Material = Annotated[str | None, text("NAME", "carbon_steel, stainless_304 or aluminium_6061. [default: carbon_steel]")]
Temperature = Annotated[str | None, text("AMOUNT", "In C, F or K. [default: 25 C]")]
Support = Annotated[
    str | None, text("NAME", "uniform stress far from the pit, or a cantilever, which shear bends. [default: uniform]")
]
Thickness = Annotated[str | None, text("LENGTH", "Of the plate. [default: far thicker than the pit is deep]")]
Overpotential = Annotated[str | None, text("AMOUNT", "Near zero, stress has more effect. [default: 100 mV]")]
Conductivity = Annotated[str | None, text("AMOUNT", 'Of the water, such as "0.03 S/m". Turns on migration.')]
Diffusivity = Annotated[str | None, text("AMOUNT", "Of the metal's ions. [default: 7.19e-10 m2/s; kks 8.5e-10]")]
StressUnit = Annotated[str | None, text("UNIT", "The unit of the table's stresses: MPa, psi or ksi.")]


def pit(
    normal_stress: Annotated[str | None, text("STRESS", 'Tension is positive, such as "50 MPa". [default: 0]')] = None,
    shear_stress: Annotated[str | None, text("STRESS", "[default: 0]")] = None,
    speed: Annotated[str | None, text("RATE", "Of an unstressed wall. [default: 0.3 mm/y]")] = None,
    current_density: Annotated[str | None, text("AMOUNT", 'In place of the speed, such as "25 uA/cm2".')] = None,
    duration: Annotated[str | None, text("TIME", "[default: 1 year, or the history's length]")] = None,
    initial_radius: Annotated[
        list[str] | None, text("LENGTH", "One for all pits, or one each. [default: 0.1 mm, or 1/25 of the growth]")
    ] = None,
    centre: Annotated[
        list[str] | None, text("LENGTH", "A pit's place along the face. Repeat it for several pits.")
    ] = None,
    history: Annotated[Path | None, text("FILE", "A table of time and stresses, added to the constant ones.")] = None,
    support: Support = None,
    thickness: Thickness = None,
    material: Material = None,
    yield_stress: Annotated[str | None, text("STRESS", "For the stress rule. [default: the material's]")] = None,
    temperature: Temperature = None,
    stress_gain: Annotated[float | None, text("FACTOR", "On the effect of stress. [default: 1]")] = None,
    rate_threshold: Annotated[float | None, text("NUMBER", "Of the rate rule. [default: 2]")] = None,
    kinetics: Annotated[
        str | None, text("NAME", "butler_volmer, or kks where diffusion limits growth. [default: butler_volmer]")
    ] = None,
    overpotential: Overpotential = None,
    conductivity: Conductivity = None,
    diffusivity: Diffusivity = None,
    bulk_concentration: Annotated[str | None, text("AMOUNT", "Of the metal's ions. [default: 1 mol/L]")] = None,
    saturation: Annotated[str | None, text("AMOUNT", "For kks. [default: 5.1 mol/L]")] = None,
    capillary_length: Annotated[str | None, text("LENGTH", "A wall of this radius stands still. [default: 0]")] = None,
    averaging: Annotated[
        float | None, text("SHARE", "Stress is averaged along the wall over this share of the radius. [default: 0.06]")
    ] = None,
    cell_size: Annotated[str | None, text("LENGTH", "This and the next five are chosen unless given.")] = None,
    domain_depth: Annotated[str | None, text("LENGTH", "How deep the pit has room to grow.")] = None,
    domain_width: Annotated[str | None, text("LENGTH", "How wide.")] = None,
    interface_width: Annotated[str | None, text("LENGTH", "From 5% to 95% metal.")] = None,
    time_step: Annotated[str | None, text("TIME", "The longest step.")] = None,
    solves: Annotated[int | None, text("N", "How often the stress is solved.")] = None,
    frames: Annotated[int | None, text("N", "Times to report. [default: 200]")] = None,
    sheet: flags.Sheet = None,
    column: Annotated[list[str] | None, flags.columns("time, date, normal_stress, shear_stress")] = None,
    time_unit: flags.TimeUnit = None,
    stress_unit: StressUnit = None,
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

    from bayes_corrosion.studies.pit import PitStudy

    carry_out(PitStudy.from_settings(settings), out, json)


def calibrate_pit(
    file: Annotated[Path | None, flags.file("A table of pit, time, depth and stress.")] = None,
    initial_radius: Annotated[str | None, text("LENGTH", "The depth at time zero. [default: inferred]")] = None,
    support: Support = None,
    thickness: Thickness = None,
    material: Material = None,
    temperature: Temperature = None,
    overpotential: Overpotential = None,
    conductivity: Conductivity = None,
    diffusivity: Diffusivity = None,
    rows: Annotated[int | None, text("N", "Of the grid on which the sampler runs. [default: 12]")] = None,
    sheet: flags.Sheet = None,
    column: Annotated[
        list[str] | None, flags.columns("pit, specimen, time, date, depth, normal_stress, shear_stress")
    ] = None,
    unit: Annotated[str | None, text("UNIT", "The depths' unit: mm, um, in or mil.")] = None,
    time_unit: flags.TimeUnit = None,
    length_unit: flags.LengthUnit = None,
    stress_unit: StressUnit = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: Annotated[int | None, text("N", "Draws per chain. [default: 300]")] = None,
    chains: Annotated[int | None, text("N", "Chains. [default: 2]")] = None,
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

    from bayes_corrosion.studies.calibrate_pit import CalibratePitStudy

    carry_out(CalibratePitStudy.from_settings(settings), out, json)
