import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.initiation import PoissonProcess, Weibull, read_initiation
from tests.helpers import agrees_with_quadrature, check, round_trip

AGES, TOTALS = np.array([1.0, 2, 4, 8]), np.array([2, 5, 17, 44])
PATCH = pd.DataFrame({"Age (years)": AGES, "Pits": TOTALS, "Area (cm2)": 2500})


def test_two_inspections_fix_the_process_exactly():
    found = PoissonProcess(priors={"detection": 0.5}).bind(read_initiation(PATCH.iloc[[1, 3]])).maximum_likelihood()
    assert 0.5 * 0.25 * (AGES[[1, 3]] / found["scale"]) ** found["shape"] == pytest.approx([5, 44], rel=1e-5)


def test_the_posterior_with_an_uncertain_detection_against_quadrature(tmp_path):
    fit = round_trip(bc.fit(PoissonProcess(priors={"detection": "beta(0.6, 0.1)"}), PATCH, progress=False), tmp_path)

    def log_density(shape, scale, detection):
        totals = 0.25 * detection[..., None] * (AGES / np.exp(scale)[..., None]) ** np.exp(shape)[..., None]
        counts = stats.poisson.logpmf(np.diff(TOTALS, prepend=0), np.diff(totals, prepend=0)).sum(axis=-1)
        prior = stats.norm.logpdf(shape, np.log(1.5), 0.7) + stats.norm.logpdf(scale, 0, 8)
        return counts + prior + stats.beta.logpdf(detection, 0.6 * 23, 0.4 * 23)

    axes = {"log_shape": np.linspace(-0.7, 1.2, 90), "log_scale": np.linspace(-8, 1, 150)}
    assert agrees_with_quadrature(fit, log_density, **axes, detection=np.linspace(0.1, 0.99, 30))
    assert fit.forecast(8)["median"].item() == pytest.approx(44 / 0.25 / 0.6, rel=0.05)
    assert check(fit, "goodness_of_fit").status == "ok"


def test_counts_that_come_in_bursts_are_noticed():
    problem = PoissonProcess().bind(read_initiation(pd.DataFrame({"Years": [1, 2, 3, 4], "Pits": [0, 60, 60, 120]})))
    values = {name: np.full((200, 1), value) for name, value in {"shape": 1, "scale": 1 / 30, "detection": 1}.items()}
    assert problem.checks(values, np.random.default_rng(0))[0].status == "warning"


@pytest.mark.parametrize(
    ("model", "frame", "message"),
    [
        (Weibull(), PATCH, "need the Poisson process"),
        (PoissonProcess(priors={"detection": 80}), PATCH, "at most 1"),
        (PoissonProcess(priors={"detection": 0.8}), PATCH.assign(POD=0.9), "already"),
    ],
)
def test_refusals(model, frame, message):
    with pytest.raises(bc.InputError, match=message):
        bc.fit(model, frame)
