from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def extremes(
    file: Annotated[Path | None, flags.file("The deepest pit of each patch, or every pit.")] = None,
    area_ratio: Annotated[
        float | None, text("NUMBER", "The whole area over one patch's. [default: 100, with a warning]")
    ] = None,
    limit: Annotated[str | None, text("AMOUNT", 'The greatest allowed depth, such as a wall of "6 mm".')] = None,
    model: Annotated[
        list[str] | None,
        text(
            "NAME",
            "gumbel, gev or pareto. Repeatable: the first answers. [default: gumbel, or gev if the tail is heavy]",
        ),
    ] = None,
    threshold: Annotated[
        str | None, text("AMOUNT", 'The reading past which pareto fits the tail, such as "1.5 mm".')
    ] = None,
    horizon: Annotated[str | None, flags.horizon("twice its age")] = None,
    at: flags.At = None,
    sheet: flags.Sheet = None,
    column: Annotated[list[str] | None, flags.columns("depth, count, patch, area, site, time, date, installed")] = None,
    unit: flags.SizeUnit = None,
    length_unit: flags.LengthUnit = None,
    time_unit: flags.TimeUnit = None,
    installed: flags.Installed = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: flags.Chains = None,
    prior: Annotated[list[str] | None, flags.priors("exponent=lognormal(0.7, 0.2)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """The deepest pit of a whole area, from a few patches of it.

    Example: bayes-corrosion extremes --area-ratio 400 --limit "6 mm"
    """
    settings = flags.settings(locals(), "depth=Deepest")

    from bayes_corrosion.extremes.study import ExtremesStudy

    carry_out(ExtremesStudy.from_settings(settings), out, json)
