from pathlib import Path
from typing import Annotated

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out


def initiation(
    file: Annotated[Path | None, flags.file("Times of first damage, or counts of pits.")] = None,
    model: Annotated[
        list[str] | None,
        text(
            "NAME",
            "weibull or lognormal for times, poisson for counts. Repeatable: the first answers. "
            "[default: those that suit]",
        ),
    ] = None,
    horizon: Annotated[str | None, flags.horizon("as long again")] = None,
    at: flags.At = None,
    site: Annotated[str | None, text("NAME", "Forecast for this site. [default: a new one]")] = None,
    covariate: Annotated[
        float | None, text("NUMBER", "Forecast at this stress or other covariate, in its column's unit.")
    ] = None,
    patch_area: flags.PatchArea = None,
    detection: Annotated[
        str | None,
        text(
            "CHANCE", 'The probability that an inspection finds a pit, such as 0.8 or "beta(0.8, 0.05)". [default: 1]'
        ),
    ] = None,
    sheet: flags.Sheet = None,
    column: Annotated[
        list[str] | None,
        flags.columns(
            "time, sound, damaged, status, count, site, covariate, date, installed, pits, new_pits, patch, area, "
            "detection"
        ),
    ] = None,
    unit: Annotated[str | None, flags.unit("that of the times, as --time-unit gives it")] = None,
    length_unit: flags.LengthUnit = None,
    time_unit: flags.TimeUnit = None,
    installed: flags.Installed = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    draws: flags.Draws = None,
    chains: flags.Chains = None,
    prior: Annotated[list[str] | None, flags.priors("shape=lognormal(2, 0.3)")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """When pits start, from censored times or from counts of pits.

    Example: bayes-corrosion initiation --horizon "10 years"
    """
    settings = flags.settings(locals(), "time=Hours")

    from bayes_corrosion.initiation.study import InitiationStudy

    carry_out(InitiationStudy.from_settings(settings), out, json)
