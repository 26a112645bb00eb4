"""The ``train_surrogate`` study: from a campaign's store to a file of weights."""

import tomllib
from pathlib import Path

from bayes_corrosion.core.bundled import study_path
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.pitting.campaigns.design import Campaign
from bayes_corrosion.pitting.campaigns.running import run_campaign
from bayes_corrosion.pitting.campaigns.runs import CampaignRuns, open_campaign
from bayes_corrosion.pitting.report import shapes
from bayes_corrosion.pitting.runner.campaign import campaign_of
from bayes_corrosion.pitting.runner.settings import UNITS
from bayes_corrosion.pitting.shapes.fitting import fit_surrogate
from bayes_corrosion.pitting.shapes.surrogate import checked_model, surrogate_writer
from bayes_corrosion.pitting.study.shapes import TrainSurrogateStudy
from bayes_corrosion.pitting.study.solver import CampaignStudy
from bayes_corrosion.report import page
from bayes_corrosion.report.training import training_loss


def example_campaign(name: str) -> Campaign:
    settings = tomllib.loads(study_path(name).read_text(encoding="utf-8"))
    del settings["kind"]
    return campaign_of(CampaignStudy.from_settings(settings))[0]


def _campaign(study: TrainSurrogateStudy, folder: Path | None, progress: bool) -> tuple[CampaignRuns, list[Check]]:
    kind = checked_model(study.model, study.steps, study.seed)
    if study.store is not None:
        if not study.store.exists():
            raise InputError(f"Cannot read {study.store}: there is no such store. Check its name and folder.")
        return open_campaign(study.store), []
    if folder is None:
        raise InputError('Training needs a campaign. Add a line such as: store = "campaign.zarr"')
    name = "changing_load_campaign" if kind.takes_history else "thesis_campaign"
    runs = run_campaign(example_campaign(name), folder / f"{name}.zarr", progress=progress)
    return runs, [Check("example", "ok", f"No store was given, so this is the packaged {name}.")]


def run(study: TrainSurrogateStudy, folder: Path | None, progress: bool) -> Outcome:
    campaign, noted = _campaign(study, folder, progress)
    if study.runs and study.runs > len(campaign.table):
        raise InputError(f"The campaign has {len(campaign.table):,} runs, not {study.runs:,}. Give fewer --runs.")
    surrogate = fit_surrogate(
        campaign,
        study.model,
        runs=None if study.runs is None else range(study.runs),
        seed=study.seed,
        steps=study.steps,
        checkpoints=folder and folder / "checkpoints",
        progress=progress,
    )
    checks = (*noted, *surrogate.checks)
    results = {
        "units": UNITS,
        "model": study.model,
        "seed": study.seed,
        "validation": surrogate.validation,
        "ranges": surrogate.ranges,
        "candidates": surrogate.candidates.to_dict("records"),
    }
    tables = {"losses": surrogate.losses, "candidates": surrogate.candidates}
    tables = {name: table for name, table in tables.items() if len(table)}
    picture = page.svg(training_loss, surrogate)
    files = {"surrogate.npz": surrogate_writer(surrogate), "loss.svg": lambda path: path.write_bytes(picture)}
    return shapes.of_training(surrogate, study.model).outcome(results, checks, study.inputs(), tables, files)
