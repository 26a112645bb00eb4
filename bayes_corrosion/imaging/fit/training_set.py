"""Images with what the U-Net should say of them, and batches of their crops."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from bayes_corrosion.core.extras import extra
from bayes_corrosion.imaging.model.networks import ENLARGEMENT, UNet
from bayes_corrosion.imaging.model.segmentation import contrast_of, grey_of
from bayes_corrosion.imaging.simulate.renders import Render

with extra("images"):
    import optax
    from skimage import draw
    from skimage.measure import block_reduce

CROP, _BATCH = 96, 8


def cores_of(pits: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A small disc at each centre. Those of touching pits stay apart, and those of pits as small as dust fade."""
    cores = np.zeros(shape[:2], np.float32)
    for x, y, diameter in pits[["x", "y", "diameter"]].to_numpy():
        disc = draw.disk((y, x), min(0.9 + 0.12 * diameter, 5), shape=cores.shape)
        cores[disc] = np.maximum(cores[disc], min((diameter - 2) / 1.5, 1))
    return cores


def training_sample(image: np.ndarray, shares: np.ndarray, pits: Any) -> np.ndarray:
    """As (row, column, 3): the contrast, the pitted share and the cores. It is at least one crop large."""
    layers = np.dstack([contrast_of(grey_of(image)), shares, cores_of(pits, image.shape)]).astype(np.float16)
    return np.pad(layers, [*((0, max(CROP - side, 0)) for side in image.shape[:2]), (0, 0)], "symmetric")


def sample_from(scene: Render) -> np.ndarray:
    return training_sample(scene.image, block_reduce(scene.labels(ENLARGEMENT) > 0, ENLARGEMENT, np.mean), scene.pits)


def crops(training_set: Sequence[np.ndarray], rng: np.random.Generator) -> tuple[np.ndarray]:
    """Turned and mirrored at random, with more or less contrast."""
    batch = np.empty((_BATCH, CROP, CROP, 3), np.float32)
    for crop, index in zip(batch, rng.integers(len(training_set), size=_BATCH), strict=True):
        top, left = rng.integers(0, np.array(training_set[index].shape[:2]) - CROP + 1)
        piece = np.rot90(training_set[index][top : top + CROP, left : left + CROP], int(rng.integers(4)))
        crop[:] = piece[:: rng.choice([-1, 1])]
        crop[..., 0] = crop[..., 0] * rng.lognormal(0, 0.25) + rng.normal(0, 0.1)
    return (batch,)


def segmentation_loss(network: UNet, batch: Array) -> Array:
    """Cross-entropy, so that the outputs are chances. Cores are few pixels, and count for more."""
    losses = optax.sigmoid_binary_cross_entropy(network(batch[..., 0]), batch[..., 1:])
    return 10 * (losses.mean(axis=(0, 1, 2)) @ jax.numpy.array([1, 3], "float32"))
