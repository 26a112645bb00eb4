"""A convolutional autoencoder, with GP-NARX dynamics in its latent space."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax import Array
from scipy.special import expit
from sklearn.decomposition import PCA

from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.pitting.shapes import networks
from bayes_corrosion.pitting.shapes.cases import Cases, Setting
from bayes_corrosion.pitting.shapes.examples import Examples
from bayes_corrosion.pitting.shapes.latent import LatentModel
from bayes_corrosion.pitting.shapes.model import MOST_PATHS, Fitted
from bayes_corrosion.pitting.shapes.networks import Decoder, PooledEncoder
from bayes_corrosion.surrogates import shared_kernel
from bayes_corrosion.surrogates.narx import Drive, Narx, fit_narx
from bayes_corrosion.surrogates.network_training import Training, key_for, leaves_of, restored, train_network

LATENT_SIZES, LAGS = (3, 6, 10), (1, 2, 5)
_STEPS, _BATCH, _HELD_OUT_IMAGES, _PCA_IMAGES = 2000, 16, 128, 4000


def _loss(pair: tuple[PooledEncoder, Decoder], images: Array) -> Array:
    return networks.cross_entropy(jax.vmap(pair[1])(jax.vmap(pair[0])(images)), images)


def _flat(images: np.ndarray) -> np.ndarray:
    return images.reshape(-1, *images.shape[2:])


def _some(images: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return _flat(images)[rng.integers(len(images) * images.shape[1], size=count)].astype(np.float32)


def _drive(cases: Cases) -> Drive:
    constants = np.repeat(cases.values[:, None], cases.loads.shape[1], axis=1)
    return Drive(constants, constants[..., :0], cases.pace)


def _mse(decoder: Decoder, latent: np.ndarray, images: np.ndarray) -> float:
    decoded = expit(networks.in_batches(decoder, latent.reshape(-1, latent.shape[-1])))
    return float(((decoded - _flat(images)) ** 2).mean())


def _pca_errors(images: np.ndarray, unseen: np.ndarray, rng: np.random.Generator) -> dict[int, float]:
    rows, wanted = (each.reshape(len(each), -1) for each in (_some(images, _PCA_IMAGES, rng), _flat(unseen)))
    pca = PCA(max(LATENT_SIZES), svd_solver="randomized", random_state=0).fit(rows)
    scores = pca.transform(wanted.astype(np.float32))
    copies = {size: np.clip(pca.mean_ + scores[:, :size] @ pca.components_[:size], 0, 1) for size in LATENT_SIZES}
    return {size: float(((copy - wanted) ** 2).mean()) for size, copy in copies.items()}


@dataclass(frozen=True, eq=False)
class AutoencoderNarx(LatentModel):
    """A forecast starts from the initial pit alone, where the thesis gives it five true frames."""

    start: np.ndarray
    narx: Narx

    @classmethod
    def fit(cls, examples: Examples, training: Training) -> Fitted:
        train, held_out = examples.split(rng := generator(training.seed))
        images, unseen, grid = train.images(), held_out.images(), examples.setting.grid
        mean_image, by_pca, found = images.mean(axis=(0, 1), dtype=float), _pca_errors(images, unseen, rng), []
        watched = _some(unseen, _HELD_OUT_IMAGES, rng)
        for size in LATENT_SIZES:
            keys = jax.random.split(key_for(training.seed))
            encoder, decoder = train_network(
                (PooledEncoder(grid, size, keys[0]), Decoder(grid, size, True, mean_image, keys[1])),
                _loss,
                lambda rng: (_some(images, _BATCH, rng),),
                (watched,),
                training=training,
                stage=f"autoencoder of size {size}",
                steps=training.steps or _STEPS,
                data=examples.fingerprint(),
            )
            states = networks.in_batches(encoder, _flat(images)).reshape(len(train), -1, size).astype(float)
            copied = _mse(decoder, networks.in_batches(encoder, _flat(unseen)), unseen)
            with progress_bar("Choosing the lag", training.progress) as advance:
                for number, lag in enumerate(LAGS, 1):
                    narx, _ = fit_narx(states, _drive(train.cases), lag, generator(training.seed, 1), shared=True)
                    model = cls(examples.setting, decoder, states[:, 0].mean(axis=0), narx)
                    rolled = _mse(decoder, narx.roll(model.start, _drive(held_out.cases)), unseen)
                    errors = {"forecast_mse": rolled, "autoencoder_mse": copied, "pca_mse": by_pca[size]}
                    found.append((model, {"latent_size": size, "lag": lag, **errors}))
                    advance(number / len(LAGS))
        best = min(found, key=lambda each: each[1]["forecast_mse"])[0]
        training.candidates.extend(row | {"chosen": model is best} for model, row in found)
        return Fitted(best, held_out, best.paths(held_out.cases, MOST_PATHS, rng))

    def latent_paths(self, case: Cases, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.narx.roll(self.start, _drive(case[[0] * count]), rng)

    def saved(self) -> dict[str, Any]:
        process = shared_kernel.to_arrays(self.narx.processes[0])
        return {
            "decoder": leaves_of(self.decoder),
            "start": self.start,
            "lag": self.narx.lag,
            "process": process,
        }

    @classmethod
    def restored(cls, saved: Mapping[str, Any], setting: Setting) -> "AutoencoderNarx":
        decoder = restored(lambda key: Decoder(setting.grid, len(saved["start"]), True, None, key), saved["decoder"])
        narx = Narx(saved["lag"], [shared_kernel.from_arrays(saved["process"])])
        return cls(setting, decoder, saved["start"], narx)
