import numpy as np
import pytest
from scipy import integrate, stats

from bayes_corrosion.growth.model.scatter import Scatter, student_log_cdf


@pytest.mark.parametrize("degrees", [4, 10, 50, 1e4])
def test_student_cdf(degrees):
    t = np.array([-8, -3, -1, 0, 0.2, 2, 30])
    assert student_log_cdf(np, t, degrees) == pytest.approx(stats.t.logcdf(t, degrees), rel=2e-3, abs=1e-5)


@pytest.mark.parametrize(
    "scatter", [Scatter(0.1, 0.2, 6), Scatter(0.1, None, 6, width=2.0), Scatter(0.1, 0.05, 12, 0.5, 1.5)]
)
def test_the_density_integrates_to_the_censored_probability(scatter):
    mass = integrate.quad(lambda seen: np.exp(scatter.log_density(np, seen, 1.0)), -0.5, 1.3, points=[1])[0]
    below, above = np.exp(scatter.log_beyond(np, -0.5, 1.0, -1)), np.exp(scatter.log_beyond(np, 1.3, 1.0, +1))
    assert below + mass + above == pytest.approx(1, abs=1e-4)


def test_it_is_lognormal_for_large_losses_and_normal_for_small():
    assert Scatter(1e-9, 0.2, 1e7).log_density(np, 1.3, 1.0) == pytest.approx(stats.lognorm.logpdf(1.3, 0.2), abs=1e-5)
    assert Scatter(0.1, 1e-6, 1e7).log_density(np, -0.1, 0.05) == pytest.approx(
        stats.norm.logpdf(-0.1, 0.05, 0.1), abs=1e-5
    )


def test_apply_inverts_residual():
    scatter = Scatter(0.1, 0.2, 6, width=2.0)
    assert scatter.residual(np, scatter.apply(0.7, np.array([-9.0, 2])), 0.7) == pytest.approx([-9, 2])
