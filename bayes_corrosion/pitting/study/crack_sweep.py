"""The ``crack_sweep`` study: crack time against tension and shear."""

import numpy as np
from pydantic import Field

from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.pitting.inputs import described
from bayes_corrosion.pitting.report import pits
from bayes_corrosion.pitting.study.settings import UNITS, GrowthSettings, Quantity, quantity
from bayes_corrosion.pitting.sweep import crack_sweep


class CrackSweepStudy(GrowthSettings):
    normal_stress: list[Quantity] = Field(default=["0 MPa"])
    shear_stress: list[Quantity] = Field(default=["0 MPa"])

    def run(self, progress: bool = False) -> Outcome:
        pit, assumed = self.pit()
        loads = {
            name: [quantity(name, each, "stress") for each in getattr(self, name)]
            for name in ("normal_stress", "shear_stress")
        }
        table = crack_sweep(pit, *loads.values(), progress=progress, **self.grid())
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
                self.shown_inputs(pit) | {name: [f"{each:g} MPa" for each in values] for name, values in loads.items()},
            ),
            {},
        )
