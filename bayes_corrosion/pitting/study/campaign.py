"""The ``campaign`` study: the solver over a design, into a store."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.study import OneOrMany
from bayes_corrosion.pitting.campaigns.design import Campaign
from bayes_corrosion.pitting.campaigns.running import run_campaign
from bayes_corrosion.pitting.campaigns.store import Store
from bayes_corrosion.pitting.inputs import INPUTS, described
from bayes_corrosion.pitting.read import STRESSES
from bayes_corrosion.pitting.report import shapes
from bayes_corrosion.pitting.study.settings import UNITS, GrowthSettings, LoadTables, Quantity, input_value


class CampaignStudy(GrowthSettings, LoadTables):
    vary: dict[str, OneOrMany[Quantity]]
    runs: int
    design: str = "sobol"
    normal_stress: Quantity | None = None
    shear_stress: Quantity | None = None
    frames: int = 200
    fields: bool = True
    store: Path | None = None
    scheduler: str | None = None
    workers: int | None = Field(default=None, ge=1)

    def campaign(self) -> tuple[Campaign, list[Check]]:
        fixed = self.model_fields_set | ({"speed"} if self.current_density is not None else set())
        if twice := self.vary.keys() & fixed:
            raise InputError(f"{min(twice)} is both set and under [vary]. Keep one of the two.")
        vary = {name: [input_value(name, each) for each in ends] for name, ends in self.vary.items()}
        histories, checks = self.histories()
        load: dict[str, Any] = {name: self.optional(name, "stress") or 0.0 for name in STRESSES}
        years = min((float(history.time[-1]) for history in histories), default=None)
        fastest = {"speed": self.vary["speed"][-1]} if vary.get("speed") else {}
        pit, assumed = self.model_copy(update=fastest).pit(years, **load)
        if (stored := self._stored_radius()) is not None and not np.array_equal(np.ravel(stored), pit.initial_radius):
            radii = [f"{radius!r} mm" for radius in np.ravel(stored).tolist()]
            pit, assumed = self.model_copy(update=fastest | {"initial_radius": radii}).pit(years, **load)
            message = f"No initial_radius was given, so the store's is kept: {', '.join(radii)}."
            assumed.append(Check("stored_radius", "warning", message))
        options = self.model_dump(include={"design", "seed", "frames", "fields"})
        return Campaign(pit, vary, self.runs, histories=histories, grid=self.grid(), **options), [*assumed, *checks]

    def _stored_radius(self) -> Any:
        """That of the store to be resumed, where the study leaves the radius open."""
        if self.initial_radius or self.store is None or not (self.store / ".zgroup").is_file():
            return None
        return Store(self.store).specification["pit"]["initial_radius"]

    def run_in(self, folder: Path, progress: bool = False) -> Outcome:
        return self.model_copy(update={"store": self.store or folder / "campaign.zarr"}).run(progress)

    def run(self, progress: bool = False) -> Outcome:
        if self.store is None:
            raise InputError('A campaign needs a store. Add a line such as: store = "campaign.zarr"')
        campaign, noted = self.campaign()
        runs = run_campaign(campaign, self.store, scheduler=self.scheduler, workers=self.workers, progress=progress)
        checks, table = (*noted, *runs.checks), runs.table
        verdict = qualified(runs.verdict, checks)
        results = {
            "verdict": verdict,
            "units": UNITS | {name: INPUTS[name] for name in campaign.vary},
            "store": str(self.store),
            "runs": len(table),
            "cracked": int(np.isfinite(table["crack_time"]).sum()),
            "statuses": table["status"].value_counts().to_dict(),
            "failures": table.loc[table["status"] != "ok", ["status", "cause"]].reset_index().to_dict("records"),
            "vary": dict(campaign.vary),
            "input": described(campaign.pit),
            "grid": asdict(runs.grid),
        }
        shown = {
            name: value for name, value in self.shown_inputs(campaign.pit).items() if name not in ("vary", *self.vary)
        }
        return Outcome(
            verdict,
            shapes.status_table(runs),
            (f"Store: {self.store}",),
            results,
            checks,
            {"runs": table.reset_index()},
            shapes.campaign_report(runs, verdict, checks, shown),
            {},
        )
