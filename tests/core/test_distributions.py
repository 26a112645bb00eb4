import pytest

from bayes_corrosion import InputError, lognormal
from bayes_corrosion.core.distributions import Prior, merge_priors

DEFAULTS = [
    Prior("rate", lognormal(median=0.1, sigma=1), "mm/y", "why"),
    Prior("n", lognormal(median=1, sigma=1), "", ""),
]


def test_lognormal_by_mean_and_cov():
    variable = lognormal(mean=300, cov=0.1).to_scipy()
    assert (variable.mean(), variable.std()) == pytest.approx((300, 30))
    assert variable.cdf(250) == pytest.approx(0.037711, abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "mean"),
    [
        ("lognormal(mean=2 mpy, cov=0.25)", 0.0508),
        ("LogNormal(mean=0.2, cov=25%)", 0.2),
        ("uniform(100 um/y, 0.3 mm/y)", 0.2),
        ("normal(1, 0.01)", 1),
        ("halfnormal(1)", 0.7978846),
        ("0.3 mm/y", 0.3),
        (lognormal(mean=4, cov=1), 4),
    ],
)
def test_priors_are_overridden_by_name(spec, mean):
    priors = merge_priors(DEFAULTS, {"rate": spec})
    assert priors["rate"].to_scipy().mean() == pytest.approx(mean)
    assert priors["n"] == DEFAULTS[1]


def test_a_printed_prior_reads_back():
    printed = DEFAULTS[0].distribution.describe("mm/y")
    assert merge_priors(DEFAULTS, {"rate": printed})["rate"].distribution == DEFAULTS[0].distribution
    assert str(DEFAULTS[0]) == "rate ~ lognormal(median=0.1 mm/y, sigma=1): why"


@pytest.mark.parametrize(
    ("overrides", "says"),
    [
        ({"rat": 1}, "Did you mean 'rate'.*rate, n"),
        ({"rate": "cauchy(1)"}, "lognormal, normal"),
        ({"rate": "lognormal(1)"}, "median=…, sigma=…"),
        ({"rate": "lognormal(-1, 1)"}, "above zero"),
        ({"rate": "lognormal(mean=1, median=1)"}, "exactly one"),
        ({"rate": "uniform(-1, 1)"}, "negative"),
        ({"rate": "lognormal(1 mm, 1)"}, "mm/y"),
    ],
)
def test_bad_priors(overrides, says):
    with pytest.raises(InputError, match=says):
        merge_priors(DEFAULTS, overrides)


def test_a_bare_rate_is_refused_where_the_data_are_not_in_mm():
    with pytest.raises(InputError, match="no unit"):
        merge_priors(DEFAULTS, {"rate": "lognormal(2, 0.3)"}, lengths_need_units=True)
