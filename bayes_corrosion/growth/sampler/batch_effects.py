"""The batches' effects in the sampler's coordinates.

The readings fix the sum of a batch's departure and its error, and say nothing of how it is split. So that sum is held
as a standard score of its conditional posterior, for each exposure, and the split as another.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular

from bayes_corrosion.growth.model.batches import Batches


class BatchEffects:
    """Exposures are padded to the same number of batches."""

    def __init__(self, batches: Batches) -> None:
        counts = np.bincount(batches.exposure, minlength=batches.exposure_of_series.max() + 1)
        self.exposure_of_series, begins = batches.exposure_of_series, np.cumsum(counts) - counts
        self._rank, ranks = np.arange(batches.count) - begins[batches.exposure], np.arange(counts.max())
        self._exposure, self._is_real = batches.exposure, ranks < counts[:, None]
        self._batch = np.where(self._is_real, begins[:, None] + ranks, 0)
        # The walk's covariance for a drift of one has these eigenvectors, as (exposure, batch, mode).
        steps = np.stack([self._padded(batches.walk(1.0 * (self._rank == rank))) for rank in ranks], axis=-1)
        self._modes, self._variances = np.zeros(steps.shape), np.ones(self._batch.shape)
        for count in np.unique(counts[counts > 0]):
            modes, widths, _ = np.linalg.svd(steps[counts == count, :count, :count])
            self._modes[counts == count, :count, :count], self._variances[counts == count, :count] = modes, widths**2

    def _padded(self, values: Any) -> Any:
        return values[self._batch] * self._is_real

    def effects(
        self, scores: Any, split: Any, drift: Any, scatter: Any, precision: Any, seen: Any, spread: Any
    ) -> tuple[Any, Any, Any]:
        """Each batch's departure and error, and each exposure's log density.

        ``seen`` is how far each batch's log loss lies above its site's curve, to this ``precision``. The exposure's
        locations may all be off that curve together, by their ``spread``.
        """
        walking = drift**2 * self._variances
        variances = walking + scatter**2 + 1e-20
        basis, precision, seen = self._modes * jnp.sqrt(variances)[:, None], self._padded(precision), self._padded(seen)
        level = spread**2 / np.bincount(self.exposure_of_series)
        damping, weighted = (level / (1 + level * precision.sum(axis=1)))[:, None], precision[..., None] * basis
        common = weighted.sum(axis=1)
        curvature = jnp.einsum("sbi,sbj->sij", weighted, basis) - (damping * common)[..., None] * common[:, None]
        pull = jnp.einsum("sbi,sb->si", weighted, seen) - damping * common * (precision * seen).sum(
            axis=1, keepdims=True
        )
        root = jax.lax.linalg.cholesky(curvature + np.eye(basis.shape[1]))
        whitened = solve_triangular(root, pull[..., None], lower=True) + self._padded(scores)[..., None]
        standard = solve_triangular(root, whitened, lower=True, trans=1)[..., 0]
        log_density = -(standard**2 / 2 + jnp.log(jnp.diagonal(root, axis1=1, axis2=2))).sum(axis=1)
        total, share = jnp.sqrt(variances) * standard, walking / variances
        walk = share * total + jnp.sqrt(share + 1e-30) * scatter * self._padded(split)
        departure, error = (
            jnp.einsum("sbi,si->sb", self._modes, each)[self._exposure, self._rank] for each in (walk, total - walk)
        )
        return departure, error, log_density
