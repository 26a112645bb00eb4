"""The settings by which ``assess`` and ``plan`` work limits out from design data."""

from pydantic import BaseModel

from bayes_corrosion.core.flags import option
from bayes_corrosion.core.study import Amount


class CodeSettings(BaseModel):
    pressure: Amount | None = option(
        "STRESS", 'The pressure that the sound wall must bear, such as "40 barg". For --code.'
    )
    diameter: Amount | None = option("LENGTH", "The outside diameter.")
    size: Amount | None = option("SIZE", "Or the nominal pipe size, such as 6 or DN150.")
    schedule: str | int | None = option("NAME", "With it, gives the nominal wall from which a loss counts.")
    inside_diameter: Amount | None = option("LENGTH", "Or a vessel's corroded inside diameter.")
    allowable_stress: Amount | None = option("STRESS", "At the design temperature.")
    yield_stress: Amount | None = option(
        "STRESS", "The specified minimum.", usual="the least that the allowable implies"
    )
    tensile_stress: Amount | None = option("STRESS", "The specified minimum. With it, gives a tank's allowable stress.")
    joint_factor: Amount | None = option("FACTOR", "E.", usual="1 for pipe")
    weld_strength_factor: Amount | None = option("FACTOR", "W of B31.3.", usual=1)
    y_coefficient: Amount | None = option("NUMBER", "Y of B31.3.", usual=0.4)
    design_factor: Amount | None = option("FACTOR", "F of a pipeline.", usual="0.72 for liquids")
    location_class: str | int | None = option("N", "Or a gas line's class, from 1 to 4.")
    temperature_factor: Amount | None = option("FACTOR", "T of a pipeline.", usual=1)
    structural_minimum: Amount | None = option("LENGTH", "The least wall at any pressure.", usual="the code's")
    course: str | int | None = option("N", "A tank's course, from 1 at the foot of the shell; or bottom.")
    course_height: Amount | None = option("LENGTH", "Of each course below it.")
    fill_height: Amount | None = option("LENGTH", "Of the liquid, above the tank's bottom.")
    product: Amount | None = option("NAME", "Its specific gravity, or a name such as diesel.")
    containment: str | bool | None = option(
        "YES", "Whether a bottom has containment or a reinforced lining.", usual="no"
    )
    thin_wall_limit: Amount = option("SHARE", "Of S E: the greatest pressure for the formula of VIII-1.", 0.385)
    model_error: str = option("SPEC", "True over predicted burst pressure.", "lognormal(mean=1.067, cov=0.165)")
    strength_ratio: str = option("SPEC", "True over specified yield stress.", "lognormal(mean=1.1, cov=0.035)")
    pressure_ratio: str = option("SPEC", "The greatest pressure over the design's.", "lognormal(mean=1, cov=0.05)")
