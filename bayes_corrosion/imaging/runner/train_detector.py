"""The ``train_detector`` study: fine-tune the detector on labelled images, or remake it from renders."""

import functools
from dataclasses import replace
from pathlib import Path

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.imaging import report
from bayes_corrosion.imaging.checks import held_out_check
from bayes_corrosion.imaging.fit import training, tuning
from bayes_corrosion.imaging.model.detector import Detector, load_detector
from bayes_corrosion.imaging.model.scoring import Tally, tally_pits, total
from bayes_corrosion.imaging.read.labels import read_image_labels
from bayes_corrosion.imaging.simulate.renders import random_scenes
from bayes_corrosion.imaging.study import TrainDetectorStudy

_HELD_OUT = 5  # one image in this many
Trained = tuple[Detector, dict[str, Tally], list[Check]]


def _from_renders(study: TrainDetectorStudy, checkpoints: Path | None, progress: bool) -> Trained:
    if study.detector is not None:
        raise InputError("--detector is where fine-tuning starts. Give a table of labels too.")
    steps = training.STEPS if study.steps is None else study.steps
    detector = training.train_detector(steps=steps, seed=study.seed, checkpoints=checkpoints, progress=progress)
    scenes = random_scenes(40, 256, study.seed, 4)
    score = total(tally_pits(detector.find(scene.image)[0], scene.pits, least=4) for scene in scenes)
    note = Check("example", "ok", "No labels were given, so it was trained and scored on synthetic images alone.")
    return detector, {"trained": score}, [note]


def _from_labels(study: TrainDetectorStudy, path: Path, checkpoints: Path | None, progress: bool) -> Trained:
    """A trial without the last fifth of the images gives the scores. Then all are taught."""
    steps, start = tuning.STEPS if study.steps is None else study.steps, load_detector(study.detector)
    training.training_of(steps, study.seed, checkpoints, progress)
    labels = read_image_labels(path, **study.table_options())
    examples, scores, response = tuning.labelled(labels.images, labels.masks, labels.boxes), {}, None
    tune = functools.partial(
        tuning.tuned, start, steps=steps, seed=study.seed, checkpoints=checkpoints, progress=progress
    )
    check = Check("held_out", "warning", f"It takes {_HELD_OUT} images with pits to score the training. Label more.")
    cut = len(examples) - len(examples) // _HELD_OUT
    if all(any(len(each.pits) for each in part) for part in (examples[:cut], examples[cut:])):
        trial, held_out = tune(examples[:cut]), examples[cut:]
        scores = {"before": tuning.tally(start, held_out), "trained": tuning.tally(trial, held_out)}
        check = held_out_check(scores["before"], scores["trained"], len(held_out))
        if labels.masks and scores["trained"].hits >= 200:
            truths = ((each.grey, each.pits.assign(in_view=True)) for each in held_out)
            response = trial.tried_on(truths, f"{counted(len(held_out), 'labelled image')}")
    return replace(tune(examples), measured=response), scores, [*labels.checks, check]


def run(study: TrainDetectorStudy, folder: Path | None, progress: bool) -> Outcome:
    checkpoints = folder and folder / "checkpoints"
    if study.file is None:
        detector, scores, checks = _from_renders(study, checkpoints, progress)
    else:
        detector, scores, checks = _from_labels(study, study.file, checkpoints, progress)
    try:
        detector = training.with_response(detector, progress)
    except InputError:
        message = "It finds too few synthetic pits for its miss rate to be measured, so diagnose cannot use it."
        checks.append(Check("response", "warning", f"{message} Give more --steps, or more masks."))
    rows = [{"detector": name, "f1": score.f1, **score._asdict()} for name, score in scores.items()]
    results = {"units": {"size": "pixels"}, "threshold": detector.threshold, "scores": rows, "seed": study.seed}
    tables, files = {"losses": detector.losses}, {"detector.npz": detector.writer()}
    return report.training_findings(detector, rows).outcome(results, checks, study.inputs(), tables, files)
