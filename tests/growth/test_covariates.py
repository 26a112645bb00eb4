"""Synthetic sites whose rates follow their temperature and chloride."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.growth.study import AssessStudy
from tests.helpers import draws, holds, walls


def true_rate(temperature, chloride):
    return 0.02 * np.exp(0.04 * temperature) * chloride**0.4


def test_the_command_forecasts_a_site_that_has_no_readings(tmp_path):
    rng = np.random.default_rng(0)
    temperature, chloride = np.append(rng.uniform(0, 30, 40), [25, 5]), np.append(rng.lognormal(3, 1.2, 40), [100, 9e3])
    frame = pd.DataFrame({"Location": [f"S{at}" for at in range(42)], "T (C)": temperature, "Cl": chloride})
    frame = frame.merge(pd.Series([1, 2, 4], name="Exposure (years)"), how="cross")
    luck = np.repeat(rng.lognormal(0, 0.1, 42), 3) * rng.lognormal(0, 0.05, 126)
    frame["Loss (mm)"] = (true_rate(frame["T (C)"], frame["Cl"]) * frame["Exposure (years)"] * luck).where(
        frame.index < 120
    )
    frame.to_csv(tmp_path / "synthetic.csv", index=False)
    study = AssessStudy(file=tmp_path / "synthetic.csv", column={"covariate": ["T (C)", "Cl"]}, at=[4], limit="5 mm")
    run_study(study).write(tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    unread = next(each for each in results["locations"] if each["name"] == "S40")
    (band,), truth = unread["forecast"], 4 * true_rate(25, 100)
    assert unread["flags"] == ["unread"]
    assert truth / 1.6 < band["low"] < truth < band["high"] < 1.6 * truth
    assert "S41 lie beyond" in next(each for each in results["checks"] if each["name"] == "covariate_range")["message"]
    heat = results["covariates"][0]
    assert heat["median"] == pytest.approx(np.exp(0.04 * (heat["high_value"] - heat["low_value"])), rel=0.15)

    fit = bc.load(tmp_path / "posterior.nc")
    asked = fit.forecast_unread(pd.DataFrame({"T (C)": [25], "Cl": [100]}, ["coast"]), at=4)
    assert asked["median"].item() == pytest.approx(band["median"], rel=0.03)
    with pytest.raises(bc.InputError, match="number under Cl"):
        fit.forecast_unread(pd.DataFrame({"T (C)": [25]}, ["coast"]))


class Arrhenius(bc.growth.GrowthModel):
    needs_age, covariates = False, ("temperature",)
    shape_priors = (bc.growth.Prior("activation", bc.lognormal(median=3000, sigma=0.7), "", "Over the gas constant."),)

    @staticmethod
    def curve(xp, t, activation, temperature):
        return t * xp.exp(-activation / (temperature + 273.15))


def test_a_users_law_takes_a_covariate():
    temperature = np.linspace(20, 80, 16)
    rates = 0.1 * np.exp(4000 / 323.15 - 4000 / (temperature + 273.15))
    frame = walls(rates, noise=0.03, **{"Temperature (C)": temperature})
    fit = bc.fit(Arrhenius(), bc.read_readings(frame, columns={"covariate": "Temperature (C)"}), draws=250)
    assert holds(draws(fit, "activation"), 4000)
    assert draws(fit, "activation").std() < 300
    assert fit.rate()["median"][[f"L{at}" for at in range(16)]].tolist() == pytest.approx(rates, rel=0.15)
    hot = fit.forecast_unread(pd.DataFrame({"Temperature (C)": [80], "nominal": [12]}, ["new"]), at=10)
    assert hot["median"].item() == pytest.approx(12 - 10 * rates[-1], abs=0.4)
    with pytest.raises(bc.InputError, match="--column covariate"):
        bc.fit(Arrhenius(), walls(rates))
