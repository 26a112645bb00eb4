"""The ``calibrate_pit`` study: from pit depths over time to a posterior of the solver's constants."""

from pathlib import Path

from pydantic import Field

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.study import TableStudy, example_note
from bayes_corrosion.inference import storage
from bayes_corrosion.inference.fitting import fit
from bayes_corrosion.pitting.model.growth import PitGrowth
from bayes_corrosion.pitting.read import read_pit_depths
from bayes_corrosion.pitting.report import pits
from bayes_corrosion.pitting.study.settings import UNITS, MetalSettings, Quantity
from bayes_corrosion.report import tables

_EXAMPLE = "synthetic_pit_depths"
_EXAMPLE_NOTE = example_note("synthetic depths, made with a speed of 0.3 mm/y and a gain of 2")


class CalibratePitStudy(MetalSettings, TableStudy):
    file: Path | None = None
    unit: str | None = None
    stress_unit: str | None = None
    initial_radius: Quantity | None = None
    prior: dict[str, Quantity] = Field(default_factory=dict)
    rows: int = PitGrowth.rows
    draws: int | None = None
    chains: int | None = None

    def run(self, progress: bool = False) -> Outcome:
        units = self.model_dump(include={"unit", "time_unit", "stress_unit"})
        depths, priors = (
            read_pit_depths(self.file or example_path(_EXAMPLE), **units, **self.table_options()),
            dict(self.prior),
        )
        if (radius := self.optional("initial_radius", "length")) is not None:
            if "initial_radius" in priors:
                raise InputError("--initial-radius fixes what --prior initial_radius leaves open. Give one of them.")
            priors["initial_radius"] = radius
        model = PitGrowth(priors=priors, rows=self.rows, **self.metal())
        result = fit(model, depths, progress=progress, **self.model_dump(include={"seed", "draws", "chains"}))
        checks, table = (*[_EXAMPLE_NOTE] * (self.file is None), *result.checks), result.table
        estimates = table[list(INTERVAL)].to_dict("index")

        def stated(name: str, unit: str = "") -> str:
            median, low, high = map(number, estimates[name].values())
            return f"held at {median}{unit}" if table.loc[name, "fixed"] else f"{median}{unit} (90%: {low} to {high})"

        verdict = (
            f"The zero-stress speed is {stated('speed', ' mm/y')}, and the stress gain is {stated('stress_gain')}."
        )
        verdict = qualified(verdict, checks)
        results = {
            "verdict": verdict,
            "units": UNITS,
            **estimates,
            "fixed": table.index[table["fixed"]].tolist(),
            "input": {"file": depths.source, "readings": len(depths.table), **model.to_dict()},
            "priors": [prior.to_dict() for prior in result.priors.values()],
            "seed": self.seed,
            "versions": result.versions,
        }
        sampling = f"NUTS, {result.sampling.chains} chains of {result.sampling.draws} draws, seed {self.seed}"
        inputs = self.inputs() | {"file": depths.source, "sampling": sampling}
        return Outcome(
            verdict,
            tables.unknowns_table(result),
            (),
            results,
            checks,
            {"unknowns": table.reset_index()},
            pits.calibration_report(result, verdict, checks, inputs),
            {"posterior.nc": lambda path: storage.write(result, path)},
        )
