"""Comparing, ArviZ, saving and loading."""

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from tests.helpers import check, walls

az = compat.arviz()


class Logarithmic(bc.growth.GrowthModel):
    shape_priors = (bc.growth.Prior("delay", bc.lognormal(median=2, sigma=1), "y", "A guess."),)

    @staticmethod
    def curve(xp, t, delay):
        return xp.log1p(t / delay)


@pytest.fixture(scope="module")
def comparison():
    frame = walls([0.8, 1, 1.2] * 4, noise=0.05, curve=np.sqrt, circuit=["Süd", "北"] * 6, tmin=6)
    return bc.compare(
        [bc.growth.Linear(), "power", Logarithmic()],
        frame,
        gauge="0.04 mm",
        priors={"exponent": "lognormal(0.7, 0.4)"},
        seed=3,
        draws=200,
        tune=150,
    )


def test_the_true_law_wins(comparison):
    assert comparison.weights["power_law"] > 0.75
    assert comparison.weights["linear"] < 0.1
    assert sum(comparison.weights.values()) == pytest.approx(1)
    assert comparison.table["elpd_last"].idxmax() == "power_law"
    assert "12 hidden last readings" in check(comparison, "weights").message
    life = comparison.remaining_life().loc["L1"]
    assert life["low"] < 36 - 16 < life["high"] < 32


def test_hidden_readings_are_really_hidden(comparison):
    """A curve that was shown them would fit them at least as well as LOO does."""
    fit = comparison["linear"]
    is_last = fit.idata["constant_data"]["time"].to_numpy() == 16
    assert comparison.table.loc["linear", "elpd_last"] < compat.pointwise_loo(fit.idata)[0][is_last].sum() - 3


def test_arviz_works_on_the_result(comparison):
    idata = comparison["power_law"].idata
    assert {"prior", "prior_predictive", "posterior_predictive", "log_likelihood"} <= set(compat.groups_of(idata))
    assert {"rate[L0]", "site_rate[北]", "typical_exponent"} <= set(az.summary(idata).index)
    ranking = az.compare({name: fit.idata for name, fit in comparison.fits.items()})
    assert ranking.index[0] == "power_law"
    assert ranking.index.tolist() == comparison.table.sort_values("elpd_loo", ascending=False).index.tolist()


@pytest.mark.parametrize("whole", [True, False])
def test_a_saved_result_predicts_the_same(comparison, tmp_path, whole):
    result = comparison if whole else comparison["logarithmic"]
    result.save(path := tmp_path / "wall.nc")
    loaded = bc.load(path)
    loaded.save(path)
    loaded = bc.load(path)
    assert type(loaded) is type(result)
    assert loaded.checks == result.checks
    for table in ("locations", "forecast", "circuits"):
        pd.testing.assert_frame_equal(
            getattr(loaded.assess(), table), getattr(result.assess(), table), check_exact=True
        )
    fit, original = (loaded.best, result.best) if whole else (loaded, result)
    assert (fit.priors, fit.sampling, fit.versions) == (original.priors, original.sampling, original.versions)
    for name, group in compat.groups_of(original.idata).items():
        assert compat.groups_of(fit.idata)[name].equals(group)
    assert az.from_netcdf(path)["posterior"]["rate"].equals(original.idata["posterior"]["rate"])


def test_files_that_cannot_be_loaded(comparison, tmp_path):
    comparison.best.save(path := tmp_path / "wall.nc")
    (cut := tmp_path / "cut.nc").write_bytes(path.read_bytes()[:5000])
    with h5py.File(path, "r+") as file:
        file["bayes_corrosion"].attrs["format_version"] = 99
    for bad, says in ((cut, "damaged"), (path, "Upgrade"), (tmp_path / "none.nc", "no such file")):
        with pytest.raises(bc.InputError, match=says):
            bc.load(bad)


def test_notebook_tables(comparison):
    assert "power_law" in comparison._repr_html_()
    assert "long_term_rate" in comparison.best._repr_html_()
    assert "12 locations" in repr(comparison.best)


def test_short_series_fall_back_on_loo():
    """With troubles, a slowing of the whole circuit would make up for the wrong rate."""
    priors = {"vague": {}, "wrong": {"rate": 0.5, "rate_spread": 0.01}}
    models = {name: bc.growth.Linear(priors=each, troubles=False) for name, each in priors.items()}
    comparison = bc.compare(models, walls([0.1] * 20, ages=(0, 10), nominal=12), draws=200, chains=1, tune=100)
    assert check(comparison, "weights").status == "warning"
    assert comparison.weights["vague"] > 0.9


def test_the_backtest_never_sees_the_last_reading():
    frame = walls([0.1] * 5, noise=0.02)
    frame.loc[frame["Age (years)"] == 16, "Thickness (mm)"] = 5.2
    tested = bc.backtest(["linear"], bc.read_readings(frame), draws=200)
    assert tested.table[["median", "long_term", "short_term"]].to_numpy() == pytest.approx(10.4, abs=0.2)
    assert tested.summary["bias"] == tested.summary["error"] == pytest.approx(1, abs=0.02)
    assert (tested.summary["coverage"], tested.checks[0].status) == (0, "warning")
