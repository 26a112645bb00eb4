import numpy as np
import pytest

from bayes_corrosion.inference.calibration.ranks import RANKED_DRAWS, band, counts_below, rank_of, uniformity_p_value


def uniform(sets, replicates):
    return np.random.default_rng(0).integers(RANKED_DRAWS + 1, size=(sets, replicates))


def test_uniform_ranks_are_rejected_as_often_as_the_p_value_says():
    p_values = np.array([uniformity_p_value(each) for each in uniform(400, 40)])
    for level in (0.1, 0.5):
        assert np.mean(p_values <= level) == pytest.approx(level, abs=3.5 * np.sqrt(level * (1 - level) / 400))


def test_the_band_holds_at_every_rank_at_once():
    low, high = band(100, 0.9)
    counts = np.array([counts_below(each) for each in uniform(10_000, 100)])
    assert np.mean(((low <= counts) & (counts <= high)).all(axis=1)) == pytest.approx(0.9, abs=0.012)


@pytest.mark.parametrize("rank", [0, 50, RANKED_DRAWS])
def test_ranks_that_never_vary_are_rejected(rank):
    assert uniformity_p_value(np.full(100, rank)) < 1e-9


def test_ties_are_broken_at_random():
    rng = np.random.default_rng(0)
    assert {rank_of(1, np.array([0, 1, 1, 2]), rng) for _ in range(50)} == {1, 2, 3}
