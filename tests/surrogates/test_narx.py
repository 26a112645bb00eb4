import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from bayes_corrosion.surrogates import shared_kernel
from bayes_corrosion.surrogates.narx import Drive, fit_narx


@pytest.fixture(scope="module")
def fitted():
    rng = np.random.default_rng(0)
    points = rng.uniform(size=(60, 3)) * [1, 100, 1]
    outputs = np.stack([np.sin(5 * points[:, 0]), points[:, 0] * points[:, 1]], axis=1)
    outputs += rng.normal(size=(60, 2)) * [0.02, 0.5]
    return points, outputs, shared_kernel.fit_shared_kernel(points, outputs)[0]


def test_an_input_without_effect_gets_a_long_scale(fitted):
    lengths = fitted[2].length_scales / [1, 100, 1]
    assert lengths[2] > 10 * lengths[0]


def test_leaving_one_out_is_scikit_learns_refit(fitted):
    points, outputs, process = fitted
    kernel = kernels.Matern(process.length_scales, nu=2.5) + kernels.WhiteKernel(process.noise)
    refit = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(points[1:], outputs[1:] - process.centre)
    mean, deviation = refit.predict(points[:1], return_std=True)
    misses, doubts = shared_kernel.leave_one_out(process)
    np.testing.assert_allclose(misses[0], outputs[0] - process.centre - mean[0], rtol=1e-4)
    assert doubts[0] == pytest.approx(deviation[0, 0], rel=1e-4)


def test_a_noisy_second_order_system_is_rolled_out_with_its_spread():
    rng = np.random.default_rng(1)

    def respond(load, noise):
        states = np.zeros_like(load)
        for now in range(1, load.shape[1]):
            earlier = states[:, max(now - 2, 0)]
            states[:, now] = (
                1.2 * states[:, now - 1] - 0.5 * earlier + load[:, now] + noise * rng.normal(size=earlier.shape)
            )
        return states

    def drive(load):
        return Drive(load[..., :0], load, np.ones(len(load)))

    load, new = rng.uniform(-1, 1, (15, 21, 1)), np.repeat(rng.uniform(-1, 1, (1, 21, 1)), 500, axis=0)
    states = respond(load, 0.05)
    first, second = (fit_narx(states, drive(load), lag, rng, shared=True)[0] for lag in (1, 2))
    errors = [abs(each.roll(np.zeros(1), drive(new[:1])) - respond(new[:1], 0)).mean() for each in (first, second)]
    assert errors[1] < min(0.04, errors[0] / 3)
    spread = second.roll(np.zeros(1), drive(new), rng)[:, 10:].std(axis=0).mean()
    assert spread == pytest.approx(respond(new, 0.05)[:, 10:].std(axis=0).mean(), rel=0.15)
