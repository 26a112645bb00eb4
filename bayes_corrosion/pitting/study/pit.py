"""The ``pit`` study: one run of the phase-field solver."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.pitting import export
from bayes_corrosion.pitting.inputs import described
from bayes_corrosion.pitting.report import pits
from bayes_corrosion.pitting.run import MEASURES
from bayes_corrosion.pitting.simulation import simulate
from bayes_corrosion.pitting.study.settings import UNITS, GrowthSettings, LoadTables, Quantity

_EXAMPLE_STRESS = 50.0


class PitStudy(GrowthSettings, LoadTables):
    normal_stress: Quantity | None = None
    shear_stress: Quantity | None = None
    frames: int = 200

    def run(self, progress: bool = False) -> Outcome:
        load, checks = self._load()
        pit, assumed = self.pit(**load)
        run = simulate(pit, self.frames, progress=progress, **self.grid())
        checks = [*assumed, *checks, *run.checks]
        verdict, fields, table = qualified(run.verdict, checks), run.to_xarray(), run.table
        stresses = {name: f"{getattr(pit, name):g} MPa" for name in ("normal_stress", "shear_stress")}
        results = {
            "verdict": verdict,
            "units": UNITS,
            "status": run.status.name.lower(),
            "crack_time": run.crack_time,
            "cracks": run.cracks.to_dict("index"),
            "greatest_stress": float(run.solution.greatest_stress),
            "yield_time": float(run.solution.yield_time),
            "valid_until": float(run.solution.valid_until),
            **{name: table[name].tolist() for name in ("time", *MEASURES)},
            "input": described(pit) | {"history": self.history[0].name if self.history else None},
            "grid": asdict(run.grid),
        }
        vtk = {str(path): write for path, write in export.vtk_writers(fields, Path("vtk/fields.pvd")).items()}
        return Outcome(
            verdict,
            pits.size_table(run),
            tuple(
                f"Crack by the {str(rule).replace('_', ' ')}: {pits.when(time)}."
                for rule, time in run.cracks["time"].items()
            ),
            results,
            tuple(checks),
            {"pit": table, "cracks": run.cracks.reset_index()},
            pits.pit_report(run, verdict, checks, stresses | self.shown_inputs(pit)),
            {"fields.nc": export.netcdf_writer(fields), **vtk},
        )

    def _load(self) -> tuple[dict[str, Any], list[Check]]:
        load: dict[str, Any] = {
            name: self.optional(name, "stress") or 0.0 for name in ("normal_stress", "shear_stress")
        }
        if len(self.history) > 1:
            raise InputError("A pit takes one history. For several, write a campaign study.")
        histories, checks = self.histories()
        if not histories:
            if self.model_fields_set - {"title", "seed"}:
                return load, []
            message = (
                f"Nothing was given, so this is the example: carbon steel under {_EXAMPLE_STRESS:g} MPa of tension."
            )
            return {"normal_stress": _EXAMPLE_STRESS}, [Check("example_load", "ok", message)]
        return load | {"history": histories[0], "history_years": float(histories[0].time[-1])}, checks
