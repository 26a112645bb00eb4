"""Teaching a detector from a user's own labelled images."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.extras import extra
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.imaging.fit.training import training_of
from bayes_corrosion.imaging.fit.training_set import crops, segmentation_loss, training_sample
from bayes_corrosion.imaging.model.detector import Detector, as_stored, load_detector
from bayes_corrosion.imaging.model.extraction import extract_pits
from bayes_corrosion.imaging.model.scoring import Tally, tally_boxes, total
from bayes_corrosion.imaging.model.segmentation import grey_of, segment
from bayes_corrosion.imaging.read.images import read_image
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.surrogates.network_training import train_network

with extra("images"):
    from skimage import draw

STEPS = 800
_THRESHOLDS, _MOST_PIXELS = np.arange(0.2, 0.85, 0.05).round(2), 300_000_000
_FILL = 0.75  # of its box, by a pit that the detector cannot yet see


@dataclass(frozen=True, eq=False)
class Labelled:
    grey: np.ndarray
    pits: pd.DataFrame
    boxes: np.ndarray
    mask: np.ndarray | None


def labelled(images: Sequence[Any], masks: Sequence[Any] | None, boxes: Sequence[Any] | None) -> list[Labelled]:
    labels = boxes if masks is None else masks
    if labels is None or (masks is not None and boxes is not None) or not 0 < len(images) == len(labels):
        raise InputError("Give a list of images, and either a list of masks or a list of boxes of the same length.")
    found, pixels = [], 0
    for number, (image, label) in enumerate(zip(images, labels, strict=True)):
        grey = grey_of(read_image(image))
        name = Path(image).name if isinstance(image, str | Path) else f"image {number}"
        if (pixels := pixels + grey.size) > _MOST_PIXELS:
            raise InputError(f"The images come to over {_MOST_PIXELS // 10**6} megapixels, the limit. Give fewer.")
        found.append(_from_boxes(grey, label, name) if masks is None else _from_mask(grey, label, name))
    return found


def _from_mask(grey: np.ndarray, given: Any, name: str) -> Labelled:
    shades = np.atleast_3d(read_image(given)).max(axis=2)
    if shades.shape != grey.shape:
        raise InputError(f"The mask of {name} has another size than the image. Save it at the image's own.")
    is_lossy = isinstance(given, str | Path) and Path(given).suffix.lower() in (".jpg", ".jpeg")
    if (mask := shades > 127 * is_lossy).mean() > 0.5:
        raise InputError(f"The mask of {name} is mostly pit. Make sound metal black, and pits any other shade.")
    pits = extract_pits(mask)
    centres, radii = pits[["x", "y"]].to_numpy(), np.maximum(pits[["diameter"]].to_numpy() / 2, 1.5)
    return Labelled(grey, pits, np.hstack([centres - radii, centres + radii]), mask)


def _from_boxes(grey: np.ndarray, given: Any, name: str) -> Labelled:
    boxes = np.asarray(given, float) if np.size(given) else np.zeros((0, 4))
    if boxes.ndim != 2 or boxes.shape[1] != 4 or not (boxes[:, 2:] - boxes[:, :2] >= 1).all():
        raise InputError(f"Each box of {name} needs a left, top, right and bottom in pixels, at least 1 apart.")
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    if not ((centres >= 0) & (centres <= grey.shape[::-1])).all():
        raise InputError(f"A box lies outside {name}, which is {grey.shape[1]} × {grey.shape[0]} pixels. Correct it.")
    # Boxes run along the pixels' edges, so the middle of the first pixel is at a half.
    pits = pd.DataFrame(centres - 0.5, columns=["x", "y"])
    return Labelled(
        grey, pits.assign(diameter=_FILL * np.sqrt((boxes[:, 2:] - boxes[:, :2]).prod(axis=1))), boxes, None
    )


def _training_sample(each: Labelled, detector: Detector) -> np.ndarray:
    """A box is loose, so the outline within it is the detector's own wherever it sees one."""
    shares = each.mask
    if shares is None:
        seen, shares = segment(detector.network, each.grey)[..., 0], np.zeros(each.grey.shape, np.float32)
        for (x, y, diameter), (left, top, right, bottom) in zip(each.pits.to_numpy(), each.boxes, strict=True):
            room = draw.ellipse(y, x, (bottom - top) / 2 + 0.5, (right - left) / 2 + 0.5, shares.shape)
            guess = np.clip(diameter / 2 + 0.5 - np.hypot(room[0] - y, room[1] - x), 0, 1)
            shares[room] = np.maximum(shares[room], seen[room] if seen[room].sum() > 0.3 * guess.sum() else guess)
    return training_sample(each.grey, shares, each.pits.assign(diameter=each.pits["diameter"].clip(lower=3.5)))


def tally(detector: Detector, examples: Sequence[Labelled]) -> Tally:
    return total(tally_boxes(detector.find(each.grey)[0], each.boxes) for each in examples)


def fine_tune(
    images: Sequence[Any],
    *,
    masks: Sequence[Any] | None = None,
    boxes: Sequence[Any] | None = None,
    detector: Detector | None = None,
    steps: int = STEPS,
    seed: int = 0,
    checkpoints: str | Path | None = None,
    progress: bool | None = None,
) -> Detector:
    """Train a detector, by default the packaged one, further. Its threshold is then chosen on the same images.

    Parameters
    ----------
    images
        Files or arrays. Label every pit in each, since the rest is taught as sound metal.
    masks
        For each image, a file or an array that is zero on sound metal.
    boxes
        Or, for each image, a row of left, top, right and bottom for each pit, in pixels.
    """
    training_of(steps, seed, checkpoints, progress)
    return tuned(detector or load_detector(), labelled(images, masks, boxes), steps, seed, checkpoints, progress)


def tuned(
    detector: Detector, examples: Sequence[Labelled], steps: int, seed: int, checkpoints: Any, progress: bool | None
) -> Detector:
    if not (count := sum(len(each.pits) for each in examples)):
        raise InputError("No pit is labelled in these images, so there is nothing to learn. Label some.")
    training = training_of(steps, seed, checkpoints, progress)
    training_set = [_training_sample(each, detector) for each in examples]
    identity = hashlib.sha256(np.asarray(detector.network.last.weight).tobytes())
    for each in training_set:
        identity.update(each.tobytes())
    network = train_network(
        detector.network,
        segmentation_loss,
        lambda rng: crops(training_set, rng),
        crops(training_set, generator(seed)),
        training=training,
        stage="U-Net",
        steps=steps,
        data=identity.hexdigest(),
        rate=6e-4,
    )
    origin = f"{detector.origin}, then {counted(count, 'labelled pit')} in {counted(len(examples), 'image')}"
    losses = pd.DataFrame(training.losses).assign(validation=np.nan)  # it is of crops that were also taught
    detector = replace(detector, network=as_stored(network), origin=origin, measured=None, losses=losses)
    found = [detector.using(threshold=_THRESHOLDS[0]).find(each.grey)[0] for each in examples]
    scores = [
        total(
            tally_boxes(pits[pits["confidence"] >= least], each.boxes)
            for pits, each in zip(found, examples, strict=True)
        ).f1
        for least in _THRESHOLDS
    ]
    return detector.using(threshold=float(_THRESHOLDS[ndimage.uniform_filter1d(scores, 3).argmax()]))
