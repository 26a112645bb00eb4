"""The ``train_surrogate`` study: from a campaign's store to a file of weights."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.core.bundled import study_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.study import Study, plain_name
from bayes_corrosion.pitting.campaigns.running import run_campaign
from bayes_corrosion.pitting.campaigns.runs import CampaignRuns, open_campaign
from bayes_corrosion.pitting.report import shapes
from bayes_corrosion.pitting.shapes.fitting import fit_surrogate
from bayes_corrosion.pitting.shapes.surrogate import DEFAULT_MODEL, checked_model, surrogate_writer
from bayes_corrosion.pitting.study.campaign import CampaignStudy
from bayes_corrosion.pitting.study.settings import UNITS
from bayes_corrosion.report import page
from bayes_corrosion.report.training import training_loss


def example_campaign(name: str) -> CampaignStudy:
    study = load_study(str(study_path(name)))
    assert isinstance(study, CampaignStudy)
    return study


class TrainSurrogateStudy(Study):
    store: Path | None = None
    model: Annotated[str, AfterValidator(plain_name)] = DEFAULT_MODEL
    runs: int | None = Field(default=None, ge=1)
    steps: int | None = None

    def run(self, progress: bool = False) -> Outcome:
        return self._train(None, progress)

    def run_in(self, folder: Path, progress: bool = False) -> Outcome:
        return self._train(folder, progress)

    def _campaign(self, folder: Path | None, progress: bool) -> tuple[CampaignRuns, list[Check]]:
        kind = checked_model(self.model, self.steps, self.seed)
        if self.store is not None:
            if not self.store.exists():
                raise InputError(f"Cannot read {self.store}: there is no such store. Check its name and folder.")
            return open_campaign(self.store), []
        if folder is None:
            raise InputError('Training needs a campaign. Add a line such as: store = "campaign.zarr"')
        name = "changing_load_campaign" if kind.takes_history else "thesis_campaign"
        runs = run_campaign(example_campaign(name).campaign()[0], folder / f"{name}.zarr", progress=progress)
        return runs, [Check("example", "ok", f"No store was given, so this is the packaged {name}.")]

    def _train(self, folder: Path | None, progress: bool) -> Outcome:
        campaign, noted = self._campaign(folder, progress)
        if self.runs and self.runs > len(campaign.table):
            raise InputError(f"The campaign has {len(campaign.table):,} runs, not {self.runs:,}. Give fewer --runs.")
        surrogate = fit_surrogate(
            campaign,
            self.model,
            runs=None if self.runs is None else range(self.runs),
            seed=self.seed,
            steps=self.steps,
            checkpoints=folder and folder / "checkpoints",
            progress=progress,
        )
        checks, errors = (*noted, *surrogate.checks), surrogate.validation
        verdict = qualified(
            f"On held-out runs the {self.model} surrogate's depth is off by {errors['depth_error']:.2%} on "
            f"average, and it finds {errors['cracks'] - errors['missed_cracks']} of {errors['cracks']} cracks.",
            checks,
        )
        results = {
            "verdict": verdict,
            "units": UNITS,
            "model": self.model,
            "seed": self.seed,
            "validation": errors,
            "ranges": surrogate.ranges,
            "candidates": surrogate.candidates.to_dict("records"),
        }
        tables = {"losses": surrogate.losses, "candidates": surrogate.candidates}
        picture = page.svg(lambda ax: training_loss(surrogate, ax))
        return Outcome(
            verdict,
            shapes.validation_table(surrogate),
            ("The weights are in surrogate.npz, which forecast-pit reads.",),
            results,
            checks,
            {name: table for name, table in tables.items() if len(table)},
            shapes.training_report(surrogate, verdict, checks, self.inputs()),
            {"surrogate.npz": surrogate_writer(surrogate), "loss.svg": lambda path: path.write_bytes(picture)},
        )
