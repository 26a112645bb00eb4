"""The settings of a ``hull`` study."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from bayes_corrosion.core.flags import option
from bayes_corrosion.core.study import Amount, Study


class PlateTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    start: tuple[float, float]
    end: tuple[float, float]
    thickness: str
    count: int = 1
    exposure: float = 1.0


class HullStudy(Study):
    """A hull girder's life under wastage and extreme loads, and the allowance that meets a target."""

    plates: list[PlateTable] = option("TABLE", "Each strip of the section.", ...)
    yield_stress: float | dict[str, Any] = option("VARIABLE", "In MPa.", ...)
    still_water: float | dict[str, Any] = option("VARIABLE", "The still-water moment, in MN m.", ...)
    wave: dict[str, Any] = option("VARIABLE", "A year's greatest wave moment, in MN m.", ...)
    rate: str = option("RATE", "The mean rate of wastage.", ...)
    rate_cov: float = option("NUMBER", "The wastage's coefficient of variation.", 0.25)
    cov_law: str = option("NAME", "constant, or linear in the years as in the paper.", "constant")
    design_life: Amount = option("TIME", "For which the allowance is found.", "25 years")
    target_pf: Amount = option("CHANCE", "The most that the chance of failure within that life may be.", 0.001)

    writes = ("pf.csv",)
