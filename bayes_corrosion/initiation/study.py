"""The settings of ``initiation``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.output.names import FITTED
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany, plain_name


class InitiationStudy(ModelStudy):
    """When pits start, from censored times or from counts of pits."""

    file: Path | None = flags.file("Times of first damage, or counts of pits.")
    model: OneOrMany[str] = option(
        "NAME",
        "weibull, lognormal, limited_weibull or limited_lognormal for times, poisson for counts. "
        "Repeatable: the first answers.",
        [],
        "those that suit",
    )
    horizon: Amount | None = flags.horizon("as long again")
    at: OneOrMany[Amount] = flags.at()
    site: str | None = option("NAME", "Forecast for this site.", usual="a new one")
    covariate: float | None = option(
        "NUMBER", "Forecast at this stress or other covariate, in its column's unit.", allow_inf_nan=False
    )
    patch_area: str | None = flags.patch_area()
    detection: Amount | None = option(
        "CHANCE", 'The probability that an inspection finds a pit, such as 0.8 or "beta(0.8, 0.05)".', usual=1
    )
    column: Columns = flags.columns(
        "time, sound, damaged, status, count, site, covariate, date, installed, pits, new_pits, patch, area, detection",
        "time=Hours",
    )
    unit: str | None = flags.unit("that of the times, as --time-unit gives it")
    prior: dict[str, Amount] = flags.priors("shape=lognormal(2, 0.3)")

    example_flags = '--horizon "10 years"'
    example = Example(
        "synthetic_tube_inspections", "inspections of tubes, made with a shape of 2 and a scale of 18 years"
    )
    writes = ("forecast.csv", "sites.csv", *FITTED)

    def chosen_example(self) -> Example:
        if self.detection is not None or "poisson" in map(plain_name, self.model):
            return Example("synthetic_pit_counts", "counts of pits, made with a shape of 1.6")
        return self.example
