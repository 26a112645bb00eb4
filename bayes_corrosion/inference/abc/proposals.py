"""Where the next generation of draws is tried."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

# A share of the prior itself bounds every weight, and keeps far modes within reach.
_PRIOR_SHARE, _WIDENING, _MOST_PARTS = 0.05, 2.0, 4


def resampled(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematically, which adds the least noise, and then shuffled."""
    places = (np.arange(count) + rng.uniform()) / count * weights.sum()
    return rng.permutation(np.minimum(np.searchsorted(np.cumsum(weights), places), len(weights) - 1))


@dataclass(frozen=True)
class Proposal:
    """A mixture of Gaussians over the scores. ``roots`` are the Cholesky factors of their covariances."""

    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray

    @classmethod
    def prior(cls, size: int) -> "Proposal":
        return cls(np.ones(1), np.zeros((1, size)), np.eye(size)[None])

    @classmethod
    def around(cls, scores: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> "Proposal":
        from sklearn.mixture import GaussianMixture

        size, points = scores.shape[1], scores[resampled(weights, min(len(scores), 1000), rng)]
        if (distinct := len(np.unique(points, axis=0))) < 3 * size + 3:
            return cls.prior(size)
        centre, sizes = points.mean(axis=0), points.std(axis=0)
        parts = int(np.clip(distinct // (30 * size), 1, _MOST_PARTS))
        mixture = GaussianMixture(parts, reg_covar=1e-4, init_params="k-means++", random_state=rng.integers(2**31))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the weights correct a rough fit
            mixture.fit((points - centre) / sizes)
        means, covariances = centre + sizes * mixture.means_, np.outer(sizes, sizes) * mixture.covariances_
        # The most effective draws come from the geometric mean of the posterior and the prior.
        whole = np.atleast_2d(np.cov(points.T))
        pull = np.linalg.inv(np.eye(size) + whole)
        stretch = linalg.sqrtm(_WIDENING * pull).real
        return cls(
            np.append((1 - _PRIOR_SHARE) * mixture.weights_, _PRIOR_SHARE),
            np.vstack([means + pull @ centre - centre, np.zeros(size)]),
            np.vstack([np.linalg.cholesky(stretch @ covariances @ stretch), np.eye(size)[None]]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        parts = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.means.shape[1]))
        return self.means[parts] + np.einsum("nij,nj->ni", self.roots[parts], noise)

    def weights(self, scores: np.ndarray) -> np.ndarray:
        """The prior's density over this one's."""
        white = np.einsum("kij,nkj->nki", np.linalg.inv(self.roots), scores[:, None] - self.means)
        logs = np.log(self.shares) - np.linalg.slogdet(self.roots)[1] - (white**2).sum(axis=2) / 2
        return np.exp(-(scores**2).sum(axis=1) / 2 - special.logsumexp(logs, axis=1))
