from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion.spatial.karhunen_loeve import expand, lagged_covariance


def delayed_pair(lags):
    """Two series of one autoregression, the second 3 steps behind and with noise of its own."""
    lag = np.arange(lags)
    rows = [[0.7**lag, 0.7 ** (lag + 3)], [0.7 ** abs(lag - 3), 0.7**lag + 0.5 * (lag == 0)]]
    return np.array(rows).transpose(2, 0, 1)


def terms_of(expansion):
    return np.array([expansion(germs).ravel() for germs in np.eye(expansion.terms)])


@given(st.integers(1, 90))
def test_all_terms_together_have_the_covariance_that_was_asked_for(length):
    wanted = delayed_pair(60)
    terms = terms_of(expand(wanted, length))
    found = (terms.T @ terms).reshape(length, 2, length, 2)
    np.testing.assert_allclose(found[:60, :, 0], wanted[:length], atol=1e-7)
    np.testing.assert_allclose(found[-1, :, -1], wanted[0], atol=1e-7)


def test_the_variances_are_a_dense_matrixs_eigenvalues_and_a_share_keeps_the_largest():
    whole, cut = (expand(delayed_pair(60), 60, share) for share in (1, 0.8))
    terms = terms_of(replace(whole, length=whole.period))
    eigenvalues = np.linalg.eigvalsh(terms.T @ terms)[::-1] / whole.period
    np.testing.assert_allclose(np.sort(whole.variances)[::-1], eigenvalues, atol=1e-9)
    assert cut.terms == pytest.approx(np.searchsorted(np.cumsum(eigenvalues), 0.8 * 2.5) + 1, abs=2)
    assert (terms_of(cut) ** 2).sum(axis=0)[:2] == pytest.approx([1, 1.5])


def test_covariances_use_every_pair_that_gaps_leave():
    rng = np.random.default_rng(0)
    series = np.where(rng.uniform(size=(200, 2)) < 0.3, np.nan, rng.normal(size=(200, 2)))
    plain = [np.nanmean(series[lag:, :, None] * series[: 200 - lag, None], axis=0) for lag in range(20)]
    np.testing.assert_allclose(lagged_covariance(series, 20), plain, atol=1e-12)
