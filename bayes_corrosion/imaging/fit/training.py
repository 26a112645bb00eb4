"""Training a detector on synthetic images."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from jax import Array

from bayes_corrosion.core.errors import require_whole
from bayes_corrosion.core.extras import extra
from bayes_corrosion.core.progress import is_watched, progress_bar
from bayes_corrosion.imaging.fit.training_set import crops, sample_from, segmentation_loss
from bayes_corrosion.imaging.model.detector import Detector, as_stored
from bayes_corrosion.imaging.model.networks import ENLARGEMENT, Enlarger, UNet
from bayes_corrosion.imaging.model.segmentation import grey_of, segment
from bayes_corrosion.imaging.simulate.renders import random_scenes
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.surrogates.network_training import Training, key_for, train_network

with extra("images"):
    import optax

STEPS = 14_000
_SIDE, _COVER, _HELD_OUT, _MOST_SCENES = 128, 0.25, 8, 10_000
_WINDOW, _WINDOWS = 24, 32


def training_of(steps: int, seed: int, checkpoints: str | Path | None, progress: bool | None) -> Training:
    require_whole("steps", steps, 10, 1_000_000)
    folder = None if checkpoints is None else Path(checkpoints)
    return Training(seed, steps, folder, is_watched(progress))


def train_detector(
    *, steps: int = STEPS, seed: int = 0, checkpoints: str | Path | None = None, progress: bool | None = None
) -> Detector:
    """From nothing, on renders alone. With a folder for ``checkpoints``, a stopped training resumes."""
    training, training_set = training_of(steps, seed, checkpoints, progress), []
    count = min(steps // 2, _MOST_SCENES) + _HELD_OUT
    with progress_bar("Rendering", training.progress) as advance:
        for scene in random_scenes(count, _SIDE, seed, 1, _COVER):
            training_set.append(sample_from(scene))
            advance(len(training_set) / count)
    held_out, taught = crops(training_set[:_HELD_OUT], generator(seed)), training_set[_HELD_OUT:]
    network = train_network(
        UNet(key_for(seed)),
        segmentation_loss,
        lambda rng: crops(taught, rng),
        held_out,
        training=training,
        stage="U-Net",
        steps=steps,
        data="renders",
        rate=2e-3,
    )
    network = as_stored(network)
    enlarger = as_stored(_train_enlarger(network, training, max(steps // 4, 10)))
    return Detector(network, enlarger, losses=pd.DataFrame(training.losses))


def with_response(detector: Detector, progress: bool) -> Detector:
    with progress_bar("Measuring the miss rate", progress):
        return replace(detector, measured=detector.response)


def _enlargement_loss(enlarger: Enlarger, shares: Array, masks: Array) -> Array:
    return optax.sigmoid_binary_cross_entropy(enlarger(shares), masks).mean()


def _train_enlarger(network: UNet, training: Training, steps: int) -> Enlarger:
    """On what the U-Net really gives for fresh renders."""
    shares, masks, rng = [], [], generator(training.seed, 8)
    for scene in random_scenes(max(steps // 6, 30), _SIDE, training.seed, 2, _COVER):
        seen, mask = segment(network, grey_of(scene.image))[..., 0], scene.labels(ENLARGEMENT) > 0
        # Windows about true pits alone would teach it that every faint mark is one.
        places = np.argwhere((seen > 0.1) | scene.mask)
        for top, left in np.clip(rng.permutation(places)[:12] - _WINDOW // 2, 0, _SIDE - _WINDOW):
            shares.append(seen[top : top + _WINDOW, left : left + _WINDOW])
            masks.append(
                mask[ENLARGEMENT * top :, ENLARGEMENT * left :][: ENLARGEMENT * _WINDOW, : ENLARGEMENT * _WINDOW]
            )
    pairs = np.array(shares), np.array(masks)

    def batch(rows: np.ndarray) -> tuple:
        return tuple(each[rows].astype(np.float32) for each in pairs)

    return train_network(
        Enlarger(key_for(training.seed)),
        _enlargement_loss,
        lambda rng: batch(rng.integers(_WINDOWS, len(shares), _WINDOWS)),
        batch(np.arange(_WINDOWS)),
        training=training,
        stage="enlarger",
        steps=steps,
        data=f"renders after {training.steps} steps",
    )
