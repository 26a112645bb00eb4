from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def chloride(
    file: Annotated[Path | None, flags.file("Slices of cores: core, age, depth and chloride.")] = None,
    cover: Annotated[
        str | None, text("LENGTH", 'A mean, with a COV of 0.15; or such as "normal(50 mm, 8 mm)" or "fixed(50 mm)".')
    ] = None,
    threshold: Annotated[
        str | None,
        text(
            "AMOUNT",
            'The reading past which steel corrodes, such as "0.6 % binder": '
            "a mean with a COV of 0.2, or a distribution.",
        ),
    ] = None,
    initial: Annotated[str | None, text("AMOUNT", "The chloride in the fresh mix. [default: fitted]")] = None,
    ageing: Annotated[str | None, text("BINDER", "portland, fly_ash or slag: diffusion then slows with age.")] = None,
    convection: Annotated[
        str | None, text("LENGTH", "The depth of a convection zone, at which the profile starts.")
    ] = None,
    skin: Annotated[
        str | None,
        text("RULE", "Slices to leave out: outermost, none, or those shallower than a depth. [default: outermost]"),
    ] = None,
    binder_content: Annotated[
        str | None, text("AMOUNT", 'Such as "350 kg/m3", to convert from or to % binder.')
    ] = None,
    concrete_density: Annotated[
        str | None, text("AMOUNT", 'Such as "2300 kg/m3", to convert from or to % concrete.')
    ] = None,
    age: Annotated[str | None, text("TIME", "Of every core, if the table does not say.")] = None,
    horizon: Annotated[str | None, flags.horizon("100 years")] = None,
    at: flags.At = None,
    sheet: flags.Sheet = None,
    column: Annotated[
        list[str] | None, flags.columns("core, site, time, date, installed, depth, depth_from, depth_to, chloride")
    ] = None,
    unit: Annotated[str | None, flags.unit('"% binder", "% concrete", kg/m3, lb/yd3 or ppm')] = None,
    length_unit: Annotated[
        str | None, text("UNIT", "The unit of coordinates, which here are the depths of the slices.")
    ] = None,
    time_unit: flags.TimeUnit = None,
    installed: flags.Installed = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: flags.Chains = None,
    prior: Annotated[list[str] | None, flags.priors("ageing=beta(0.4, 0.1)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """When reinforcement starts to corrode, from the chloride profiles of cores.

    Example: bayes-corrosion chloride --cover "60 mm" --threshold "0.6 % binder"
    """
    settings = flags.settings(locals(), "chloride=Cl")

    from bayes_corrosion.chloride.study import ChlorideStudy

    carry_out(ChlorideStudy.from_settings(settings), out, json)
