"""The settings of the studies that run the solver: ``pit``, ``crack_sweep``, ``campaign`` and ``calibrate_pit``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import Flag, option
from bayes_corrosion.core.output.names import FITTED
from bayes_corrosion.core.study import Amount, Columns, OneOrMany, TableStudy
from bayes_corrosion.pitting.study.settings import INITIAL_RADIUS, STRESS_UNIT, GrowthSettings, LoadedPit, PlateSettings


class PitStudy(LoadedPit):
    """Grow a pit under stress, and say when it becomes a crack."""

    example_flags = '--normal-stress "110 MPa" --speed "0.3 mm/y" --duration "1 year"'
    writes = ("pit.csv", "cracks.csv", "fields.nc", "vtk/fields.pvd", "vtk/fields_[0-9][0-9].vtu")


class CrackSweepStudy(GrowthSettings):
    """Crack time against tension and shear."""

    normal_stress: list[Amount] = option("STRESS", "The stresses along the face, with tension positive.", ["0 MPa"])
    shear_stress: list[Amount] = option("STRESS", "The shear stresses, each tried with every normal one.", ["0 MPa"])

    writes = ("crack_times.csv",)


class CampaignStudy(LoadedPit):
    """Run the solver over a design, into a store."""

    vary: dict[str, OneOrMany[Amount]] = option("NAME=RANGE", "The inputs to vary, each with its two ends.", ...)
    runs: int = option("N", "The runs of the design.", ...)
    design: str = option("NAME", "sobol, scrambled_sobol or latin_hypercube.", "sobol")
    fields: bool = option(Flag(), "Keep each run's shape on the grid.", True)
    store: Path | None = option("FOLDER", "A campaign's zarr store.", usual="campaign.zarr under --out")
    scheduler: str | None = option("ADDRESS", "Run a campaign on this Dask scheduler.", usual="this machine")
    workers: int | None = option("N", "A campaign's runs at once on this machine.", usual="one a core", ge=1)

    writes = ("runs.csv",)


class CalibratePitStudy(PlateSettings, TableStudy):
    """The pit solver's speed and stress gain, from measured pit depths."""

    file: Path | None = flags.file("A table of pit, time, depth and stress.")
    initial_radius: Amount | None = option("LENGTH", INITIAL_RADIUS, usual="inferred")
    rows: int = option("N", "Of the grid on which the sampler runs.", 12)
    column: Columns = flags.columns("pit, specimen, time, date, depth, normal_stress, shear_stress", "depth=Deepest")
    unit: str | None = flags.unit()
    stress_unit: str | None = option("UNIT", STRESS_UNIT)
    draws: int | None = flags.draws(300)
    chains: int | None = flags.chains(2)
    prior: dict[str, Amount] = flags.priors("stress_gain=lognormal(2, 0.5)")

    example_flags = '--initial-radius "0.1 mm"'
    writes = FITTED
