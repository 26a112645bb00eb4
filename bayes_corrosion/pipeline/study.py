"""The settings of ``pipeline``."""

from datetime import date as Date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.study import Amount, Columns, OneOrMany, TableStudy


class Settings(BaseModel):
    """Those that `pipeline.assess` takes too."""

    diameter: Amount | None = option("LENGTH", "The outside diameter.", usual="the listing's")
    yield_stress: Amount | None = option("STRESS", "The specified minimum.", usual="the listing's")
    tensile_stress: Amount | None = option("STRESS", "The specified minimum.", usual="the listing's, or the grade's")
    pressure: Amount | None = option(
        "STRESS", 'The pressure that the sound wall must bear, such as "40 barg".', usual="the listing's"
    )
    design_factor: Amount = option(
        "FACTOR", "F of a pipeline. Times a failure pressure, it gives the allowed one.", 0.72
    )
    at: OneOrMany[Amount] = option(
        "YEARS", "Forecast at this time from the last run. Repeatable.", [], "0, 1, 2, 5 and 10"
    )

    depth_tolerance: Amount = option("SHARE", "Of the wall, within which 80% of a tool's depths lie.", "10%")
    tool_bias: Amount = option("SHARE", "Of the wall: the standard deviation of a whole run's bias.", "4%")
    detected_depth: Amount = option("SHARE", "Of the wall, at which a tool usually finds 90%.", "10%")
    rate: str = option("SPEC", "The prior for the line's mean growth in depth.", "lognormal(0.08 mm/y, 1.1)")
    length_rate: str = option("SPEC", "That for its growth in length.", "lognormal(1 mm/y, 1)")
    interaction: str = option("RULE", 'The gaps along and around that join a cluster, such as "1 in x 6t".', "3t x 3t")
    model_error: str = option(
        "SPEC", "True over predicted burst pressure. Here by modified B31G.", "lognormal(mean=1.297, cov=0.258)"
    )
    pcorrc_constant: Amount = option("NUMBER", "C of PCORRC.", 0.157)
    leak_depth: Amount = option("SHARE", "Of the wall, at which a feature leaks.", "100%")

    leak_target: Amount = option("CHANCE", "The most small leaks in a kilometre-year.", 0.001)
    burst_target: Amount | None = option("CHANCE", "The most large leaks and ruptures in one.", usual="by --population")
    population: Amount = option("NUMBER", "People to a hectare beside the line.", 0.0)
    max_interval: Amount = option("TIME", "A cap on the time between inspections.", "5 years")
    run_cost: Amount = option("NUMBER", "How many digs cost as much as one run of a tool.", 20.0)


class PipelineStudy(Settings, TableStudy):
    """From in-line inspection runs to growth, the chances of leak and rupture, and a dig list."""

    file: OneOrMany[Path] = flags.argument(
        "[FILE]...", f"Listings, as {flags.TABLE_TYPES}. Without any, the packaged example.", []
    )
    sheet: OneOrMany[str | int] = option(
        "NAME", "The worksheet, by name or by number from 1. Repeatable.", [], "every listing"
    )  # type: ignore[assignment]
    date: OneOrMany[str | int | Date] = option("DATE", "Of each run, in their order. Repeatable.", [], "the file's")
    unit: str | None = flags.unit("% or a length, for depths")
    column: Columns = flags.columns(
        "run, date, joint, joint_length, distance, from_weld, event, depth, length, width, clock, wall, surface, "
        "comment, field_depth, profile, diameter, yield_stress, tensile_stress, pressure, ignore",
        "depth=Peak",
    )
    criteria: str = option("NAME", "The usual criteria: gas, liquid, both or none; or a file of your own.", "both")

    example_flags = '--pressure "7 MPa" --at 5'
    writes = (
        "digs.csv",
        "digs.xlsx",
        "features.csv",
        "joints.csv",
        "kilometres.csv",
        "runs.csv",
        "rows.csv",
        "criteria.csv",
    )

    def found_in(self, folder: Path) -> Any:
        criteria = str(folder / self.criteria) if Path(self.criteria).suffix else self.criteria
        return super().found_in(folder).model_copy(update={"criteria": criteria})
