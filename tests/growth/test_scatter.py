import numpy as np
import pytest
from scipy import integrate, stats

from bayes_corrosion.growth.model.scatter import Scatter, draw_outliers, student_log_cdf


@pytest.mark.parametrize("degrees", [4, 10, 50, 1e4])
def test_student_cdf(degrees):
    t = np.array([-8, -3, -1, 0, 0.2, 2, 30])
    assert student_log_cdf(np, t, degrees) == pytest.approx(stats.t.logcdf(t, degrees), rel=2e-3, abs=1e-5)


def score(scatter, seen, expected, side=0, *outlier):
    return scatter.log_likelihood(np, np.array([seen]), expected, np.array([side]), *outlier)[0]


@pytest.mark.parametrize("is_outlier", [False, True])
@pytest.mark.parametrize("scatter", [Scatter(0.1, 0.2, 6), Scatter(0.1, None, 6)])
def test_the_density_integrates_to_the_censored_probability(scatter, is_outlier):
    mass = integrate.quad(lambda seen: np.exp(score(scatter, seen, 1.0, 0, is_outlier)), -0.5, 1.3, points=[1])[0]
    below, above = (np.exp(score(scatter, bound, 1.0, side, is_outlier)) for bound, side in ((-0.5, -1), (1.3, 1)))
    assert below + mass + above == pytest.approx(1, abs=1e-4)


def test_tilted_outliers_are_drawn_from_their_density():
    def density(seen):
        return np.exp(score(Scatter(1.0, None, 6), seen, 0.0, 0, True, 0.7))

    drawn = draw_outliers(np.random.default_rng(0), 100_000, 0.7)
    assert integrate.quad(density, -np.inf, np.inf)[0] == pytest.approx(1, abs=1e-4)
    assert np.mean(drawn > 3) == pytest.approx(integrate.quad(density, 3, np.inf)[0], abs=0.004)


def test_it_is_lognormal_for_large_losses_and_normal_for_small():
    assert score(Scatter(1e-9, 0.2, 1e7), 1.3, 1.0) == pytest.approx(stats.lognorm.logpdf(1.3, 0.2), abs=1e-5)
    assert score(Scatter(0.1, 1e-6, 1e7), -0.1, 0.05) == pytest.approx(stats.norm.logpdf(-0.1, 0.05, 0.1), abs=1e-5)


def test_apply_inverts_residual():
    scatter = Scatter(0.1, 0.2, 6)
    assert scatter.residual(np, scatter.apply(0.7, np.array([-9.0, 2])), 0.7) == pytest.approx([-9, 2])
