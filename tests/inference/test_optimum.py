import numpy as np
import pytest

from bayes_corrosion.inference.optimum import hessian

CURVATURE, POINT = np.array([[2.0, -0.5, 0.1], [-0.5, 1.0, 0.3], [0.1, 0.3, 4.0]]), np.array([0.3, -1.0, 2.0])


@pytest.mark.parametrize("axes", [None, np.array([[0.6, 0.8, 0.0], [0.0, 0.0, 1.0]])])
def test_the_hessian_of_a_quadratic_from_its_values_or_its_gradient(axes):
    exact = CURVATURE if axes is None else axes @ CURVATURE @ axes.T
    assert hessian(lambda x: x @ CURVATURE @ x / 2, POINT, 1e-2, axes=axes) == pytest.approx(exact)
    assert hessian(lambda x: CURVATURE @ x, POINT, 1e-2, is_gradient=True, axes=axes) == pytest.approx(exact)
