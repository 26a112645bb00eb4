"""The ``calibrate_pit`` study: from pit depths over time to a posterior of the solver's constants."""

from pathlib import Path

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.output.names import POSTERIOR
from bayes_corrosion.core.study import example_note
from bayes_corrosion.pitting.fit.result import PitFit
from bayes_corrosion.pitting.model.growth import PitGrowth
from bayes_corrosion.pitting.read import read_pit_depths
from bayes_corrosion.pitting.report import pits
from bayes_corrosion.pitting.runner.settings import UNITS, metal_of, optional_quantity
from bayes_corrosion.pitting.study.solver import CalibratePitStudy

_EXAMPLE = "synthetic_pit_depths"
_EXAMPLE_NOTE = example_note("synthetic depths, made with a speed of 0.3 mm/y and a gain of 2")


def run(study: CalibratePitStudy, folder: Path | None, progress: bool) -> Outcome:
    units = study.model_dump(include={"unit", "time_unit", "stress_unit"})
    depths = read_pit_depths(study.file or example_path(_EXAMPLE), **units, **study.table_options())
    priors = dict(study.prior)
    if (radius := optional_quantity(study, "initial_radius", "length")) is not None:
        if "initial_radius" in priors:
            raise InputError("--initial-radius fixes what --prior initial_radius leaves open. Give one of them.")
        priors["initial_radius"] = radius
    model = PitGrowth(priors=priors, rows=study.rows, **metal_of(study))
    result = PitFit.of(model, depths, progress, study.model_dump(include={"seed", "draws", "chains"}))
    noted = [] if study.file else [_EXAMPLE_NOTE]
    checks, table = (*noted, *result.checks), result.table
    results = {
        "units": UNITS,
        **table[list(INTERVAL)].to_dict("index"),
        "fixed": table.index[table["fixed"]].tolist(),
        "input": {"file": depths.source, "readings": len(depths.table), **model.to_dict()},
        "priors": [prior.to_dict() for prior in result.priors.values()],
        "seed": study.seed,
        "versions": result.versions,
    }
    inputs = study.inputs() | {"file": depths.source, "sampling": result.sampling.described()}
    tables, files = {"unknowns": table.reset_index()}, {POSTERIOR: result.write}
    return pits.of_calibration(result).outcome(results, checks, inputs, tables, files)
