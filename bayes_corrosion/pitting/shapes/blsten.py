"""A variational autoencoder and a Bayesian latent space time evolution network (BLSTEN), trained together.

The latent path is branch(inputs) × trunk(time). The branch's weights are Gaussian, learnt by Bayes by backprop.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from bayes_corrosion.core.extras import extra
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.pitting.shapes import networks
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.examples import Examples
from bayes_corrosion.pitting.shapes.latent import LatentModel
from bayes_corrosion.pitting.shapes.model import MOST_PATHS, Fitted
from bayes_corrosion.pitting.shapes.networks import Decoder, VariationalEncoder
from bayes_corrosion.surrogates.network_training import Training, key_for, leaves_of, restored, train_network

with extra("campaigns"):
    import equinox as eqx

_LATENT, _UNITS = 6, 6
_STEPS, _BATCH, _HELD_OUT_IMAGES = 10_000, 16, 128
_AUTOENCODER_WEIGHT, _BETA = 500.0, 1e-6
_CONSTRAINED = 4  # one in this many of a batch is also decoded from the latent network, at two times


def _through(layers: Sequence[eqx.nn.Linear], values: Array) -> Array:
    for layer in layers[:-1]:
        values = jax.nn.swish(layer(values))
    return layers[-1](values)


def _from_unit_normal(mean: Array, log_deviation: Array) -> Array:
    """The Kullback–Leibler divergence, summed over the last axis."""
    return ((mean**2 + jnp.exp(2 * log_deviation) - 1) / 2 - log_deviation).sum(axis=-1)


class _Evolution(eqx.Module):
    branch: list[eqx.nn.Linear]
    log_deviations: Array  # of the branch's weights
    trunk: list[eqx.nn.Linear]
    log_scatter: Array  # of an encoded image about its path

    def __init__(self, inputs: int, key: Array) -> None:
        first, second = jax.random.split(key)
        self.branch = networks.dense([inputs, _UNITS, _UNITS, _UNITS, _LATENT], first)
        self.trunk = networks.dense([1, _UNITS, _UNITS, _UNITS, _LATENT], second)
        self.log_deviations = jnp.full_like(ravel_pytree(self.branch)[0], -6)
        self.log_scatter = jnp.zeros(_LATENT, jnp.float32)

    def __call__(self, inputs: Array, time: Array, noise: Array) -> Array:
        """``time`` is a share of the duration, and ``noise`` holds a standard normal for each weight."""
        means, rebuild = ravel_pytree(self.branch)
        branch = rebuild(means + jnp.exp(self.log_deviations) * noise)
        return _through(branch, inputs) * _through(self.trunk, 4 * time[None] - 2)


@eqx.filter_jit
def _latent_paths(evolution: _Evolution, inputs: Array, times: Array, noise: Array, scatter: Array) -> Array:
    paths = jax.vmap(jax.vmap(evolution, (None, 0, None)), (None, None, 0))(inputs, times, noise)
    return paths + jnp.exp(evolution.log_scatter) * scatter[:, None]


def regrowth(before: Array, after: Array, span: float, per_pixel: bool) -> Array:
    """ReLU(dξ/dt)² of images as (batch, row, column): in each pixel, or of each image's mean."""
    rate = (after - before) / span
    return (jax.nn.relu(rate if per_pixel else rate.mean(axis=(1, 2))) ** 2).mean()


def _loss(
    parts: tuple[VariationalEncoder, Decoder, _Evolution],
    images: Array,
    inputs: Array,
    times: Array,
    latent_noise: Array,
    weight_noise: Array,
    *,
    span: float,
    count: int,
    per_pixel: bool,
) -> Array:
    (encoder, decoder, evolution), few = parts, len(images) // _CONSTRAINED
    mean, log_deviation = jax.vmap(encoder)(images)
    encoded = mean + jnp.exp(log_deviation) * latent_noise
    path, earlier = (jax.vmap(evolution)(inputs, each, weight_noise) for each in (times, times - span))
    logits = jax.vmap(decoder)(jnp.concatenate([earlier[:few], path[:few], encoded]))
    copying = networks.cross_entropy(logits[2 * few :], images) + _BETA * _from_unit_normal(mean, log_deviation).mean()
    misfit = (((encoded - path) * jnp.exp(-evolution.log_scatter)) ** 2 / 2 + evolution.log_scatter).mean()
    prior = _from_unit_normal(ravel_pytree(evolution.branch)[0], evolution.log_deviations) / (count * _LATENT)
    before, after = jnp.split(jax.nn.sigmoid(logits[: 2 * few]), 2)
    return _AUTOENCODER_WEIGHT * copying + misfit + prior + regrowth(before, after, span, per_pixel)


@dataclass(frozen=True, eq=False)
class _Blsten(LatentModel):
    evolution: _Evolution
    scaling: np.ndarray  # the inputs' means, and their standard deviations

    per_pixel: ClassVar[bool]

    @classmethod
    def fit(cls, examples: Examples, training: Training) -> Fitted:
        train, held_out = examples.split(rng := generator(training.seed))
        images, values, setting = train.images(), train.cases.values, examples.setting
        scaling = np.stack([values.mean(axis=0), values.std(axis=0) + 1e-300])
        keys, steps = jax.random.split(key_for(training.seed), 3), len(setting.times)
        evolution = _Evolution(values.shape[1], keys[2])

        def batch(source: Examples, images: np.ndarray, count: int, rng: np.random.Generator) -> tuple:
            run, step = rng.integers(len(source), size=count), rng.integers(steps, size=count)
            noises = (rng.normal(size=(count, size)) for size in (_LATENT, evolution.log_deviations.size))
            arrays = (
                images[run, step],
                (source.cases.values[run] - scaling[0]) / scaling[1],
                step / (steps - 1),
                *noises,
            )
            return tuple(each.astype(np.float32) for each in arrays)

        decoder = Decoder(setting.grid, _LATENT, False, images.mean(axis=(0, 1), dtype=float), keys[1])
        _, decoder, evolution = train_network(
            (VariationalEncoder(setting.grid, _LATENT, keys[0]), decoder, evolution),
            functools.partial(_loss, span=1 / (steps - 1), count=len(train) * steps, per_pixel=cls.per_pixel),
            functools.partial(batch, train, images, _BATCH),
            batch(held_out, held_out.images(), _HELD_OUT_IMAGES, rng),
            training=training,
            stage=f"{'per-pixel' if cls.per_pixel else 'total'} BLSTEN",
            steps=training.steps or _STEPS,
            data=examples.fingerprint(),
        )
        model = cls(setting, decoder, evolution, scaling)
        return Fitted(model, held_out, model.paths(held_out.cases, MOST_PATHS, rng))

    def latent_paths(self, case: Cases, count: int, rng: np.random.Generator) -> np.ndarray:
        noises = (rng.normal(size=(count, size)) for size in (self.evolution.log_deviations.size, _LATENT))
        arrays = (
            (case.values[0] - self.scaling[0]) / self.scaling[1],
            np.linspace(0, 1, len(self.setting.times)),
            *noises,
        )
        return np.asarray(_latent_paths(self.evolution, *(each.astype(np.float32) for each in arrays)))

    def saved(self) -> dict[str, Any]:
        return {"leaves": leaves_of((self.decoder, self.evolution)), "scaling": self.scaling}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], setting: Setting) -> "_Blsten":
        def build(key: Array) -> tuple[Decoder, _Evolution]:
            return Decoder(setting.grid, _LATENT, False, None, key), _Evolution(len(setting.names), key)

        return cls(setting, *restored(build, saved["leaves"]), saved["scaling"])


class PixelBlsten(_Blsten):
    """No pixel may turn back into metal."""

    per_pixel = True


class TotalBlsten(_Blsten):
    """The total of metal may not grow."""

    per_pixel = False
