"""The settings of ``miter_gate``."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from bayes_corrosion.core.flags import Flag, option
from bayes_corrosion.core.study import Amount, Columns, TableStudy
from bayes_corrosion.pitting.study.settings import INITIAL_RADIUS, STRESS_GAIN


class OtherTable(BaseModel):
    """A gauge service, a logger and a finite-element code each save in their own way, so each has its own settings."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: str | int | None = None
    column: Columns = {}
    decimal: str | None = None
    encoding: str | None = None


class MiterGateStudy(TableStudy):
    """From a record of water levels to a map of the chance of a crack.

    The settings of a table describe ``levels``. ``length_unit`` is that of the stress fields and the strains.
    """

    levels: Path = option("FILE", "The record of upstream and downstream levels.", ...)
    unit: str | None = option("UNIT", "The unit of the levels.")
    sill: Amount = option("LENGTH", "The sill's level, on the record's datum.", 0)
    histories: int = option("N", "Histories of levels to draw.", 64, ge=8, le=500)
    gap: Amount = option("LENGTH", "Of lost quoin contact, or a distribution. With strains, the prior.", ...)
    strains: Path | None = option("FILE", "Measured strains, from which the gap is inferred.")
    strain_table: OtherTable | None = option("TABLE", "How to read the strains.")
    gain_error: float = option("SHARE", "The error in a strain gauge's gain.", 0.05)
    zero_error: float = option("NUMBER", "The error in a strain gauge's zero, in microstrain.", 500.0)

    leaf: dict[str, str | int | float] = option("TABLE", "The dimensions and the steel of the leaf.", {})
    load_cases: int = option("N", "Solutions of the leaf, for the surrogate of its stresses.", 320)
    stress_fields: Path | None = option("FILE", "Your own load cases, in place of the leaf's.")
    stress_unit: str | None = option("UNIT", "The unit of their stresses.")
    vertical: str | None = option("AXIS", "Their axis that points up.")
    array: str | list[str] | None = option("NAME", "Their array of stresses, or one for each component.")
    order: str | None = option("ORDER", "The order of their components.")
    plane_stress: bool = option(Flag(), "They hold only the components in the plane.", False)
    field_table: OtherTable | None = option("TABLE", "How to read them.")

    service_time: Amount = option("TIME", "How long the pits grow.", ...)
    wet_speed: str = option("RATE", "The speed of a wet, unstressed wall, or its distribution.", ...)
    dry_speed: Amount = option("RATE", "The same, where it is dry.", ...)
    yield_stress: str = option("STRESS", "Its distribution, for the crack rules.", ...)
    material_length: str = option("LENGTH", "Over which the metal averages stress.", "0.038 mm")
    start_shape: float = option("NUMBER", "The shape of the Weibull times at which pits start.", ...)
    start_scale: Amount = option("TIME", "Their scale.", ...)
    initial_radius: str = option("LENGTH", INITIAL_RADIUS, ...)
    stress_gain: float = option("FACTOR", STRESS_GAIN, 1.0)
    temperature: str = option("AMOUNT", "In C, F or K.", "25 C")

    plate_thickness: str | dict[str, str] | None = option("LENGTH", "Of your own fields' plates, or of each part.")
    wet_wastage: Amount | None = option("RATE", "Section loss: the mean loss of each face under water.")
    dry_wastage: Amount | None = option("RATE", "The same, where it is dry.")
    pit_density: float | None = option("NUMBER", "Pit sites in a square metre, whose metal is lost too.")
    cracks: dict[str, str | int | float] | None = option("TABLE", "How cracks grow, to carry the map on to failure.")

    tolerance: float = option("SHARE", "The error at which the search stops calling the pit solver.", 0.05, gt=0, lt=1)
    max_calls: int = option("N", "The most calls of the pit solver.", 200, ge=10, le=1000)
    verify: bool = option(Flag(), "Check the answer against further runs of the solver.", True)
    note: str | None = option("TEXT", "A warning to put before the verdict.")

    writes = (
        "risk_map.csv",
        "hot_spots.csv",
        "pf_over_time.csv",
        "failure_map.csv",
        "failure_hot_spots.csv",
        "gap_effect.csv",
        "stress_surfaces.csv",
        "stress_states.csv",
        "convergence.csv",
        "risk_map.vtu",
        "field_surrogate.npz",
        "gap.nc",
    )
