"""The packaged detector on fresh renders and on real micrographs, before and after fine-tuning; and its memory."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from bayes_corrosion.imaging import Detector, Render, extract_pits, load_detector
from bayes_corrosion.imaging.fit import tuning
from bayes_corrosion.imaging.model.scoring import match, tally_pits, total
from bayes_corrosion.imaging.read.labels import read_image_labels
from bayes_corrosion.imaging.simulate.renders import random_scenes
from benchmarks.measure import command, public_data, timed

_LEAST, _FOLDS, _UNUSED_STREAM = 4, 4, 100
_TARGETS = {"iou": 0.85, "f1": 0.95, "real_f1": 0.68, "tuned_f1": 0.78}


def _iou(pairs: Any) -> float:
    both, either = np.sum([[(found & true).sum(), (found | true).sum()] for found, true in pairs], axis=0)
    return float(both / either)


def _on_renders(detector: Detector, scenes: list[Render]) -> dict[str, float]:
    found = [detector.find(scene.image) for scene in scenes]
    errors = []
    for (pits, _), scene in zip(found, scenes, strict=True):
        truth = scene.pits.assign(row=match(pits, scene.pits)).query(f"in_view and row >= 0 and diameter >= {_LEAST}")
        errors += (pits["diameter"].to_numpy()[truth["row"]] - truth["diameter"]).tolist()
    return {
        "iou": _iou((labels > 0, scene.mask) for (_, labels), scene in zip(found, scenes, strict=True)),
        "f1": total(tally_pits(pits, scene.pits, _LEAST) for (pits, _), scene in zip(found, scenes, strict=True)).f1,
        "diameter_error": float(np.median(np.abs(errors))),
    }


def _enlargements(detector: Detector, scenes: list[Render]) -> dict[str, Any]:
    """Against the true mask on the fine grid."""
    shares, found = [detector.segment(scene.image) for scene in scenes], {}
    for name in ("edsr", "interpolation"):
        chosen = detector.using(enlargement=name)
        pairs = ((chosen.enlarge(each) > 0.5, scene.labels(4) > 0) for each, scene in zip(shares, scenes, strict=True))
        found[name] = {"fine_iou": _iou(pairs), **_on_renders(chosen, scenes)}
    by_distance = (extract_pits(each).query("diameter >= 3") for each in shares)
    tallies = (tally_pits(pits, scene.pits, _LEAST) for pits, scene in zip(by_distance, scenes, strict=True))
    return found | {"default": detector.enlargement, "f1_with_distance_seeds": total(tallies).f1}


def _on_micrographs(detector: Detector, seed: int) -> dict[str, Any]:
    """Each fold of specimens is scored by a detector that was tuned on the others."""
    labels = read_image_labels(public_data() / "images" / "sem_304" / "boxes.csv", {})
    examples = pd.Series(tuning.labelled(labels.images, None, labels.boxes))
    specimens = np.array([int(Path(path).name.split("_")[0]) for path in labels.images])
    folds, seconds = [], 0.0
    for fold in range(_FOLDS):
        taught = examples[specimens % _FOLDS != fold].tolist()
        tuned, seconds = timed(lambda taught=taught: tuning.tuned(detector, taught, tuning.STEPS, seed, None, False))  # type: ignore[misc]
        folds.append(tuning.tally(tuned, examples[specimens % _FOLDS == fold].tolist()))
    shipped = tuning.tally(detector, examples.tolist())
    return {
        "real_f1": shipped.f1,
        "real": shipped._asdict(),
        # The renderer and the default threshold were designed with every third specimen in view.
        "unseen_real_f1": tuning.tally(detector, examples[specimens % 3 != 0].tolist()).f1,
        "tuned_f1": total(folds).f1,
        "tuned_f1_by_fold": [each.f1 for each in folds],
        "tuning_seconds": seconds,
    }


def _photograph(seed: int) -> dict[str, float]:
    tile = next(random_scenes(1, 1000, seed, _UNUSED_STREAM + 1)).image
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(np.pad(tile, [(0, 2000), (0, 3000), (0, 0)], "symmetric")).save(f"{folder}/12.jpg", quality=92)
        return command("detect", f"{folder}/12.jpg", "--pixel-size", "0.05 mm", "--out", folder)


def run(seed: int) -> dict[str, Any]:
    photograph = _photograph(seed)  # first, since a child's peak memory starts from its parent's
    detector, scenes = load_detector(), list(random_scenes(200, 256, seed, _UNUSED_STREAM))
    results: dict[str, Any] = _on_renders(detector, scenes) | {
        "camera": _on_renders(detector, scenes[::2]),
        "microscope": _on_renders(detector, scenes[1::2]),
        "enlargement": _enlargements(detector, scenes),
        "twelve_megapixels": photograph,
        **_on_micrographs(detector, seed),
    }
    missed = [name for name, least in _TARGETS.items() if results[name] < least]
    return results | {
        "missed": missed + (["memory"] if photograph["peak_memory_gb"] >= 2 or photograph["exit_status"] else [])
    }
