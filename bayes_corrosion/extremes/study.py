"""The settings of ``extremes``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.output.names import FITTED
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany


class ExtremesStudy(ModelStudy):
    """The deepest pit of a whole area, from a few patches of it."""

    file: Path | None = flags.file("The deepest pit of each patch, or every pit.")
    area_ratio: float | None = option("NUMBER", "The whole area over one patch's.", usual="100, with a warning")
    limit: str | None = option("AMOUNT", 'The greatest allowed depth, such as a wall of "6 mm".')
    model: OneOrMany[str] = option(
        "NAME", "gumbel, gev or pareto. Repeatable: the first answers.", [], "gumbel, or gev if the tail is heavy"
    )
    threshold: str | None = option("AMOUNT", 'The reading past which pareto fits the tail, such as "1.5 mm".')
    horizon: Amount | None = flags.horizon("twice its age")
    at: OneOrMany[Amount] = flags.at()
    column: Columns = flags.columns("depth, count, patch, area, site, time, date, installed", "depth=Deepest")
    prior: dict[str, Amount] = flags.priors("exponent=lognormal(0.7, 0.2)")

    example_flags = '--area-ratio 400 --limit "6 mm"'
    example = Example(
        "synthetic_pit_maxima",
        "maxima of patches of a tank floor, at three ages",
        {"area_ratio": 400.0, "limit": "6 mm"},
    )
    writes = ("forecast.csv", *FITTED)
