"""The settings of ``chloride``."""

from pathlib import Path

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.output.names import FITTED
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany


class ChlorideStudy(ModelStudy):
    """When reinforcement starts to corrode, from the chloride profiles of cores."""

    file: Path | None = flags.file("Slices of cores: core, age, depth and chloride.")
    cover: Amount | None = option(
        "LENGTH", 'A mean, with a COV of 0.15; or such as "normal(50 mm, 8 mm)" or "fixed(50 mm)".'
    )
    threshold: Amount | None = option(
        "AMOUNT",
        'The reading past which steel corrodes, such as "0.6 % binder": a mean with a COV of 0.2, or a distribution.',
    )
    initial: Amount | None = option("AMOUNT", "The chloride in the fresh mix.", usual="fitted")
    ageing: str | None = option("BINDER", "portland, fly_ash or slag: diffusion then slows with age.")
    convection: str | None = option("LENGTH", "The depth of a convection zone, at which the profile starts.")
    skin: str = option("RULE", "Slices to leave out: outermost, none, or those shallower than a depth.", "outermost")
    binder_content: str | None = option("AMOUNT", 'Such as "350 kg/m3", to convert from or to % binder.')
    concrete_density: str | None = option("AMOUNT", 'Such as "2300 kg/m3", to convert from or to % concrete.')
    age: Amount | None = option("TIME", "Of every core, if the table does not say.")
    horizon: Amount = flags.horizon(default="100 years")
    at: OneOrMany[Amount] = flags.at()
    column: Columns = flags.columns(
        "core, site, time, date, installed, depth, depth_from, depth_to, chloride", "chloride=Cl"
    )
    unit: str | None = flags.unit('"% binder", "% concrete", kg/m3, lb/yd3 or ppm')
    length_unit: str | None = option("UNIT", "The unit of coordinates, which here are the depths of the slices.")
    prior: dict[str, Amount] = flags.priors("ageing=beta(0.4, 0.1)")

    example_flags = '--cover "60 mm" --threshold "0.6 % binder"'
    example = Example("synthetic_cores", "cores from two piers", {"cover": "60 mm", "threshold": "0.6 % binder"})
    writes = ("cores.csv", "failure_probability.csv", *FITTED)
