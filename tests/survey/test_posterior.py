import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.settings import Sampling
from benchmarks import survey as trials
from tests.helpers import agrees_with_quadrature, check, draws, holds, round_trip


def plate(count, reach=40.0, ratio=1.0, angle=0.0, seed=0):
    """A synthetic wall of 10 mm with an exponential variogram: a roughness of 0.5 mm and a noise of 0.1 mm."""
    rng, (cos, sin) = np.random.default_rng(seed), (np.cos(np.radians(angle)), np.sin(np.radians(angle)))
    points = rng.uniform(0, 100, (count, 2))
    x, y = (points[:, None] - points).T
    lags = np.hypot(cos * x + sin * y, (cos * y - sin * x) / ratio)
    values = rng.multivariate_normal(np.full(count, 10), 0.25 * np.exp(-3 * lags / reach) + 0.01 * np.eye(count))
    return pd.DataFrame({"x (mm)": points[:, 0], "y (mm)": points[:, 1], "Thickness (mm)": values})


def test_a_small_survey_has_the_posterior_of_the_exact_restricted_likelihood():
    frame = plate(13)
    fit = bc.fit(bc.survey.Exponential(anisotropic=False), frame, draws=2000, progress=False)
    points, rises = frame.to_numpy()[:, :2], np.diff(np.eye(13), axis=0)
    lags, seen = np.linalg.norm(points[:, None] - points, axis=2), rises @ frame["Thickness (mm)"]

    def log_density(*logs):
        roughness, noise, reach = (np.exp(each)[..., None, None] for each in logs)
        matrix = rises @ (roughness**2 * np.exp(-3 * lags / reach) + noise**2 * np.eye(13)) @ rises.T
        priors = zip(logs, (0.3, 0.1, np.hypot(*np.ptp(points, axis=0)) / 4), (1.5, 1.5, 1), strict=True)
        prior = sum(stats.norm.logpdf(each, np.log(median), sigma) for each, median, sigma in priors)
        return prior - (np.linalg.slogdet(matrix)[1] + np.linalg.inv(matrix) @ seen @ seen) / 2

    axes = {"log_roughness": (-7, 2), "log_noise": (-8, 1), "log_range": (-1, 8)}
    assert agrees_with_quadrature(fit, log_density, **{name: np.linspace(*ends, 46) for name, ends in axes.items()})
    assert check(fit, "few_readings").status == "warning"


@pytest.fixture(scope="module")
def ranking():
    models = [bc.survey.Exponential(), bc.survey.Matern(anisotropic=False)]
    return bc.compare(models, plate(200, 80, 0.25, 30), draws=400, progress=False)


def test_an_anisotropic_variogram_is_recovered(ranking):
    fit = ranking.best
    assert (fit.model.name, fit.converged, check(fit, "cross_validation").status) == ("exponential", True, "ok")
    found = pd.DataFrame([vars(each) for each in fit.variograms])
    assert holds(np.log(found[["range", "ratio"]].to_numpy()), np.log([80, 0.25]))
    assert holds(np.log(draws(fit, "roughness")), np.log(0.5))
    assert found["angle"].median() == pytest.approx(30, abs=10)


def test_a_saved_comparison_gives_the_same_wall(ranking, tmp_path):
    loaded = round_trip(ranking, tmp_path)
    assert not loaded["matern"].model.anisotropic
    pd.testing.assert_frame_equal(*(each.best.wall(resolution=10).table for each in (loaded, ranking)))


@pytest.mark.long
def test_thirty_readings_of_a_gas_pipe_hold_its_mean(shared):
    """The trials of the ``survey`` benchmark. They share one compiled sampler, and so the first one's priors."""
    scan = trials.full_scan()
    problems = [bc.survey.Exponential().bind(survey) for survey in trials.samples(scan, 0)]
    sampler, truth, held = Sampler(problems[0].target()), scan.table["thickness"].mean() / 25.4, []
    for seed, problem in enumerate(problems):
        posterior = sampler.sample(Sampling(seed=seed, chains=1, tune=150, draws=100), problem.terms).posterior
        kept = posterior[list(problem.priors)].to_dataframe().iloc[::5]
        variograms = [problem.variogram(draw) for draw in kept.to_dict("records")]
        mean = bc.survey.Wall(problem.readings, variograms, area=(-0.5, 49.5, -0.5, 23.5)).mean_estimate
        held.append(mean.low <= truth <= mean.high)
    assert len(held) == 50
    assert np.mean(held) >= 0.8


def test_four_spots_are_too_few():
    with pytest.raises(bc.InputError, match="4 spots cannot show a variogram"):
        bc.fit(bc.survey.Spherical(), plate(4))
