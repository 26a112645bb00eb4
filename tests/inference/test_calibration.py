"""The check passes right posteriors and fails wrong ones, and a swap of data is the same as a fresh model."""

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.growth.sampler.density import _Evaluation
from bayes_corrosion.inference.calibration.replicates import run_replicates
from bayes_corrosion.inference.calibration.result import Calibration
from bayes_corrosion.inference.trials import Fitted, Trial
from tests.helpers import check, walls


class NormalMean(Trial):
    """Nine readings of unit noise about a standard normal mean. ``posterior`` distorts the exact mean and sd."""

    def __init__(self, posterior=lambda mean, sd: (mean, sd), checks=()):
        super().__init__(None)
        self.posterior, self.checks = posterior, checks

    def prior_draws(self, count, rng):
        return {"mean": rng.normal(size=count)}

    def simulate(self, truth, rng):
        return rng.normal(truth["mean"], size=9)

    def fit(self, simulated, seed):
        draws = np.random.default_rng(seed).normal(*self.posterior(simulated.sum() / 10, 10**-0.5), 400)
        return Fitted({"mean": draws}, self.checks, lambda at: -((simulated - at["mean"][:, None]) ** 2).sum(axis=1))


def calibrated(trial, replicates=200):
    return Calibration.of("A normal mean", run_replicates(trial, replicates, 0, lambda _: None))


def test_a_closed_form_posterior_passes():
    result = calibrated(NormalMean())
    assert {each.status for each in result.checks} == {"ok"}
    assert result.table["coverage"].tolist() == pytest.approx([0.9, 0.9], abs=0.07)
    assert result.table["contraction"]["mean"] == pytest.approx(0.9, abs=0.02)
    assert result.ranks.shape == (200, 2)
    assert "contraction" in result._repr_html_()
    assert len(bc.plots.calibration_ranks(result).lines) == 2
    with pytest.raises(bc.InputError, match="Did you mean 'mean'"):
        bc.plots.calibration_ranks(result, "means")


def test_returning_the_prior_fails_by_the_likelihood_alone():
    result = calibrated(NormalMean(lambda mean, sd: (0, 1)))
    assert result.worst_coverage < 0.8 < result.table["coverage"]["mean"]
    assert result.table["p_value"]["log_likelihood"] < 1e-9 < 0.01 < result.table["p_value"]["mean"]
    assert not result.passed
    assert check(result, "contraction").status == "warning"


@pytest.mark.parametrize(
    ("posterior", "fault"),
    [
        (lambda mean, sd: (mean, sd / 2), "mean (too narrow"),
        (lambda mean, sd: (mean, 2 * sd), "mean (too wide"),
        (lambda mean, sd: (mean + sd / 2, sd), "mean (draws too high"),
    ],
)
def test_a_wrong_posterior_fails_and_is_described(posterior, fault):
    result = calibrated(NormalMean(posterior))
    assert check(result, "ranks").status == "failure"
    assert fault in repr(result)
    assert (check(result, "coverage").status == "failure") == ("narrow" in fault)


def test_unconverged_fits_are_kept_and_reported():
    result = calibrated(NormalMean(checks=[bc.Check("r_hat", "failure", "")]), 20)
    assert len(result.ranks) == 20
    assert "20 did not converge" in check(result, "convergence").message
    assert not result.passed


class Logarithmic(bc.growth.GrowthModel):
    name = "calibrated_logarithm"
    shape_priors = (bc.growth.Prior("delay", bc.lognormal(median=2, sigma=1), "y", "The film closes in years."),)

    @staticmethod
    def curve(xp, t, delay):
        return xp.log1p(t / delay)


OWN_LAW = Logarithmic(
    priors={"rate": "lognormal(0.1, 0.7)", "tail": 20, "relative_scatter": 0}, gauge="0.02 mm", troubles=False
)
ONE_WALL, QUICK = walls([0.1], ages=(0, 1, 2, 4, 8, 16)), {"chains": 1, "draws": 200, "tune": 100}


def test_a_users_law_passes_with_one_compilation():
    result = bc.check_calibration(OWN_LAW, ONE_WALL, 40, **QUICK)
    assert result.passed
    assert result.table["contraction"]["rate"] > 0.8
    assert (result.replicates["compile_seconds"] > 0).sum() == 1


def test_a_fault_in_the_density_is_found(monkeypatch):
    sound = _Evaluation._loss
    monkeypatch.setattr(_Evaluation, "_loss", lambda *arguments: 1.3 * sound(*arguments))
    result = bc.check_calibration(OWN_LAW, ONE_WALL, 15, **QUICK)
    assert "rate (draws too low" in check(result, "ranks").message
    assert not result.passed


def test_a_model_whose_number_of_rows_varies():
    model = bc.extremes.Pareto(threshold="1 mm", priors={"rate": "lognormal(20, 0.3)", "scale": "lognormal(0.2, 1)"})
    result = bc.check_calibration(model, pd.DataFrame({"Depth (mm)": [1.1, 1.2, 1.5]}), 30, **QUICK)
    assert result.passed
    assert (result.replicates["compile_seconds"] > 0).sum() == 1


def noisy(rng, mean):
    seen = rng.normal(mean, 0.3)
    return np.where(seen < 1, seen, np.nan)


def test_a_users_simulator_passes_and_its_invalid_runs_are_counted():
    simulator = bc.inference.Simulator(noisy, {"mean": "normal(0, 1)"})
    options = {"method": "rejection", "draws": 100, "max_simulations": 5000}
    result = bc.check_calibration(simulator, replicates=60, **options)
    assert result.passed
    assert list(result.table.index) == ["mean", "closeness"]
    assert len(result.ranks) == 60
    assert f"{result.unusable} simulated data sets" in check(result, "unusable").message
    assert not bc.check_calibration(simulator, replicates=60, tolerance=5, **options).passed


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("linear", ONE_WALL, 3), {}, "from 10 to"),
        (("linear",), {}, "needs readings"),
        ((bc.growth.Linear, ONE_WALL), {}, "with its brackets"),
        ((bc.growth.Linear(priors={"rate": 50}), ONE_WALL, 10), {}, "Only 0 of 50 .* corroded through"),
        ((bc.inference.Simulator(noisy, {"mean": "normal(0, 1)"}),), {"draws": 50, "max_simulations": 500}, "99 or"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.check_calibration(*arguments, **options)
