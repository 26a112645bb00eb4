import numpy as np
import pytest
from scipy import signal, stats

from bayes_corrosion import InputError, gate, plots
from bayes_corrosion.gate.model.strain_likelihood import CORRELATIONS
from bayes_corrosion.inference import compat
from tests.gate.made_up import SMALL_LEAF, formula, strain_table
from tests.helpers import check


def test_known_gaps_are_recovered_with_calibrated_intervals(made_up_surrogate):
    rng, ranks, widths = np.random.default_rng(0), [], []
    for gap in rng.uniform(0, 3000, 40):
        found = gate.infer_gap(made_up_surrogate, gate.read_strains(strain_table(gap, rng)))
        ranks.append((found.draws < gap).mean())
        widths.append(found.gap.high - found.gap.low)
    assert stats.kstest(ranks, "uniform").pvalue > 0.01
    assert np.median(widths) < 300


def test_a_logger_s_drift_does_not_give_false_precision(made_up_surrogate):
    rng, held = np.random.default_rng(0), 0
    for gap in rng.uniform(500, 2500, 20):
        table = strain_table(gap, rng, noise=0, points=(0, 5, 10, 6), count=200).sort_values(
            ["gauge", "downstream (mm)"]
        )
        drift = signal.lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], rng.normal(0, 12, (4, 500)))[:, 300:]
        table["strain (µε)"] += drift.ravel()
        shuffled = table.assign(hours=np.tile(np.arange(200), 4)).sample(frac=1, random_state=0)
        found = gate.infer_gap(made_up_surrogate, gate.read_strains(shuffled))
        held += found.gap.low < gap < found.gap.high
    assert held >= stats.binom.ppf(0.005, 20, 0.9)
    assert compat.groups_of(found.idata)["posterior"]["noise_correlation"].median() > 0.9


def test_a_prior_that_cuts_off_the_truth_is_caught(made_up_surrogate):
    strains = gate.read_strains(strain_table(2400, np.random.default_rng(0)))
    assert (
        check(gate.infer_gap(made_up_surrogate, strains, prior=stats.uniform(0, 2000)), "gap_prior").status == "failure"
    )


def test_a_gauge_between_two_faces_is_flagged(leaf_surrogate):
    table = strain_table(0, np.random.default_rng(0), points=[0])
    table[["x (mm)", "y (mm)", "upstream (mm)", "downstream (mm)"]] = 3000, 1500, 5000, 1000
    assert check(gate.infer_gap(leaf_surrogate, gate.read_strains(table)), "gauge_faces").status == "warning"


def test_the_posterior_matches_a_dense_gaussian_likelihood(made_up_surrogate):
    table = strain_table(1500, np.random.default_rng(1), zero_error=30, noise=20, points=(0, 10), count=4)
    found = gate.infer_gap(made_up_surrogate, gate.read_strains(table), zero_error=30, prior="normal(1 m, 0.8 m)")
    gaps, noises = np.linspace(0, 3000, 101), np.geomspace(1, 500, 30)
    drifts = CORRELATIONS[:, None, None, None] ** np.abs(np.arange(4) - np.arange(4)[:, None])
    density = np.ones((len(gaps), len(CORRELATIONS), len(noises)))
    for name, rows in table.groupby("gauge"):
        for index, gap in enumerate(gaps):
            stress = formula(gap, rows["upstream (mm)"], rows["downstream (mm)"])[:, int(name[1:])]
            mean = 5 * (stress[:, 0] - 0.3 * stress[:, 1:3].sum(axis=1))
            covariance = 30**2 + 0.05**2 * np.outer(mean, mean) + noises[:, None, None] ** 2 * drifts
            miss = rows["strain (µε)"].to_numpy() - mean
            density[index] *= np.exp(-miss @ np.linalg.inv(covariance) @ miss / 2) / np.sqrt(np.linalg.det(covariance))
    by_drift = np.where(CORRELATIONS == 0, len(CORRELATIONS) - 1, 1)
    weights = stats.norm.pdf(gaps, 1000, 800) * (density @ stats.norm.pdf(np.log(noises), np.log(10), 1.2) @ by_drift)
    mean, deviation = np.average(gaps, weights=weights), np.sqrt(np.cov(gaps, aweights=weights, ddof=0))
    assert found.draws.mean() == pytest.approx(mean, abs=4 * deviation / np.sqrt(4000) + 1)
    assert found.draws.std() == pytest.approx(deviation, rel=0.05)
    assert "gap" in compat.arviz().summary(found.idata).index
    assert len(plots.gap_posterior(found).lines) == 1


def test_the_gap_of_a_solved_leaf(leaf_surrogate):
    rng, places = np.random.default_rng(2), leaf_surrogate.locations.query("part == 'quoin thrust plate' and y < 3100")
    places = places[np.isclose(places["x"], places["x"].unique()[2]) & (places["z"] == places["z"].max())]
    levels = {"upstream": rng.uniform(4000, 5500, 20), "downstream": rng.uniform(500, 2000, 20)}
    stress = gate.solve_leaf(SMALL_LEAF, {"gap": 1100, **levels}).stress[:, places.index.astype(int)]
    table = strain_table(0, rng, points=range(len(places)), count=20)
    table[["x (mm)", "y (mm)", "z (mm)"]] = places[list("xyz")].to_numpy().repeat(20, axis=0)
    table[["upstream (mm)", "downstream (mm)"]] = np.tile(np.transpose(list(levels.values())), (len(places), 1))
    table["strain (µε)"] = 5 * (stress[..., 0] - 0.3 * stress[..., 1]).T.ravel() + rng.normal(0, 2, len(table))
    found = gate.infer_gap(leaf_surrogate, gate.read_strains(table))
    assert 900 < found.gap.low < 1100 < found.gap.high < 1300
    assert found.converged


def test_gauges_that_cannot_tell_or_do_not_fit_say_so(made_up_surrogate):
    rng = np.random.default_rng(3)
    far = gate.infer_gap(made_up_surrogate, gate.read_strains(strain_table(1500, rng, points=(27, 28))))
    assert check(far, "gap_information").status == "warning"
    table = strain_table(1500, rng)
    table.loc[table["gauge"] == "G12", "strain (µε)"] *= -1
    assert check(gate.infer_gap(made_up_surrogate, gate.read_strains(table)), "gauge_fit").status != "ok"
    assert not gate.infer_gap(made_up_surrogate, gate.read_strains(strain_table(3600, rng))).converged


def test_a_file_as_people_type_it(made_up_surrogate, write):
    table = strain_table(900, np.random.default_rng(4)).round(2)
    typed = table.astype(object)
    typed.loc[table["gauge"].duplicated(), ["gauge", "x (mm)", "y (mm)", "z (mm)", "direction"]] = None
    path = write("Gauges at the lower gate\n" + typed.to_csv(sep=";", index=False).replace(".", ","))
    assert gate.read_strains(path).table.equals(gate.read_strains(table).table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.rename(columns={"strain (µε)": "strain"}), "unit is not clear"),
        (lambda table: table.rename(columns={"strain (µε)": "strain value (%)"}), "unit is not clear"),
        (lambda table: table.assign(direction="45"), "must be x, y or z"),
        (lambda table: table.assign(**{"x (mm)": np.arange(len(table))}), "has moved"),
        (lambda table: table.assign(**{"z (mm)": 900}), "from the nearest location"),
        (lambda table: table.assign(**{"upstream (mm)": 163_000}), "one zero"),
        (lambda table: table.drop(columns="downstream (mm)"), "no downstream column"),
    ],
)
def test_bad_tables(made_up_surrogate, change, message):
    with pytest.raises(InputError, match=message):
        gate.infer_gap(made_up_surrogate, gate.read_strains(change(strain_table(900, np.random.default_rng(0)))))


def test_the_prior_predictive_has_each_gauges_own_mean_and_scatter(made_up_surrogate):
    table = strain_table(1200, np.random.default_rng(0), gain_error=0, zero_error=0).iloc[::-1]
    strains = gate.read_strains(table)
    found = gate.infer_gap(made_up_surrogate, strains, prior=stats.uniform(1190, 20), zero_error=100, gain_error=1e-3)
    foreseen = found.idata["prior_predictive"]["strain"]
    assert foreseen.attrs["units"] == "microstrain"
    assert foreseen.mean(["chain", "draw"]).to_numpy() == pytest.approx(strains.table["strain"].to_numpy(), abs=30)
    assert float(foreseen.std(["chain", "draw"]).median()) == pytest.approx(np.hypot(100, 42), rel=0.2)
