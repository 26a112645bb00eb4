"""The ``crack_sweep`` study: crack time against tension and shear."""

from pathlib import Path

import numpy as np

from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.pitting.model.inputs import described
from bayes_corrosion.pitting.report import pits
from bayes_corrosion.pitting.runner.settings import (
    UNITS,
    grid_of,
    pit_of,
    quantity,
    shown_inputs,
)
from bayes_corrosion.pitting.simulation.sweep import crack_sweep
from bayes_corrosion.pitting.study.solver import CrackSweepStudy


def run(study: CrackSweepStudy, folder: Path | None, progress: bool) -> Outcome:
    pit, assumed = pit_of(study)
    loads = {
        name: [quantity(name, each, "stress") for each in getattr(study, name)]
        for name in ("normal_stress", "shear_stress")
    }
    table = crack_sweep(pit, *loads.values(), progress=progress, **grid_of(study))
    checks, cracked = (*assumed, *table.attrs["checks"]), int(np.isfinite(table["crack_time"]).sum())
    verdict = qualified(
        f"A crack starts within {duration(pit.duration)} under {cracked} of {len(table)} loads.", checks
    )
    return Outcome(
        verdict,
        pits.sweep_table(table),
        (),
        {"verdict": verdict, "units": UNITS, "loads": table.to_dict("records"), "input": described(pit) | loads},
        checks,
        {"crack_times": table},
        pits.sweep_report(
            table,
            verdict,
            checks,
            shown_inputs(study, pit) | {name: [f"{each:g} MPa" for each in values] for name, values in loads.items()},
        ),
        {},
    )
