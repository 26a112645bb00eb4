"""Hide each series' last visit, forecast it, and score that beside the hand rates."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.checks import Check
from bayes_corrosion.decisions.hand import hand_calculation
from bayes_corrosion.errors import InputError
from bayes_corrosion.fits.fitting import compare
from bayes_corrosion.inference.settings import LEVELS
from bayes_corrosion.phrases import counted
from bayes_corrosion.readings import Readings


@dataclass(frozen=True, eq=False)
class Backtest:
    """``table`` has a row per hidden reading. Errors are relative to the reading, and forecasts are medians."""

    COLUMNS: ClassVar = ("location", "time", "reading", "median", "low", "high", "long_term", "short_term")

    table: pd.DataFrame
    weights: dict[str, float]
    checks: tuple[Check, ...]

    @property
    def summary(self) -> dict[str, float]:
        table = self.table
        nonzero = table[table["reading"] != 0]
        relative = (
            nonzero[["median", "long_term", "short_term"]]
            .sub(nonzero["reading"], axis=0)
            .div(nonzero["reading"].abs(), axis=0)
        )
        return {
            "readings": len(table),
            "error": float(relative["median"].abs().mean()),
            "bias": float(relative["median"].mean()),
            "coverage": float(table["reading"].between(table["low"], table["high"]).mean()),
            "long_term_error": float(relative["long_term"].abs().mean()),
            "short_term_error": float(relative["short_term"].abs().mean()),
        }

    def __repr__(self) -> str:
        return repr(pd.Series(self.summary))


def hidden_readings(readings: Readings) -> np.ndarray:
    hidden = readings.last_visits()
    if not np.any(hidden & (readings.table["bound"] == 0)):
        raise InputError(
            f"A back-test needs a location with three or more visits, and {readings.source} has none. "
            "Leave out --backtest."
        )
    return hidden


def backtest(models: Any, readings: Readings, **options: Any) -> Backtest:
    """Run `compare` without the last visit of each series that has three or more, and forecast those.

    The hidden readings play no part in the fit, the choice of models or the weights. Arguments are as in `compare`.
    """
    hidden = hidden_readings(readings)
    earlier = readings.without(hidden)
    comparison = compare(models, earlier, **options)
    hand = hand_calculation(earlier, earlier.limits())
    frames = []
    for series, truth in readings.table[hidden & (readings.table["bound"] == 0)].groupby("series"):
        time, last = truth["time"].iloc[0], hand.loc[series]
        median, low, high = np.quantile(comparison.outlook.new_readings(series, np.array([time])), LEVELS)
        by_hand = {  # nobody forecasts that metal grows back
            kind: last["latest"] + readings.sign * np.maximum(last[f"{kind}_rate"], 0) * (time - last["time"])
            for kind in ("long_term", "short_term")
        }
        values = pd.DataFrame({"reading": truth["value"], "median": median, "low": low, "high": high, **by_hand})
        frames.append(
            pd.DataFrame({"location": readings.series["name"][series], "time": truth["time"]}).join(
                values / readings.unit.factor
            )
        )
    result = Backtest(pd.concat(frames, ignore_index=True), comparison.weights, ())
    return Backtest(result.table, result.weights, (_verdict(result.summary, comparison.checks),))


def _verdict(summary: dict[str, float], checks: tuple[Check, ...]) -> Check:
    count = int(summary["readings"])
    message = (
        f"Forecasts of {counted(count, 'hidden last reading')} were off by {summary['error']:.1%} on average (bias "
        f"{summary['bias']:+.1%}), against {summary['long_term_error']:.1%} for the long-term rate and "
        f"{summary['short_term_error']:.1%} for the short-term. {summary['coverage']:.0%} fell inside the 90% interval."
    )
    if any(check.status == "failure" for check in checks):
        return Check("backtest", "failure", f"{message} The back-test's chains did not converge. Give more --draws.")
    if stats.binom.cdf(round(summary["coverage"] * count), count, 0.85) < 0.05:
        return Check("backtest", "warning", f"{message} That is too few: the intervals are too narrow for these data.")
    return Check("backtest", "ok", message)
