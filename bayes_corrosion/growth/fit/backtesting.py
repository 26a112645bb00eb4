"""Hide each series' last visit, forecast it, and score that beside the hand rates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.growth.assessment.hand import hand_calculation
from bayes_corrosion.growth.fit.result import as_comparison
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.comparing import compare


@dataclass(frozen=True, eq=False)
class Backtest:
    """``table`` has a row per hidden reading. Errors are relative to the reading, and forecasts are medians."""

    COLUMNS: ClassVar = ("location", "time", "reading", "median", "low", "high", "long_term", "short_term")

    table: pd.DataFrame
    weights: dict[str, float]
    checks: tuple[Check, ...]

    @property
    def summary(self) -> dict[str, float]:
        return forecast_errors(self.table)

    def __repr__(self) -> str:
        return repr(pd.Series(self.summary))


def forecast_errors(table: pd.DataFrame) -> dict[str, float]:
    """The summary of a table like that of a `Backtest`."""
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


def is_too_narrow(coverage: float, count: int) -> bool:
    """Whether clearly too few of ``count`` readings fell inside their 90% intervals."""
    return bool(stats.binom.cdf(round(coverage * count), count, 0.85) < 0.05)


def can_hide(readings: Readings) -> bool:
    return bool(np.any(readings.last_visits() & (readings.table["bound"] == 0)))


def hidden_readings(readings: Readings) -> np.ndarray:
    if not can_hide(readings):
        raise InputError(
            f"A back-test needs a location with three or more visits, and {readings.source} has none. "
            "Leave out --backtest."
        )
    return readings.last_visits()


def backtest(models: Any, readings: Readings, **options: Any) -> Backtest:
    """Run `compare` without the last visit of each series that has three or more, and forecast those.

    The hidden readings play no part in the fit, the choice of models or the weights. Arguments are as in `compare`.
    """
    comparison = as_comparison(compare(models, readings.without(hidden_readings(readings)), **options), readings.source)
    table = beside_hand_rates(readings, lambda series, time: comparison.outlook.new_readings(series, np.array([time])))
    return Backtest(table, comparison.weights, (_verdict(forecast_errors(table), comparison.checks),))


def beside_hand_rates(readings: Readings, forecast: Callable[[int, float], np.ndarray]) -> pd.DataFrame:
    """A row per hidden reading. ``forecast`` gives the draws of a new reading of a series at a time."""
    hidden = hidden_readings(readings)
    earlier = readings.without(hidden)
    hand = hand_calculation(earlier, earlier.limits())
    frames = []
    for series, truth in readings.table[hidden & (readings.table["bound"] == 0)].groupby("series"):
        time, last = truth["time"].iloc[0], hand.loc[series]
        median, low, high = np.quantile(forecast(series, time), LEVELS)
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
    return pd.concat(frames, ignore_index=True)


def _verdict(summary: dict[str, float], checks: tuple[Check, ...]) -> Check:
    count = int(summary["readings"])
    message = (
        f"Forecasts of {counted(count, 'hidden last reading')} were off by {summary['error']:.1%} on average (bias "
        f"{summary['bias']:+.1%}), against {summary['long_term_error']:.1%} for the long-term rate and "
        f"{summary['short_term_error']:.1%} for the short-term. {summary['coverage']:.0%} fell inside the 90% interval."
    )
    if any(check.status == "failure" for check in checks):
        return Check("backtest", "failure", f"{message} The back-test's chains did not converge. Give more --draws.")
    if is_too_narrow(summary["coverage"], count):
        return Check("backtest", "warning", f"{message} That is too few: the intervals are too narrow for these data.")
    return Check("backtest", "ok", message)
