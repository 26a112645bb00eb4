import numpy as np
import pytest
from scipy import optimize
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from bayes_corrosion.surrogates.kernels import KERNELS, loss, search

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(40, 3))
OUTPUTS = np.column_stack([np.sin(POINTS @ [1, 0.5, 0.2]), POINTS[:, 0] ** 2]) + 0.1 * RNG.normal(size=(40, 2))


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_gradient_is_that_of_the_loss(kernel):
    at, given = np.log([0.02, 1.5, 0.7, 3]), (POINTS, OUTPUTS, np.array([0.7, 0.3]), kernel)
    by_differences = optimize.approx_fprime(at, lambda each: loss(each, *given)[0], 1e-7)
    assert loss(at, *given)[1] == pytest.approx(by_differences, abs=1e-5)


@pytest.mark.parametrize(("kernel", "order"), [("squared_exponential", np.inf), ("matern", 2.5)])
def test_the_search_finds_scikit_learn_s_optimum(kernel, order):
    found = search(POINTS, OUTPUTS[:, 0], kernel, (0.01, 2), (1e-8, 10), (0.03, 300))
    prior = kernels.ConstantKernel() * kernels.Matern([2, 2, 2], nu=order) + kernels.WhiteKernel(0.01)
    peer = GaussianProcessRegressor(prior, alpha=0).fit(POINTS, OUTPUTS[:, 0])
    assert -found.loss * len(POINTS) == pytest.approx(peer.log_marginal_likelihood_value_, abs=1e-3)
    assert found.lengths == pytest.approx(peer.kernel_.k1.k2.length_scale, rel=0.02)
