import numpy as np
import pytest
from scipy import optimize, stats

from bayes_corrosion.inference.sensitivity import prior_influence
from bayes_corrosion.inference.stacking import plausibility, stack


def test_stacking_matches_a_general_optimiser():
    rng = np.random.default_rng(0)
    points, worth = np.append(rng.normal(0, 1, 70), rng.normal(3, 1, 30)), rng.uniform(0.2, 1, 100)
    densities = stats.norm.pdf(points, [[0], [3]])

    def loss(w):
        return -worth @ np.log([w, 1 - w] @ densities) - np.log(w) - 2 * np.log(1 - w)

    best = optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-10}).x
    assert stack(np.log(densities), np.array([1.0, 2.0]), worth) == pytest.approx([best, 1 - best], abs=1e-6)


def test_one_point_does_not_settle_the_weights():
    assert stack(np.array([[0.0], [-50.0]]), np.ones(2)) == pytest.approx([2 / 3, 1 / 3])


def test_plausibility_follows_the_evidence():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=200)
    assert plausibility(np.array([noise, noise.mean() + 0 * noise]), rng) == pytest.approx([0.5, 0.5], abs=0.06)
    assert plausibility(np.array([noise + 1, 0 * noise]), rng)[0] > 0.999


@pytest.mark.parametrize("posterior_sd", [1.0, 0.1])
def test_prior_influence_matches_the_gaussian_closed_form(posterior_sd):
    draws = np.random.default_rng(0).normal(0, posterior_sd, (200_000, 1))
    narrowed = (posterior_sd**-2 + 1) ** -0.5
    exact = (1 - narrowed / posterior_sd) / 2
    assert prior_influence(draws, stats.norm.logpdf(draws[:, 0])) == pytest.approx(exact, abs=0.004)
