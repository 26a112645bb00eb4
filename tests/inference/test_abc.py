"""ABC against closed forms."""

import jax
import numpy as np
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.inference import Simulator, compat
from tests.helpers import check


def mean_of_nine(rng, centre):
    return rng.normal(centre, 1 / 3)


def jax_mean_of_nine(key, centre):
    return (centre + jax.random.normal(key, (9,))).mean()


NORMAL = Simulator(mean_of_nine, {"centre": "normal(0, 2)"})
EXACT = stats.norm(1.5 * 9 / 9.25, 9.25**-0.5)


def follows(fit, name, distribution):
    """By the Kolmogorov distance. Resampling adds up to its own error again."""
    count = min(fit.generations["effective"].iloc[-1], fit.sampling.draws) / 2
    return stats.kstest(fit.draws[name], distribution.cdf).statistic < 1.95 / np.sqrt(count)


@pytest.mark.parametrize("method", ["smc", "rejection"])
@pytest.mark.parametrize("model", [NORMAL, Simulator(jax_mean_of_nine, NORMAL.priors, backend="jax")])
def test_a_normal_mean(model, method):
    fit = bc.fit(model, 1.5, method=method, draws=2000, seed=1)
    assert follows(fit, "centre", EXACT)
    assert not follows(fit, "centre", stats.norm(EXACT.mean(), 1.5 * EXACT.std()))
    assert {each.status for each in fit.checks} == {"ok"}
    assert fit.generations["simulations"].sum() + 2000 <= 200_000


def test_the_weights_keep_a_prior_that_pulls_against_the_data():
    fit = bc.fit(Simulator(mean_of_nine, {"centre": "normal(0, 0.3333333)"}), 1.0, draws=2000, max_simulations=10**6)
    assert follows(fit, "centre", stats.norm(0.5, 18**-0.5))


def test_counts_are_matched_exactly():
    fit = bc.fit(Simulator(lambda rng, share: rng.binomial(40, share), {"share": "uniform(0, 1)"}), 9, tolerance=0)
    assert fit.generations["tolerance"].iloc[-1] == 0
    assert follows(fit, "share", stats.beta(10, 32))


def test_both_modes_survive():
    fit = bc.fit(Simulator(lambda rng, x: rng.normal(x**2, 0.05), {"x": "normal(0, 1)"}), 2.0, draws=2000)
    assert np.mean(fit.draws["x"] > 0) == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(1000))
    assert np.abs(fit.draws["x"]).std() < 0.025


@pytest.mark.parametrize("scale", ["adaptive", "prior"])
def test_a_summary_s_unit_does_not_matter(scale):
    def simulate(rng, centre, other):
        return np.column_stack([1e-6 * mean_of_nine(rng, centre), 1e6 * mean_of_nine(rng, other)])

    fit = bc.fit(Simulator(simulate, dict.fromkeys(("centre", "other"), "normal(0, 2)")), [1.5e-6, 1.5e6], scale=scale)
    assert follows(fit, "centre", EXACT)
    assert follows(fit, "other", EXACT)


def test_many_noisy_summaries_are_flagged_unless_they_are_learnt():
    model = Simulator(lambda rng, centre: rng.normal(centre[:, None], 2, (len(centre), 36)), NORMAL.priors)
    observed = np.random.default_rng(0).normal(0, 2, 36)
    observed += 1.5 - observed.mean()
    assert follows(bc.fit(model, observed, scale="learnt", adjust=True), "centre", EXACT)
    assert check(bc.fit(model, observed, max_simulations=20_000), "tolerance").status == "warning"


def test_adjustment_takes_out_a_wide_tolerance():
    assert not follows(bc.fit(NORMAL, 1.5, tolerance=1.0), "centre", EXACT)
    assert follows(bc.fit(NORMAL, 1.5, tolerance=1.0, adjust=True), "centre", EXACT)


@pytest.mark.parametrize("method", ["smc", "rejection"])
def test_invalid_runs_are_counted_and_do_not_stall(method):
    fit = bc.fit(Simulator(lambda rng, x: np.sqrt(x), {"x": "uniform(-1, 1)"}), 0.5, tolerance=0.05, method=method)
    assert follows(fit, "x", stats.uniform(0.2025, 0.1))
    first = fit.generations.iloc[0]
    assert first["invalid"] / first["simulations"] == pytest.approx(0.5, abs=2 / np.sqrt(first["simulations"]))
    assert (fit.converged, check(fit, "invalid_runs").status) == (True, "warning")


@pytest.mark.parametrize("method", ["smc", "rejection"])
def test_the_budget_ends_a_run_that_cannot_reach_its_tolerance(method):
    calls = []

    def simulate(rng, x):
        calls.append(len(x))
        return rng.uniform(x, x + 1)

    fit = bc.fit(Simulator(simulate, {"x": "uniform(0, 1)"}), 5.0, tolerance=0.1, max_simulations=30_000, method=method)
    assert (fit.converged, check(fit, "tolerance").status, check(fit, "predictive").status) == (
        False,
        "failure",
        "warning",
    )
    assert sum(calls) <= 30_000


def test_a_distance_of_one_s_own():
    model = Simulator(
        lambda rng, x: x, {"x": "uniform(0, 10)"}, distance=lambda found, seen: np.abs(np.log(found / seen))[:, 0]
    )
    assert follows(bc.fit(model, 2.0, tolerance=np.log(2)), "x", stats.uniform(1, 3))


@pytest.mark.parametrize("method", ["smc", "rejection"])
def test_model_probabilities_match_the_marginal_likelihoods(method, tmp_path):
    priors = {"near": (1, 0.5), "wide": (0, 4), "far": (-6, 0.5)}
    models = {name: Simulator(mean_of_nine, {"centre": f"normal{prior}"}) for name, prior in priors.items()}
    evidence = {name: stats.norm(mean, np.hypot(sd, 1 / 3)).pdf(1.5) for name, (mean, sd) in priors.items()}
    found = bc.compare(models, 1.5, method=method, seed=2)
    for name, row in found.table.iterrows():
        assert row["weight"] == pytest.approx(evidence[name] / sum(evidence.values()), abs=4 * row["weight_se"] + 1e-9)
    assert found.converged
    assert found.table["weight_se"].max() < 0.02
    found.save(tmp_path / "choice.nc")
    assert bc.load(tmp_path / "choice.nc").weights == found.weights


def test_a_fit_is_seeded_saved_and_read_by_arviz(tmp_path):
    model = Simulator(lambda rng, centre, sd: rng.normal(centre, sd), {"centre": "normal(0, 2)", "sd": 0.5})
    fit, again = (bc.fit(model, [1.5], scale=[2.0], seed=3, max_simulations=20_000) for _ in range(2))
    fit.save(tmp_path / "fit.nc")
    loaded = bc.load(tmp_path / "fit.nc")
    assert np.array_equal(loaded.draws["centre"], again.draws["centre"])
    assert (loaded.sampling, loaded.checks, loaded.priors) == (fit.sampling, fit.checks, fit.priors)
    assert loaded.generations.equals(fit.generations)
    assert list(compat.arviz().summary(loaded.idata, kind="stats").index) == ["centre"]
    with pytest.raises(bc.InputError, match="no function"):
        bc.fit(loaded.model, [1.5])


@pytest.mark.parametrize(
    ("function", "observed", "options", "message"),
    [
        (lambda rng, centre: centre * np.nan, 1, {}, "gave NaN or infinity"),
        (lambda rng, centre: 1.0, 1, {}, "a row for each draw"),
        (mean_of_nine, [1, 2], {}, "gives 1 summaries a draw, and 2"),
        (mean_of_nine, np.nan, {}, "none of them NaN"),
        (mean_of_nine, 1, {"chains": 2}, "Unknown option of ABC"),
        (mean_of_nine, 1, {"tolerance": -1}, "zero or more"),
        (mean_of_nine, 1, {"scale": [1, 2]}, "2 scales for 1"),
        (mean_of_nine, 1, {"max_simulations": 1000}, "too few"),
    ],
)
def test_bad_input(function, observed, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.fit(Simulator(function, NORMAL.priors), observed, **options)


def test_adjustment_does_not_hide_data_that_were_never_approached():
    model = Simulator(mean_of_nine, {"centre": "uniform(0, 1)"})
    assert check(bc.fit(model, 9.0, scale="learnt", adjust=True, max_simulations=8000), "tolerance").status != "ok"
