"""The settings of ``assess``, ``plan`` and ``compare``."""

from datetime import date
from pathlib import Path
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

from bayes_corrosion.core import flags
from bayes_corrosion.core.flags import Flag, option
from bayes_corrosion.core.output.names import POSTERIOR
from bayes_corrosion.core.study import Amount, Columns, Example, ModelStudy, OneOrMany
from bayes_corrosion.growth.code_settings import CodeSettings


class GrowthStudy(ModelStudy):
    """A study that fits growth models to wall readings or coupon losses."""

    model: OneOrMany[str] = option(
        "NAME",
        "linear, power_law, two_phase, coating, gamma_process or chaos. Repeatable.",
        [],
        "by the kind of readings",
    )
    gauge_error: Amount | None = option("AMOUNT", flags.GAUGE_ERROR)
    calibration: Path | None = option("FILE", "Paired field and true values, for the gauge's bias and error.")
    calibration_unit: str | None = option("UNIT", "The unit of those pairs.")
    destructive: bool | None = option(
        Flag(opposite="repeats"), "Each reading is another specimen, or a repeat on one spot."
    )
    quantity: str | None = option("NAME", "thickness, loss, depth, mass_loss or damage, if no header says.")
    density: str | None = option("AMOUNT", "For mass loss.", usual="7850 kg/m3")
    unit: str | None = flags.unit("mm, um, in, mil, g/m2, oz/ft2, % or none")
    column: Columns = flags.columns(
        "location, site, material, date, time, thickness, loss, depth, mass_loss, damage, nominal, required, "
        "installed, replaced, point, previous, previous_date, covariate, exclude, class, on_stream, consequence, "
        "any input of --code, ignore",
        "thickness=UT",
    )


class AssessStudy(CodeSettings, GrowthStudy):
    """Rates, forecasts and remaining life from wall readings or coupon losses."""

    file: Path | None = flags.file(f"{flags.TABLE_TYPES}, or an earlier run's posterior.nc.")
    limit: Amount | None = option(
        "AMOUNT", 'The least allowed thickness, or the greatest allowed loss, such as "7 mm".'
    )
    code: str | None = option("NAME", "Work the limits out in the style of b31.3, b31.4, b31.8, viii-1 or api653.")
    exclude: dict[str, str] = option(
        Flag("VISIT=REASON", '"P-12 2020-05-01=wrong spot"'),
        'Set a reading aside, as in "P-12 2020-05-01=wrong spot". Repeatable.',
        {},
    )
    horizon: Amount | None = flags.horizon("50 years")
    at: OneOrMany[Amount] = flags.at()
    backtest: bool = option(Flag(), "Also hide each last reading and forecast it.", False)
    update: Path | None = option(
        "SAVED", "An earlier run's posterior.nc. FILE is added to its readings, and all is fitted again."
    )

    example_flags = '--limit "1 mm" --horizon "30 years"'
    example = Example(
        "taylors_beach",
        "mild-steel coupons immersed at Taylors Beach (Jeffrey and Melchers, 2001). Any limit here is only an "
        "illustration",
    )
    writes: ClassVar[tuple[str, ...]] = (
        "locations.csv",
        "forecast.csv",
        "failure_probability.csv",
        "circuits.csv",
        "findings.csv",
        "repeats.csv",
        "campaigns.csv",
        "models.csv",
        "backtest.csv",
        "changes.csv",
        "excluded.csv",
        POSTERIOR,
    )

    def inputs(self) -> dict[str, Any]:
        """The inputs of a code are shown with the limits."""
        return {name: value for name, value in super().inputs().items() if name not in CodeSettings.model_fields}

    def outputs(self, folder: Path) -> list[str]:
        """A saved result that is assessed in its own folder is not written again."""
        is_saved_here = self.file is not None and self.file.resolve() == (folder / POSTERIOR).resolve()
        return [name for name in super().outputs(folder) if not (is_saved_here and name == POSTERIOR)]


class PlanStudy(AssessStudy):
    """When to inspect each location, when to repair it, and what that will cost."""

    target_pf: Amount = option("CHANCE", "The most that a year's chance of reaching the limit may be.", 0.001)
    max_interval: Amount | None = option(
        "TIME", "A cap on the time between inspections. It may be none.", 10.0, "10 years"
    )
    as_of: str | int | date | None = option(
        "DATE", "The day from which work can be done, or today.", usual="that of the latest reading"
    )
    risk_based: bool = option(
        Flag(), "Drop the half-life rule, so that only the target, the cap and costs count.", False
    )
    class_cap: dict[str, Amount] = option(
        Flag("CLASS=TIME", '"injection=3 years"'), "A class's cap. Repeatable.", {}, "1=5, 2=10, 3=10, injection=3"
    )
    turnaround: OneOrMany[str | int | date] = option("DATE", "A shutdown, on which work can fall. Repeatable.", [])
    turnaround_every: Amount | None = option(
        "TIME", "From the last of those, or else the latest reading, to each next."
    )
    circuit_target: OneOrMany[Amount] = option(
        "CHANCE", 'The same as --target-pf for each whole circuit, or for one, as in "Crude=0.002". Repeatable.', []
    )
    consequence: dict[str, Amount] = option(
        Flag("WORD=WEIGHT", '"high=10"'),
        "What a word in the column weighs. Repeatable.",
        {},
        "low=1, medium=3, high=10",
    )
    inspection_cost: Amount | None = option("COST", "Of inspecting one location, in any one currency.")
    repair_cost: Amount | None = option("COST", "Of a planned renewal of one location.")
    failure_cost: Amount | None = option(
        "COST", "Of a leak or burst, beyond the repair. Without --code, of reaching the limit."
    )
    access_cost: Amount | None = option("COST", "Of getting at a circuit, shared by all its work of one date.")
    shutdown_cost: Amount | None = option("COST", "Of stopping a circuit outside a turnaround, shared in the same way.")
    discount_rate: Amount | None = option("RATE", 'A year, such as "5%".', usual="3%")
    detection: Amount | None = option("CHANCE", "The probability that an inspection finds the damage.", usual=1)
    technique: dict[str, str] = option(
        Flag("NAME=SPEC", '"scan=cost 900, error 0.05 mm"'),
        'A technique to compare, such as "scan=cost 900, error 0.05 mm, detection 0.95". Repeatable.',
        {},
    )
    budget: Amount | None = option("COST", "Choose the locations of the next campaign within this.")
    campaign_in: Amount | None = option(
        "TIME", "When that campaign is, counted from --as-of.", usual="when the first is due"
    )
    campaign_gap: Amount | None = option("TIME", "From that campaign to the next.", usual="5 years")
    prepared_by: str | None = option("NAME", "For the report's block of signatures.")
    checked_by: str | None = option("NAME", "Likewise.")
    approved_by: str | None = option("NAME", "Likewise.")

    example_flags = "--inspection-cost 500 --repair-cost 8000 --failure-cost 150000"
    example = Example(
        "synthetic_piping",
        "synthetic readings of three piping circuits. Its costs are only an illustration",
        {"inspection_cost": 500.0, "repair_cost": 8000.0, "failure_cost": 150_000.0},
    )
    writes = (
        *AssessStudy.writes,
        "work_list.csv",
        "work_list.xlsx",
        "cannot_wait.csv",
        "circuit_plans.csv",
        "techniques.csv",
        "campaign.csv",
        "cost_by_time.csv",
        "cost_by_threshold.csv",
        "assessment.html",
    )


class Candidate(BaseModel):
    """A table of these settings, or text such as ``"linear; rate=lognormal(0.1 mm/y, 0.3)"``."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    model: str
    prior: dict[str, Amount] = {}
    pooling: str = "partial"

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        model, *parts = (part.strip() for part in given.strip().strip(";").split(";"))
        prior = {name.strip(): spec.strip() for name, _, spec in (part.partition("=") for part in parts)}
        if "=" in model or len(prior) < len(parts) or not all(prior.values()):
            raise ValueError('Give a model, then each prior once, as in "linear; rate=lognormal(0.1 mm/y, 0.3)"')
        return {"model": model, "pooling": prior.pop("pooling", "partial"), "prior": prior}


class CompareStudy(GrowthStudy):
    """Which growth models and priors predict best, by LOO and by hiding the last inspection."""

    file: OneOrMany[Path] = flags.argument(  # type: ignore[assignment]
        "[FILE]...", f"{flags.TABLE_TYPES}, each fitted apart. Without any, the packaged example.", []
    )
    # Each `model` is a candidate too. `prior` is for all of them, and a candidate's own comes first.
    candidate: dict[str, Candidate] = option(
        Flag("NAME=SPEC", '"root=power_law; exponent=0.5"'),
        'A model with priors of its own, such as "slow=linear; rate=lognormal(0.05 mm/y, 0.2)". Repeatable.',
        {},
    )

    example_flags = '--model linear --candidate "root=power_law; exponent=0.5"'
    example = Example("synthetic_piping", "synthetic readings of piping, made with constant rates")
    writes = ("overall.csv", "scores.csv", "backtest.csv", "scores.svg")
