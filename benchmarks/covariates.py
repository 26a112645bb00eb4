"""Forecast the first year's loss at stations that the fit has not seen, from their climate and pollution alone."""

from typing import Any

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from benchmarks.backtest import growth_data

_FOLDS = 5
_COVARIATES = ["temperature_C", "time_of_wetness_h_per_y", "chloride_mg_m2_d", "so2_mg_m2_d"]
_LOSS = "first_year_loss_um"


def run(seed: int) -> dict[str, Any]:
    table = pd.read_csv(growth_data() / "atmospheric_first_year.csv")
    # A MICAT code ends in the number of the exposure, and a station's exposures are hidden together.
    station = table["station"].where(table["programme"] != "MICAT", table["station"].str[:-1])
    numbers, names = pd.factorize(table["programme"] + " " + station)
    fold, parts, converged = np.random.default_rng(seed).permutation(len(names))[numbers] % _FOLDS, [], True
    for number in range(_FOLDS):
        seen, hidden = table[fold != number], table[fold == number]
        fit = bc.compare(None, bc.read_readings(seen, columns={"covariate": _COVARIATES}), seed=seed, progress=False)
        forecast = fit.forecast_unread(hidden.rename(index="hidden {}".format), at=1).set_index("location")
        forecast = forecast.loc["hidden " + hidden.index.astype(str)].set_axis(hidden.index)
        parts.append(forecast.assign(regression=_regression(seen, hidden), mean=np.log(seen[_LOSS]).mean()))
        converged &= fit.converged
    found = pd.concat(parts).join(table[_LOSS])
    logs = np.log(found[_LOSS])
    errors, inside = np.log(found["median"]) - logs, float(found[_LOSS].between(found["low"], found["high"]).mean())
    reached = {"deviation": errors.std() <= 0.56, "inside": 0.85 <= inside <= 0.95, "converged": converged}
    return {
        "stations": len(names),
        "exposures": len(found),
        "deviation": float(errors.std()),
        "bias": float(errors.mean()),
        "inside": inside,
        "regression_deviation": float((found["regression"] - logs).std()),
        "no_covariates_deviation": float((found["mean"] - logs).std()),
        "missed": [name for name, is_reached in reached.items() if not is_reached],
    }


def _regression(seen: pd.DataFrame, hidden: pd.DataFrame) -> np.ndarray:
    """The log loss by least squares, on the scales that an expert would choose."""

    def columns(table: pd.DataFrame) -> np.ndarray:
        temperature, wetness, chloride, sulphur = table[_COVARIATES].to_numpy().T
        return np.column_stack(
            [np.ones(len(table)), temperature, np.log(wetness), np.log1p(chloride), np.log1p(sulphur)]
        )

    return columns(hidden) @ np.linalg.lstsq(columns(seen), np.log(seen[_LOSS]))[0]
