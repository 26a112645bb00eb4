import numpy as np
import pandas as pd
import pytest
from scipy.spatial import distance
from sklearn.gaussian_process.kernels import Matern

from bayes_corrosion.spatial import Variogram, empirical_variogram, fit_variogram


def test_gstats_variogram_of_log_zinc(shared):
    meuse = pd.read_csv(shared / "spatial" / "meuse_zinc.csv")
    bands = empirical_variogram(meuse[["x", "y"]], np.log(meuse["zinc"]))
    assert bands.loc[0, ["pairs", "lag", "semivariance"]].tolist() == pytest.approx([57, 79.29244, 0.1234479], rel=5e-7)
    found = fit_variogram(bands)
    assert (found.nugget, found.partial_sill, found.range) == pytest.approx((0.05066, 0.5906, 897), rel=1e-3)


def test_matern_against_scikit_learn():
    lags, variogram = np.linspace(0, 3, 7), Variogram(model="matern", sill=1, range=2)
    peer = Matern(2 * np.sqrt(3) / 4.743865, nu=1.5)(np.zeros((1, 1)), lags[:, None])[0]
    assert variogram(lags) == pytest.approx(1 - peer)
    assert variogram(2) == pytest.approx(0.95)


@pytest.mark.parametrize("model", ["spherical", "exponential", "matern"])
def test_least_squares_recovers_an_anisotropic_variogram(model):
    truth = Variogram(model=model, sill=2, nugget=0.3, range=8, ratio=0.4, angle=120)
    lags, directions = (each.ravel() for each in np.meshgrid(np.arange(0.5, 12), [0, 45, 90, 135]))
    bands = pd.DataFrame({"direction": directions, "lag": lags, "semivariance": truth(lags, directions), "pairs": 100})
    found = fit_variogram(bands, model)
    assert (found.sill, found.nugget, found.range, found.ratio, found.angle) == pytest.approx(
        (2, 0.3, 8, 0.4, 120), 1e-4
    )


def test_one_band_holds_the_variance_of_all_pairs():
    rng = np.random.default_rng(0)
    points, values = rng.uniform(size=(50, 2)), rng.normal(size=50)
    (band,) = empirical_variogram(points, values, cutoff=2, bins=1).itertuples()
    assert (band.pairs, band.lag, band.semivariance) == pytest.approx(
        (1225, distance.pdist(points).mean(), values.var(ddof=1))
    )


def test_directions_are_counted_from_x_towards_y():
    points = np.indices((12, 12)).reshape(2, -1).T
    bands = empirical_variogram(points, points[:, 0] - points[:, 1], cutoff=1.5, bins=1, directions=4)
    assert bands.set_index("direction")["semivariance"].to_dict() == {0: 0.5, 45: 0, 90: 0.5, 135: 2}
