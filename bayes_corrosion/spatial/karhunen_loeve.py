"""The Karhunen–Loève expansion of stationary series that are sampled evenly in time.

On a periodic window the eigenfunctions are sines and cosines, each mixed across the series by an eigenvector of
the cross-spectrum. So the expansion takes FFTs and small matrices, however long the series are.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft


def lagged_covariance(series: np.ndarray, lags: int) -> np.ndarray:
    """E[x_i(t + lag) x_j(t)] as (lag, i, j), for series of zero mean as (time, i) with NaN in their gaps."""
    size, is_known = fft.next_fast_len(len(series) + lags), np.isfinite(series)

    def lagged_sums(values: np.ndarray) -> np.ndarray:
        waves = fft.rfft(values, size, axis=0)
        return fft.irfft(waves[:, :, None] * waves[:, None].conj(), size, axis=0)[:lags]

    sums, pairs = lagged_sums(np.where(is_known, series, 0)), lagged_sums(is_known.astype(float)).round()
    for pair in np.ndindex(sums.shape[1:]):
        found, counts = sums[:, *pair], pairs[:, *pair]
        seen = np.flatnonzero(counts > 0)
        found[:] = np.interp(np.arange(lags), seen, found[seen] / counts[seen]) if len(seen) else 0
    return sums


@dataclass(frozen=True, eq=False)
class Expansion:
    """Terms in falling order of ``variances``, each the real part of a ``mix`` times a wave of some ``frequency``."""

    length: int
    period: int
    frequencies: np.ndarray
    mixes: np.ndarray  # (term, series)
    variances: np.ndarray  # of the series, summed, at one time

    @property
    def terms(self) -> int:
        return len(self.variances)

    def __call__(self, germs: np.ndarray) -> np.ndarray:
        """The series as (time, series), from a standard normal for each term."""
        waves = np.zeros((self.period, self.mixes.shape[1]), dtype=complex)
        np.add.at(waves, self.frequencies, germs[:, None] * self.mixes)
        return fft.ifft(waves, axis=0, norm="forward").real[: self.length]


def expand(covariance: np.ndarray, length: int, share: float = 1.0) -> Expansion:
    """For ``length`` samples, from a `lagged_covariance` that has died away by its end.

    The fewest terms that hold ``share`` of the variance are kept, and scaled to give each series all of its own.
    """
    lags, count = covariance.shape[:2]
    period = (max(length, lags) + lags) | 1  # long enough not to wrap round, and odd so that only the mean is unpaired
    ring = np.zeros((period, count, count))
    ring[:lags], ring[: period - lags : -1] = covariance, covariance[1:].transpose(0, 2, 1)
    values, vectors = np.linalg.eigh(fft.rfft(ring, axis=0) / period)
    vectors[0] = np.linalg.eigh(ring.sum(axis=0))[1]  # the mean's must be real
    frequencies = np.repeat(np.arange(len(values)), count)
    # An estimated covariance can have slightly negative eigenvalues.
    variances = values.clip(0).ravel() * np.where(frequencies, 2, 1)
    order = np.argsort(-variances, kind="stable")
    order = order[: np.searchsorted(np.cumsum(variances[order]), share * variances.sum() * (1 - 1e-12)) + 1]
    mixes = vectors.transpose(0, 2, 1).reshape(-1, count)[order] * np.sqrt(variances[order, None])
    mixes *= np.sqrt(covariance[0].diagonal() / np.maximum((abs(mixes) ** 2).sum(axis=0), 1e-300))
    frequencies, variances = frequencies[order], (abs(mixes) ** 2).sum(axis=1)
    copies = np.where(frequencies, 2, 1)  # a cosine and a sine
    turns = np.ones(copies.sum(), dtype=complex)
    turns[np.cumsum(copies)[copies == 2] - 1] = 1j
    mixes = np.repeat(mixes, copies, axis=0) * turns[:, None]
    return Expansion(length, period, np.repeat(frequencies, copies), mixes, np.repeat(variances / copies, copies))
